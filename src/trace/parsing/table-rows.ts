// Puts the lines of a table together into rows, leaves out what is no row, and checks the shape of the rest.
import { InputError } from "../../base/errors.js";
import { plural } from "../../base/units.js";
import type { ReadNotes } from "../input.js";
import { BLANKS, type HeaderRow, hasRightLength, isFence, isRule, splitRecord } from "./csv-dialect.js";
import { MAX_LINE_BYTES } from "./lines.js";

/** A quoted cell may hold line breaks, but not more than this many. */
const MAX_RECORD_LINES = 100;

export class TableRows {
  /** The line on which the current row starts. */
  line = 0;
  /** The lines so far of a row whose quotes are still open. */
  private open: string[] = [];

  /** A name may start with `#`, so such a line is a comment only if `isRecord` refuses its cells. */
  constructor(
    private readonly file: string,
    private readonly header: HeaderRow,
    private readonly isRecord: (row: string[]) => boolean,
    private readonly notes: ReadNotes,
  ) {}

  get isWithinRow(): boolean {
    return this.open.length > 0;
  }

  /** The row that line `number` completes, if it completes one. */
  take(text: string, number: number): string[] | undefined {
    const { header } = this;
    if (number <= header.line) {
      if (header.isSupplied && /\S/.test(text)) this.notes.skip("lines above the first record");
      return undefined;
    }
    if (!this.isWithinRow) this.line = number;
    const record = this.isWithinRow ? [...this.open, text].join("\n") : text;
    const row = splitRecord(record, header.delimiter);
    if (!this.isWithinRow && this.skips(text, typeof row === "string" ? [] : row)) return undefined;
    if (row === "open" && this.open.length < MAX_RECORD_LINES && record.length < MAX_LINE_BYTES) {
      this.open.push(text);
      return undefined;
    }
    if (typeof row === "string") throw this.quoteError();
    this.open = [];
    if (!row.some(Boolean)) return undefined;
    if (!hasRightLength(row, header)) throw this.lengthError(row);
    if (header.isSupplied && row.slice(header.headings.length).some(Boolean)) {
      this.notes.warn(`What follows column ${header.headings.length} is not used.`);
    }
    return row;
  }

  finish(): void {
    if (this.isWithinRow) throw this.quoteError();
  }

  private skips(text: string, row: string[]): boolean {
    const { header, notes } = this;
    if (isFence(text) || (header.delimiter === BLANKS && isRule(text))) return true;
    // Files that were joined end to end each bring their header.
    if (row.length > 0 && !header.isSupplied && isSameHeader(row, header.headings)) {
      notes.skip("repeated headers");
      return true;
    }
    if (header.hasHashRecords || !/^\s*#/.test(text)) return false;
    if (!header.isSupplied && hasRightLength(row, header) && this.isRecord(row)) return false;
    notes.skip("comment lines");
    return true;
  }

  private lengthError(row: readonly string[]): InputError {
    const { headings, isSupplied } = this.header;
    const wanted = isSupplied
      ? `, but ${headings.findLastIndex(Boolean) + 1} are needed`
      : ` and the header ${headings.length}`;
    return this.error(
      `the row has ${plural(row.length, "cell")}${wanted}`,
      "Give every row the same columns",
    );
  }

  private quoteError(): InputError {
    return this.error(
      "a row's quotes do not match",
      "Close each quoted cell, and double the quotes inside it",
    );
  }

  private error(problem: string, remedy: string): InputError {
    return new InputError(problem, remedy, { file: this.file, line: this.line });
  }
}

/** Blanks do not count, since a heading such as `size (bytes)` is cut in two in a table that blanks part. */
function isSameHeader(row: readonly string[], headings: readonly string[]): boolean {
  if (row[0][0]?.toLowerCase() !== headings[0][0]?.toLowerCase()) return false;
  const [one, other] = [row, headings].map((cells) => cells.join("").replace(/\s/g, "").toLowerCase());
  return one === other;
}
