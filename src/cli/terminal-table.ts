import Table from "cli-table3";

const BORDERS = ["top", "bottom"].flatMap((edge) => [edge, `${edge}-mid`, `${edge}-left`, `${edge}-right`]);
const NO_BORDERS = Object.fromEntries(
  [...BORDERS, "left", "left-mid", "mid", "mid-mid", "right", "right-mid"].map((name) => [name, ""]),
);

/** Aligned columns without rules. The first `textColumns` are flush left, the rest flush right. */
export function terminalTable(head: string[], rows: string[][], textColumns = 1): string {
  const table = new Table({
    head,
    chars: { ...NO_BORDERS, middle: "  " },
    colAligns: head.map((_, index) => (index < textColumns ? "left" : "right")),
    style: { head: [], border: [], "padding-left": 0, "padding-right": 0 },
  });
  for (const row of rows) table.push(row);
  return table.toString();
}
