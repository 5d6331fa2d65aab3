// Which column of a scheduling CSV is which, and what its cells mean.

import { unguarded } from "../../../base/csv-cell.js";
import { InputError, type Location } from "../../../base/errors.js";
import * as field from "../../../base/fields.js";
import { excerpt } from "../../../base/text.js";
import { Timestamps } from "./timestamps.js";

/** The headings that stand for each role, best first: ours, then Perfetto's and the tracepoint's. */
const HEADINGS = {
  task: ["task", "next_pid", "next", "tid", "thread", "vcpu", "pid", "utid"],
  cpu: ["cpu", "pcpu", "core"],
  start: ["start", "begin", "ts", "time", "timestamp"],
  end: ["end", "stop", "finish"],
  duration: ["duration", "dur"],
  ready: ["ready"],
  state: ["state", "end_state", "prev_state"],
  previous: ["previous", "prev", "prev_pid"],
  name: ["name", "next_comm", "comm", "thread_name"],
  group: ["group", "process", "tgid", "domain", "vm", "pid", "upid"],
};
export type Role = keyof typeof HEADINGS;
const ROLES = Object.keys(HEADINGS) as Role[];

/** The digits of a fraction that make up whole nanoseconds. */
const UNIT_DIGITS = { ns: 0, us: 3, ms: 6, s: 9 };
export type Unit = keyof typeof UNIT_DIGITS;

export const csvOptions = {
  ...Object.fromEntries(
    ROLES.map((role) => [role, field.text().optional().describe(`the heading of the ${role} column`)]),
  ),
  unit: field.choice(["ns", "us", "ms", "s"]).optional().describe("of times whose heading names no unit"),
};

interface Column {
  readonly index: number;
  readonly heading: string;
  /** In lower case, without its unit. */
  readonly stem: string;
  readonly unit?: Unit;
}

export type Columns = Partial<Record<Role, Column>>;

function parseHeading(heading: string, index: number): Column {
  const words =
    heading
      .toLowerCase()
      .replace(/[µμ]/g, "u")
      .match(/[a-z\d]+/g) ?? [];
  const unit = words.length > 1 && Object.hasOwn(UNIT_DIGITS, words.at(-1) ?? "") ? words.pop() : undefined;
  const stem = words.join("_").replace(/(?<!^)_(time|id)$/, "");
  return { index, heading, stem, unit: unit as Unit | undefined };
}

/** The columns of `row`, if it is a header that has a task, a CPU, a time and all that `mapping` names. */
export function findColumns(row: readonly string[], mapping: Record<string, unknown>): Columns | undefined {
  const free = new Set(row.map(parseHeading));
  const columns: Columns = {};
  const claim = (role: Role, fits: (column: Column) => boolean): void => {
    columns[role] ??= [...free].find(fits);
    if (columns[role]) free.delete(columns[role]);
  };
  const mapped = ROLES.filter((role) => mapping[role] !== undefined);
  for (const role of mapped) {
    claim(role, ({ heading }) => heading.toLowerCase() === `${mapping[role]}`.toLowerCase());
    if (!columns[role]) return undefined;
  }
  for (const role of ROLES) {
    for (const name of HEADINGS[role]) claim(role, ({ stem }) => stem === name);
  }
  return columns.task && columns.cpu && columns.start ? columns : undefined;
}

/** Reads the cells of rows under one header. */
export class Cells {
  private readonly timestamps = new Timestamps();

  constructor(
    readonly columns: Columns,
    private readonly defaultUnit: Unit | undefined,
    private readonly where: () => Location,
  ) {}

  /** Empty if there is no such column. */
  text(row: readonly string[], role: Role): string {
    return row[this.columns[role]?.index ?? -1] ?? "";
  }

  /** Without the apostrophe that guards against a formula, or the `.0` of an id that was stored as a float. */
  label(row: readonly string[], role: Role): string {
    return unguarded(this.text(row, role)).replace(/(?<=^\d+)\.0$/, "");
  }

  cpu(row: readonly string[]): number {
    const text = this.text(row, "cpu");
    if (/^\d+(\.0+)?$/.test(text)) return Number(text);
    throw new InputError(`the CPU ${excerpt(text)} is not a number`, "Give 0, 1, 2, ...", this.where());
  }

  /** Nanoseconds from the first instant that was read. */
  instantNs(row: readonly string[], role: Role): number {
    return this.timestamps.ticks(...this.decimal(row, role));
  }

  durationNs(row: readonly string[]): number {
    const [whole, fraction, digits] = this.decimal(row, "duration");
    return Math.round(Number(`${whole}.${fraction}e${digits}`));
  }

  private decimal(row: readonly string[], role: Role): [whole: string, fraction: string, digits: number] {
    const { heading, unit = this.defaultUnit } = this.columns[role] as Column;
    if (!unit) {
      const remedy = "Put it in the heading, as in start_us, or give --input-format csv:unit=us";
      throw new InputError(`the unit of column "${heading}" is not known`, remedy, this.where());
    }
    const text = this.text(row, role);
    const [found, whole, fraction = "", exponent = "0"] =
      /^(\d{1,24})(?:[.,](\d{0,24}))?(?:e([+-]?\d\d?))?$/i.exec(text) ?? [];
    const isGrouped = unit === "ns" && /^[1-9]\d{0,2}[.,]\d{3}$/.test(text);
    const isRounded = Number(exponent) > fraction.length;
    if (!found || isGrouped || isRounded) {
      const remedy = isRounded
        ? "A spreadsheet may have rounded it: export the column with all its digits"
        : "Give a plain number that is not negative, without thousands separators";
      throw new InputError(`${excerpt(text)} in column "${heading}" is not a time`, remedy, this.where());
    }
    const digits = "0".repeat(Math.max(0, -Number(exponent))) + whole + fraction;
    const point = whole.length + Math.max(0, Number(exponent));
    return [digits.slice(0, point), digits.slice(point), UNIT_DIGITS[unit]];
  }
}
