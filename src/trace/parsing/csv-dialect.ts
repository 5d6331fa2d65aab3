// What tables of references and tables of schedules have in common: how a line is cut into cells, and where
// the header is. Text stays Latin-1, a character for each byte, until it has become a cell.
import { createRequire } from "node:module";
import * as z from "zod";
import * as field from "../../base/fields.js";
import { decodeText } from "../../base/text.js";
import { hashLines, headText, isWholeFile, TITLE_LINES } from "./head.js";

const PUNCTUATION = [",", ";", "\t", "|"];
/** The delimiter of a table whose cells are parted by any run of spaces and tabs. */
export const BLANKS = " ";
/** The delimiter of lines such as `0x400: R 0x10,8`, where blanks and any of these marks part cells. */
export const MIXED = " ,;:|";
/** The ways to cut a line that has no header to go by, with the strictest first. */
export const ALL_DELIMITERS: readonly string[] = [...PUNCTUATION, BLANKS, MIXED];

/** Where a table's rows start, and how they are cut. */
export interface HeaderRow {
  /** The last line above the rows, counted from 1. It is 0 if the rows start the file. */
  readonly line: number;
  readonly delimiter: string;
  readonly headings: readonly string[];
  /** True if the headings are not in the file, so that a row may have more cells than there are headings. */
  readonly isSupplied?: boolean;
  /** True if every record starts with `#`, which otherwise starts a comment. */
  readonly hasHashRecords?: boolean;
}

/** The `columns` option: a list of names, or one text such as `skip+kind+address`. A comma would end the option. */
export function nameList(): z.ZodType<string[], string | number | (string | number)[]> {
  const joined = field.parsed((text) => `${text}`.match(/[^\s+,;:|/]+/g) ?? undefined, "names joined by +");
  return z.union([joined, field.list(field.text())], {
    error: "it has the wrong form. Give names joined by +",
  });
}

/** The headings that a `columns` option stands for. A column to skip has none, so no warning names it. */
export function suppliedHeadings(names: readonly string[]): string[] {
  return names.map((name) => (/^(skip|-|_)$/i.test(name) ? "" : name));
}

/** How R, pandas, spreadsheets and databases write a value that is missing. */
export function isMissing(cell: string): boolean {
  return /^(|<?na>?|#?n\/a|nan|\[?null\]?|none|\\N)$/i.test(cell);
}

/** R writes 100000 as 1e+05, exactly. A spreadsheet uses an exponent only from this value on, and then rounds. */
export const ROUNDED_FROM = 1e11;

function decodeCell(raw: string): string {
  return (/[\x80-\xff]/.test(raw) ? decodeText(Buffer.from(raw, "latin1")) : raw).trim();
}

const unquoted = (cell: string): string => /^\s*"(.*)"\s*$/s.exec(cell)?.[1].replaceAll('""', '"') ?? cell;

function splitLoosely(text: string, delimiter: string): string[] {
  // A no-break space, which text copied from a web page has, parts cells as any other space does.
  const line = decodeCell(text);
  const cells =
    delimiter === MIXED ? line.split(/\s*[,;:|]\s*|\s+/) : line.match(/"(?:[^"]|"")*"(?!\S)|\S+/g);
  return (cells ?? []).map(unquoted);
}

let csvParse: typeof import("csv-parse/sync") | undefined;

/** The cells of one record, given as Latin-1. "open" if a quoted cell goes on past the end of the text. */
export function splitRecord(text: string, delimiter: string): string[] | "open" | "malformed" {
  if (delimiter === BLANKS || delimiter === MIXED) return splitLoosely(text, delimiter);
  const cells = text.split(delimiter);
  if (!text.includes('"')) return cells.map(decodeCell);
  // Starting a parser for each row is slow, and quotes that only wrap a cell need none.
  if (cells.every((cell) => /^(?:"[^"]*"|[^"]*)$/.test(cell))) return cells.map(unquoted).map(decodeCell);
  csvParse ??= createRequire(import.meta.url)("csv-parse/sync") as typeof import("csv-parse/sync");
  try {
    const options = { delimiter, record_delimiter: "\n", relax_quotes: true, trim: delimiter !== "\t" };
    const rows = csvParse.parse(Buffer.from(text, "latin1"), { ...options, encoding: "latin1" });
    return rows.length === 1 ? rows[0].map(decodeCell) : "malformed";
  } catch (error) {
    return (error as { code?: string }).code === "CSV_QUOTE_NOT_CLOSED" ? "open" : "malformed";
  }
}

/** The dashes with which tools underline the headings of a table that is parted by blanks. */
export const isRule = (text: string): boolean => /^\s*[-=]{2}[-=\s]*$/.test(text);

/** The line above and below a table that was copied from a Markdown page or a chat. */
export const isFence = (text: string): boolean => /^```\w*\s*$/.test(text);

/** Up to `count` rows that follow the header within `head`, without comments or a last row that may be cut. */
export function firstRows(head: Uint8Array, header: Omit<HeaderRow, "headings">, count: number): string[][] {
  const lines = headText(head).split(/\r?\n/).slice(header.line);
  if (!isWholeFile(head)) lines.pop();
  return lines
    .slice(0, count)
    .filter((text) => header.hasHashRecords || !(/^\s*#/.test(text) || isRule(text) || isFence(text)))
    .map((text) => splitRecord(text, header.delimiter))
    .filter((row): row is string[] => typeof row !== "string" && row.some(Boolean));
}

/** Prose in a title or a comment can hold the words of a header by chance. Only the rows below can tell. */
export interface PossibleHeader extends HeaderRow {
  readonly couldBeProse: boolean;
}

/** Each way to read one of the first lines as a header. `isWorthSplitting` spares a binary file the work. */
export function* possibleHeaders(
  head: Uint8Array,
  isWorthSplitting: (text: string) => boolean,
): Generator<PossibleHeader> {
  for (const [index, text] of headText(head)
    .split(/\r?\n/, TITLE_LINES + 1)
    .entries()) {
    if (!isWorthSplitting(text)) continue;
    const line = index + 1;
    const delimiters = PUNCTUATION.filter((each) => text.includes(each));
    for (const delimiter of delimiters.length > 0 ? delimiters : [","]) {
      const headings = splitRecord(text, delimiter);
      if (typeof headings !== "string") yield { line, delimiter, headings, couldBeProse: /^\s*#/.test(text) };
    }
    if (delimiters.some((each) => each !== "\t")) continue;
    // A unit in brackets belongs to the heading before it.
    const headings = splitLoosely(text.replace(/^\s*#/, "").replace(/[ \t]([([])/g, "$1"), BLANKS);
    if (headings.length > 1) yield { line, delimiter: BLANKS, headings, couldBeProse: true };
  }
}

/** Whether most of the first rows have a cell for each heading, and pass `isRecord`. */
export function rowsFit(head: Uint8Array, header: HeaderRow, isRecord: (row: string[]) => boolean): boolean {
  const rows = firstRows(head, header, 40);
  const fitting = rows.filter((row) => hasRightLength(row, header) && isRecord(row));
  return fitting.length > 0 && 2 * fitting.length >= rows.length;
}

/** Empty cells at the end of a row or of the header do not count. */
export function hasRightLength(row: readonly string[], { headings, isSupplied }: HeaderRow): boolean {
  if (row.length <= headings.findLastIndex(Boolean)) return false;
  return isSupplied || !row.slice(headings.length).some(Boolean);
}

/**
 * Finds how to cut a file whose headings are not in it: the delimiter under which most of the first lines pass
 * `isRecord`. Lines above the first that passes are a title, or a header that the supplied one replaces.
 */
export function supplyHeader(
  head: Uint8Array,
  headings: readonly string[],
  isRecord: (row: string[]) => boolean,
): HeaderRow {
  const lines = headText(head).split(/\r?\n/, 4 * TITLE_LINES);
  const hasHashRecords = hashLines(head).length > 0;
  const readings = ALL_DELIMITERS.map((delimiter) => {
    const header = { line: 0, delimiter, headings, isSupplied: true, hasHashRecords };
    const fits = lines.map((text) => {
      const row = !hasHashRecords && /^\s*#/.test(text) ? [] : splitRecord(text, delimiter);
      return typeof row !== "string" && hasRightLength(row, header) && isRecord(row);
    });
    const first = fits.indexOf(true);
    return { header: { ...header, line: first > TITLE_LINES ? 0 : Math.max(0, first) }, fits };
  });
  const counts = readings.map(({ fits }) => fits.filter(Boolean).length);
  const most = Math.max(...counts);
  // If nothing fits, the loosest cut gives the most telling error.
  return readings[most > 0 ? counts.indexOf(most) : readings.length - 1].header;
}
