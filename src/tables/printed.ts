// A table as people read it: titles with units, rounded numbers, and each interval beside its value.

import type { Table } from "apache-arrow";
import type { Column } from "../base/column.js";
import { GIB, KIB, MIB } from "../base/units.js";
import { axesOf, intervalOf, isKey, splitPivoted } from "./roles.js";
import { MAX_LABEL_CHARACTERS, ShortNames } from "./short-names.js";
import { type Cell, columnsOf, type Row } from "./table.js";

const DEFAULT_DIGITS = 3;
/** A narrow interval gets up to this many more digits, so that it does not print as "± 0.00". */
const EXTRA_DIGITS = 2;
/** Smaller numbers get an exponent. */
const SMALLEST_PLAIN = 1e-6;
const ACRONYMS = /\b(llc|mpki|tlb|vm|v?cpu|l[123])(?=s?\b)/g;

type Scale = readonly [unit: string, size: number];

const SCALES: Record<string, Scale[]> = {
  s: Object.entries({ ns: 1e-9, µs: 1e-6, ms: 1e-3, s: 1 }),
  B: Object.entries({ B: 1, KiB: KIB, MiB: MIB, GiB: GIB }),
  "1/s": Object.entries({ "1/s": 1, "million/s": 1e6 }),
  Hz: Object.entries({ Hz: 1, kHz: 1e3, MHz: 1e6, GHz: 1e9 }),
};

export interface PrintedColumn {
  readonly title: string;
  /** In a column that a pivot made, the value that it is for: "credit" in `speedup[credit]`. */
  readonly part?: string;
  readonly numeric: boolean;
  /** Whether it says what a row is about. */
  readonly isKey: boolean;
  /** Null if the value does not apply. */
  print(row: Row): string | null;
}

function scaleFor(unit: string, magnitude: number): Scale {
  const scales = SCALES[unit] ?? [];
  const fitting = scales.findLast(([, size]) => magnitude >= size);
  return fitting ?? (magnitude > 0 ? scales[0] : undefined) ?? [unit, 1];
}

/** Rounding to fifteen digits removes the error that a change of unit leaves, as in 0.30000000000000004. */
const exact = (value: number): string => `${Number(value.toPrecision(15))}`;

/** A value of an axis, unrounded and in the unit that suits it. A size that is no round quarter stays in bytes. */
export function printSetting(cell: Cell, unit: string | undefined): string {
  if (typeof cell !== "number" || unit === undefined) return `${cell}`;
  const [name, size] = scaleFor(unit, Math.abs(cell));
  return unit === "B" && (4 * cell) % size !== 0 ? `${cell} B` : `${exact(cell / size)} ${name}`;
}

/** How many decimals give `value` that many significant digits. */
function decimalsFor(value: number, digits: number): number {
  return Math.max(0, digits - 1 - Number(value.toExponential(digits - 1).split("e")[1]));
}

/** Prints "1.52 ± 0.04", or "1.52 [1.40, 1.66]" if the two ends of the interval are not equally far. */
function printEstimate(value: number, ends: readonly number[], digits: number): string {
  const tiny = value !== 0 && Math.abs(value) < SMALLEST_PLAIN;
  const halfWidth = ends.length > 0 ? (ends[1] - ends[0]) / 2 : 0;
  const usual = decimalsFor(value, digits);
  const decimals = Math.min(usual + EXTRA_DIGITS, Math.max(usual, decimalsFor(halfWidth, 1)));
  const round = (number: number): string =>
    tiny ? number.toExponential(digits - 1) : number.toFixed(decimals);
  if (value === 0 && halfWidth === 0) return "0";
  if (ends.length === 0) return round(value);
  const even = round(value - ends[0]) === round(ends[1] - value);
  return `${round(value)} ${even ? `± ${round(halfWidth)}` : `[${ends.map(round).join(", ")}]`}`;
}

function largest(table: Table, columns: readonly Column[]): number {
  let most = 0;
  for (const { name } of columns) {
    for (const cell of table.getChild(name) ?? []) most = Math.max(most, Math.abs(Number(cell)));
  }
  return most;
}

function hasSpread(table: Table, ends: readonly string[]): boolean {
  const [lows = [], highs = []] = ends.map((end) => [...(table.getChild(end) ?? [])]);
  return lows.some((low, at) => low !== highs[at]);
}

function titleOf(name: string, unit: string | undefined): string {
  const bare = unit ? name.replace(/(_per)?_s$/, "") : name;
  const words = bare.replaceAll("_", " ").replace(ACRONYMS, (word) => word.toUpperCase());
  return unit ? `${words} (${unit})` : words;
}

export function printedColumns(table: Table, { digits = DEFAULT_DIGITS } = {}): PrintedColumn[] {
  const all = columnsOf(table);
  const axes = axesOf(table);
  const intervals = new Map(all.map(({ name }) => [name, intervalOf(name, table)]));
  const allEnds = new Set([...intervals.values()].flat());
  const columns = all.filter(({ name }) => !allEnds.has(name));
  const scales = new Map<string, Scale>();

  return columns.map((own): PrintedColumn => {
    const { name, type, unit } = own;
    const numeric = type === "integer" || type === "real";
    const printing = (print: (row: Row) => string) => (row: Row) => (row[name] === null ? null : print(row));
    if (axes.includes(name))
      return { title: name, numeric, isKey: true, print: printing((row) => printSetting(row[name], unit)) };

    const { base, part } = splitPivoted(name);
    // The columns that a pivot made of one share a heading, so they must share its unit too.
    if (unit && !scales.has(base)) {
      const family = columns.filter((other) => splitPivoted(other.name).base === base);
      scales.set(base, scaleFor(unit, largest(table, family)));
    }
    const [shownUnit, size] = scales.get(base) ?? [undefined, 1];
    // If no row varies with the seed, as the baseline's speedup does not, the intervals say nothing.
    const ends = hasSpread(table, intervals.get(name) ?? []) ? (intervals.get(name) ?? []) : [];
    const print = printing((row) => {
      if (!numeric) return `${row[name]}`;
      const value = (row[name] as number) / size;
      if (isKey(own, axes) || (type === "integer" && size === 1)) return exact(value);
      const interval = ends.flatMap((end) => (row[end] as number | null) ?? []);
      return printEstimate(
        value,
        interval.map((end) => end / size),
        digits,
      );
    });
    return { title: titleOf(base, shownUnit), part, numeric, isKey: isKey(own, axes), print };
  });
}

/** The columns with long names of schedulers shortened, and the notes that spell those out. */
export function printedTable(table: Table, style?: { digits?: number }) {
  const columns = printedColumns(table, style);
  const isPivoted = table.schema.metadata.get("regionsim.pivot") === "scheduler";
  const parts = isPivoted ? columns.flatMap(({ part }) => part ?? []) : [];
  const names = new ShortNames(table.getChild("scheduler") ?? parts, MAX_LABEL_CHARACTERS);
  const shortened = columns.map((own): PrintedColumn => {
    if (own.part !== undefined) return { ...own, part: names.of(own.part) };
    return own.title === "scheduler"
      ? { ...own, print: (row) => own.print(row) && names.of(row.scheduler) }
      : own;
  });
  return { columns: shortened, notes: names.notes() };
}

/**
 * The versions that wrote the table, for a comment in LaTeX or Markdown. Only digits and dots are copied from
 * the metadata, so no stored text can end that comment.
 */
export function provenance(table: Table): string {
  const [tool, format] = ["tool_version", "format_version"].map((key) =>
    table.schema.metadata.get(`regionsim.${key}`)?.replace(/[^\d.].*/s, ""),
  );
  const hasIntervals = table.schema.fields.some(({ name }) => intervalOf(name, table).length > 0);
  const note = hasIntervals ? " Intervals are 95% confidence intervals over seeds." : "";
  return `regionsim ${tool}, format version ${format}.${note}`;
}
