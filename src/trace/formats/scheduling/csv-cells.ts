// What the cells of a scheduling table mean.

import { unguarded } from "../../../base/csv-cell.js";
import { InputError, type Location } from "../../../base/errors.js";
import { excerpt } from "../../../base/text.js";
import type { ReadNotes } from "../../input.js";
import { isMissing, ROUNDED_FROM } from "../../parsing/csv-dialect.js";
import { type Column, type Columns, type Role, TIME_ROLES, type Unit } from "./csv-columns.js";
import { ambiguousMark, digitsOf, type Mark, markShownBy } from "./decimal-marks.js";
import { Timestamps } from "./timestamps.js";

/** The digits of a fraction that make up whole nanoseconds. */
const UNIT_DIGITS: Record<Unit, number> = { ns: 0, us: 3, ms: 6, s: 9 };

export interface CellOptions {
  /** The unit of a time whose heading names none. */
  readonly unit?: Unit;
  readonly decimal?: "point" | "comma";
  /** True if commas part the cells. Where a comma is the decimal mark, files are seldom written so. */
  readonly isCommaSeparated: boolean;
}

/** Without the apostrophe that guards against a formula, or the `.0` of an id that was stored as a float. */
export const labelOf = (cell: string): string => unguarded(cell).replace(/(?<=^\d+)[.,]0$/, "");

/** Reads the cells of rows under one header. */
export class Cells {
  private readonly timestamps = new Timestamps();
  /** The decimal marks that the table's times have shown so far. */
  private readonly marks = new Set<Mark>();

  constructor(
    readonly columns: Columns,
    private readonly options: CellOptions,
    private readonly where: () => Location,
    private readonly notes: ReadNotes,
  ) {}

  /** Notes which decimal mark the row's times are written with. */
  learnFrom(row: readonly string[]): void {
    for (const role of TIME_ROLES) {
      const mark = markShownBy(this.text(row, role));
      if (mark) this.marks.add(mark);
    }
  }

  /** Empty if there is no such column, or if the value is missing. */
  text(row: readonly string[], role: Role): string {
    const cell = row[this.columns[role]?.index ?? -1] ?? "";
    return isMissing(cell) ? "" : cell;
  }

  /** A name may be any word, so none stands for a missing one. */
  label(row: readonly string[], role: Role): string {
    return labelOf(row[this.columns[role]?.index ?? -1] ?? "");
  }

  cpu(row: readonly string[]): number {
    const text = this.label(row, "cpu");
    if (/^\d+([.,]0+)?$/.test(text)) return Number.parseInt(text, 10);
    throw new InputError(`the CPU ${excerpt(text)} is not a number`, "Give 0, 1, 2, ...", this.where());
  }

  /** Nanoseconds from the first instant that was read. */
  instantNs(row: readonly string[], role: Role): number {
    return this.timestamps.ticks(...this.decimal(row, role));
  }

  durationNs(row: readonly string[]): number {
    const [whole, fraction, digits] = this.decimal(row, "duration");
    return Math.round(Number(`0${whole}.${fraction}e${digits}`));
  }

  private decimal(row: readonly string[], role: Role): [whole: string, fraction: string, digits: number] {
    const { index, heading, unit = this.options.unit } = this.columns[role] as Column;
    if (!unit) {
      const remedy = "Put it in the heading, as in start_us, or give --input-format csv:unit=us";
      throw new InputError(`the unit of column "${heading}" is not known`, remedy, this.where());
    }
    const text = row[index] ?? "";
    const refuse = (remedy: string): InputError =>
      new InputError(`${excerpt(text)} in column "${heading}" is not a time`, remedy, this.where());
    const found = digitsOf(text, ambiguousMark(text) && this.decimalMark(text, unit));
    if (!found) throw refuse("Give a plain number that is not negative");
    const { whole, fraction, exponent } = found;
    if (exponent > fraction.length && Number(`0${whole}.${fraction}e${exponent}`) >= ROUNDED_FROM) {
      throw refuse("A spreadsheet may have rounded it: export the column with all its digits");
    }
    const point = whole.length + Math.max(0, exponent);
    const digits = ("0".repeat(Math.max(0, -exponent)) + whole + fraction).padEnd(point, "0");
    return [digits.slice(0, point), digits.slice(point), UNIT_DIGITS[unit]];
  }

  /** The decimal mark by which to read a time such as 1,500. */
  private decimalMark(text: string, unit: Unit): Mark {
    const { decimal, isCommaSeparated } = this.options;
    if (decimal) return decimal === "point" ? "." : ",";
    if (this.marks.size === 1) return [...this.marks][0];
    // A point is nearly always a decimal one, unless it would make a fraction of a nanosecond.
    if (ambiguousMark(text) === "." && unit !== "ns") {
      if (!isCommaSeparated) {
        this.notes.warn(
          "A point within a time is read as a decimal point. If it parts thousands, give --input-format csv:decimal=comma.",
        );
      }
      return ".";
    }
    throw new InputError(
      `the time ${excerpt(text)} could have a decimal mark or a separator of thousands`,
      "Name the decimal mark with --input-format csv:decimal=point or csv:decimal=comma",
      this.where(),
    );
  }
}
