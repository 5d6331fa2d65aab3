import Table from "cli-table3";
import { breakLine, columnsTaken, LINE_COLUMNS } from "./lines.js";

const BORDERS = ["top", "bottom"].flatMap((edge) => [edge, `${edge}-mid`, `${edge}-left`, `${edge}-right`]);
const NO_BORDERS = Object.fromEntries(
  [...BORDERS, "left", "left-mid", "mid", "mid-mid", "right", "right-mid"].map((name) => [name, ""]),
);
const GAP = "  ";
/** Text is wrapped to this width at the least. */
const NARROWEST = 18;

export interface TerminalColumn {
  readonly title: string;
  /** Numbers are flush right, and never wrapped. */
  readonly numeric: boolean;
  readonly cells: readonly string[];
}

const widest = (texts: readonly string[]): number =>
  texts.reduce((most, text) => Math.max(most, columnsTaken(text)), 0);

function widthOf({ title, numeric, cells }: TerminalColumn, cap: number): number {
  const own = widest(cells);
  return Math.max(Math.min(cap, columnsTaken(title)), numeric ? own : Math.min(cap, own));
}

function fits(columns: readonly TerminalColumn[], cap: number): boolean {
  return columns.reduce((sum, own) => sum + GAP.length + widthOf(own, cap), -GAP.length) <= LINE_COLUMNS;
}

function draw(columns: readonly TerminalColumn[]): string {
  let cap = LINE_COLUMNS;
  while (cap > NARROWEST && !fits(columns, cap)) cap--;
  const widths = columns.map((own) => widthOf(own, cap));
  const wrapped = (text: string, at: number): string => breakLine(text, widths[at]).join("\n");
  const table = new Table({
    head: columns.map(({ title }, at) => wrapped(title, at)),
    chars: { ...NO_BORDERS, middle: GAP },
    colAligns: columns.map(({ numeric }) => (numeric ? "right" : "left")),
    style: { head: [], border: [], "padding-left": 0, "padding-right": 0 },
  });
  for (const row of columns[0].cells.keys())
    table.push(columns.map(({ cells }, at) => wrapped(cells[row], at)));
  return table.toString().replace(/ +$/gm, "");
}

/** Aligned columns without rules. Those that a line has no room for go on below, beside the first `keys` again. */
export function drawColumns(columns: readonly TerminalColumn[], keys: number): string {
  const parts: TerminalColumn[][] = [[]];
  const repeated = columns.slice(0, keys);
  const canRepeat =
    columns.slice(keys).every((own) => fits([...repeated, own], NARROWEST)) && fits(repeated, NARROWEST);
  const start = canRepeat ? repeated : [];
  for (const own of columns.slice(start.length)) {
    const last = parts[parts.length - 1];
    if (last.length === 0 || fits([...start, ...last, own], NARROWEST)) last.push(own);
    else parts.push([own]);
  }
  return parts.map((part) => draw([...start, ...part])).join("\n\n");
}

/** The first `textColumns` say what a row is about, and are flush left. The rest are flush right. */
export function terminalTable(head: string[], rows: string[][], textColumns = 1): string {
  const columns = head.map((title, at) => ({
    title,
    numeric: at >= textColumns,
    cells: rows.map((row) => row[at] ?? ""),
  }));
  return drawColumns(columns, textColumns);
}
