// What the CSV files of references and of schedules have in common. Text is Latin-1, a character a byte, until it is a cell.
import { createRequire } from "node:module";
import { InputError, type Location } from "../../base/errors.js";
import { decodeText } from "../../base/text.js";
import { headText } from "./head.js";

/** The header may follow a title, within this many lines. */
const HEADER_LINES = 50;
const DELIMITERS = [",", ";", "\t", "|"];

export interface HeaderRow {
  /** From 1. */
  readonly line: number;
  readonly delimiter: string;
  readonly headings: readonly string[];
}

export function decodeCell(raw: string): string {
  return (/[\x80-\xff]/.test(raw) ? decodeText(Buffer.from(raw, "latin1")) : raw).trim();
}

let csvParse: typeof import("csv-parse/sync") | undefined;

/** The cells of one record, given as Latin-1. "open" if a quoted cell goes on past the end of the text. */
export function splitRecord(text: string, delimiter: string): string[] | "open" | "malformed" {
  if (!text.includes('"')) return text.split(delimiter).map(decodeCell);
  csvParse ??= createRequire(import.meta.url)("csv-parse/sync") as typeof import("csv-parse/sync");
  try {
    const options = { delimiter, record_delimiter: "\n", relax_quotes: true, trim: delimiter !== "\t" };
    const rows = csvParse.parse(Buffer.from(text, "latin1"), { ...options, encoding: "latin1" });
    return rows.length === 1 ? rows[0].map(decodeCell) : "malformed";
  } catch (error) {
    return (error as { code?: string }).code === "CSV_QUOTE_NOT_CLOSED" ? "open" : "malformed";
  }
}

/** Each way to read one of the first lines as a header. `isWorthSplitting` spares a binary file the work. */
export function* possibleHeaders(
  head: Uint8Array,
  isWorthSplitting: (text: string) => boolean,
): Generator<HeaderRow> {
  for (const [index, text] of headText(head).split(/\r?\n/, HEADER_LINES).entries()) {
    if (!isWorthSplitting(text)) continue;
    const delimiters = DELIMITERS.filter((each) => text.includes(each));
    for (const delimiter of delimiters.length > 0 ? delimiters : [","]) {
      const headings = splitRecord(text, delimiter);
      if (typeof headings !== "string") yield { line: index + 1, delimiter, headings };
    }
  }
}

/** Empty cells at the end of a row or of the header do not count. */
export function checkRowLength(row: readonly string[], { headings }: HeaderRow, where: Location): void {
  if (row.slice(headings.length).some(Boolean) || row.length <= headings.findLastIndex(Boolean)) {
    const problem = `the row has ${row.length} cells and the header ${headings.length}`;
    throw new InputError(problem, "Give every row the same columns", where);
  }
}
