import type { Table } from "apache-arrow";
import { sum } from "simple-statistics";
import { type PrintedColumn, printedTable, provenance } from "../printed.js";
import { batchesOf } from "../rows.js";
import { estimateNote } from "../stored-scenario.js";
import type { Row } from "../table.js";
import { type Extent, layOut, type Part, TYPE_SIZES, type TypeSize, WIDTHS_PT } from "./latex-layout.js";
import {
  breakableText,
  latexNumbers,
  latexText,
  numbersWidthPt,
  piecesOf,
  textWidthPt,
} from "./latex-text.js";
import type { Style, TableWriter } from "./writer.js";

/** A table with more rows, or a taller one, would run off the page. So it is set to break across pages. */
const PAGE_ROWS = 50;
const PAGE_HEIGHT_PT = 520;
/** A cell's text is wrapped to this at the least: in narrower lines it would be hard to read. */
const LEAST_PROSE_PT = 90;
const LEAST_NOTE_PT = 170;
/** Ragged lines are this full, in the mean. */
const LINE_FILL = 0.8;

interface LatexStyle extends Style {
  readonly widthPt?: number;
  readonly onWarning?: (warning: string) => void;
}

const widestPiecePt = (text: string): number =>
  piecesOf(text).reduce((most, piece) => Math.max(most, textWidthPt(piece.trim())), 0);

function extentsOf(table: Table, columns: readonly PrintedColumn[]): Extent[] {
  const cellsPt = columns.map(() => textWidthPt("--"));
  for (const rows of batchesOf(table)) {
    for (const [at, { print, numeric }] of columns.entries()) {
      const widthPt = numeric ? numbersWidthPt : textWidthPt;
      for (const text of new Set(rows.map(print))) cellsPt[at] = Math.max(cellsPt[at], widthPt(text ?? ""));
    }
  }
  return columns.map(({ title, part, numeric }, at) => {
    const siblings = part === undefined ? 0 : columns.filter((other) => other.title === title).length;
    const sharePt = (widthPt: number): number => (siblings > 0 ? widthPt / siblings : 0);
    const headPt = Math.max(widestPiecePt(part ?? title), sharePt(widestPiecePt(title)));
    return {
      leastPt: Math.max(
        Math.min(headPt, LEAST_PROSE_PT),
        Math.min(cellsPt[at], numeric ? Infinity : LEAST_PROSE_PT),
      ),
      title,
      naturalPt: Math.max(cellsPt[at], textWidthPt(part ?? title), sharePt(textWidthPt(title))),
    };
  });
}

/** How many of the first columns it takes to tell the rows apart. Each part of a table repeats those. */
function keyCount(columns: readonly PrintedColumn[], rows: readonly Row[]): number {
  const areDistinct = (count: number): boolean =>
    new Set(rows.map((row) => JSON.stringify(columns.slice(0, count).map(({ print }) => print(row)))))
      .size === rows.length;
  let count = 0;
  while (columns[count]?.isKey && !areDistinct(count)) count++;
  return count;
}

const latexLine = (cells: readonly string[]): string => `${cells.join(" & ")} \\\\\n`;

/** One `tabular`: the whole table, or a part of it. */
class Tabular {
  private readonly columns: PrintedColumn[];

  constructor(
    all: readonly PrintedColumn[],
    private readonly part: Part,
    private readonly size: TypeSize,
  ) {
    this.columns = part.columns.map((at) => all[at]);
  }

  /** Wraps the text if it is wider than `widthPt`. A heading stands on its last line, and a cell on its first. */
  private text(text: string, widthPt: number, anchor: "b" | "t", align: string): string {
    if (textWidthPt(text) <= widthPt + 0.01) return latexText(text);
    const box = `\\parbox[${anchor}]{${(widthPt * this.size.scale).toFixed(2)}pt}`;
    return `${box}{\\${align}\\strut{}${breakableText(text, widthPt + 0.01)}\\strut}`;
  }

  /** Columns that a pivot made from the same column share one title, with a rule under it that spans them. */
  private heading(): string {
    const { columns, part, size } = this;
    const own = columns.map(({ title, part: value, numeric }, at) =>
      this.text(value ?? title, part.widthsPt[at], "b", numeric ? "raggedleft" : "raggedright"),
    );
    const spans: string[] = [];
    let rules = "";
    for (let first = 0, end = 1; first < columns.length; first = end++) {
      const { title, part: value } = columns[first];
      while (value && columns[end]?.part && columns[end].title === title) end++;
      const gapsPt = (2 * size.paddingPt * (end - first - 1)) / size.scale;
      const spanned = this.text(title, sum(part.widthsPt.slice(first, end)) + gapsPt, "b", "centering");
      spans.push(value ? `\\multicolumn{${end - first}}{c}{${spanned}}` : "");
      if (value) rules += `\\cmidrule(lr){${first + 1}-${end}}`;
    }
    return rules ? `${latexLine(spans)}${rules}\n${latexLine(own)}` : latexLine(own);
  }

  /** Roughly, with its heading and rules. */
  heightPt(rows: readonly Row[]): number {
    const linesOf = (row: Row): number[] =>
      this.columns.map(({ print }, at) => {
        const share = textWidthPt(print(row) ?? "") / (this.part.widthsPt[at] + 0.01);
        return share <= 1 ? 1 : Math.ceil(share / LINE_FILL);
      });
    return this.size.linePt * (4 + sum(rows.map((row) => Math.max(...linesOf(row)))));
  }

  *write(table: Table, isLong: boolean, notes: readonly string[], roomPt: number): Generator<string> {
    const { columns, part, size } = this;
    const environment = isLong ? "longtable" : "tabular";
    const cell = (row: Row, { print, numeric }: PrintedColumn, at: number): string => {
      const text = print(row);
      if (text === null) return "--";
      return numeric ? latexNumbers(text) : this.text(text, part.widthsPt[at], "t", "raggedright");
    };
    const aligns = columns.map(({ numeric }) => (numeric ? "r" : "l")).join("");
    yield `${isLong ? "" : "\\noindent"}\\begin{${environment}}{${aligns}}\n`;
    yield `\\toprule\n${this.heading()}\\midrule\n${isLong ? "\\endhead\n" : ""}`;
    for (const rows of batchesOf(table)) {
      yield rows.map((row) => latexLine(columns.map((own, at) => cell(row, own, at)))).join("");
    }
    yield "\\bottomrule\n";
    const notePt =
      (Math.min(Math.max(part.totalPt, LEAST_NOTE_PT), roomPt) - 2 * size.paddingPt) / size.scale;
    for (const note of notes) {
      yield latexLine([
        `\\multicolumn{${columns.length}}{l}{${this.text(note, notePt, "t", "raggedright")}}`,
      ]);
    }
    yield `\\end{${environment}}%\n`;
  }
}

function misfit(parts: readonly Part[], roomPt: number): string[] {
  const remedy = "Choose fewer columns with regionsim table --columns, or give a greater --width.";
  const overPt = Math.ceil(parts[0].totalPt - roomPt);
  const room = `${Math.round(roomPt)} pt`;
  if (overPt > 0) return [`The table is about ${overPt} pt wider than ${room}. ${remedy}`];
  return parts.length > 1
    ? [`The table is wider than ${room}, so it is set in ${parts.length} parts. ${remedy}`]
    : [];
}

export const latex: TableWriter = {
  name: "latex",
  summary: "A booktabs table for \\input, rounded for reading",
  extension: "tex",
  async *write(table, style: LatexStyle = {}) {
    const { widthPt: roomPt = WIDTHS_PT.page, onWarning } = style;
    const { columns, notes } = printedTable(table, style);
    const [sample = []] = batchesOf(table);
    const [extents, keys] = [extentsOf(table, columns), keyCount(columns, sample)];
    const setIn = (sizes: readonly TypeSize[]) => {
      const { size, parts } = layOut(extents, keys, roomPt, sizes);
      const tabulars = parts.map((part) => new Tabular(columns, part, size));
      const isLong =
        table.numRows > PAGE_ROWS || tabulars.some((own) => own.heightPt(sample) > PAGE_HEIGHT_PT);
      return { size, parts, tabulars, isLong };
    };
    // Smaller type is better than a longtable, which cannot stand in a float or in a paper of two columns.
    const settings = TYPE_SIZES.map((_, at) => setIn(TYPE_SIZES.slice(at)));
    const { size, parts, tabulars, isLong } = settings.find((each) => !each.isLong) ?? settings[0];

    const warnings = misfit(parts, roomPt);
    for (const warning of warnings) onWarning?.(warning);
    const comments = [
      provenance(table),
      `Needs \\usepackage{booktabs${isLong ? ",longtable" : ""}}`,
      ...warnings,
    ];
    yield comments.map((comment) => `% ${comment}\n`).join("");
    if (size.command) yield `{${size.command}\\setlength{\\tabcolsep}{${size.paddingPt}pt}%\n`;
    for (const [at, tabular] of tabulars.entries()) {
      const isLast = at === tabulars.length - 1;
      yield* tabular.write(table, isLong, isLast ? [...notes, ...estimateNote(table)] : [], roomPt);
      if (!isLast) yield "\\par\\vspace{\\bigskipamount}\n";
    }
    if (size.command) yield "}%\n";
  },
};
