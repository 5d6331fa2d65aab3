// The tables that an experiment's sweeps gave, as rows to pick from.
import { type Results, type Row, rowsOf } from "../tables/table.js";

export class Rows {
  constructor(
    readonly all: readonly Row[],
    /** How they were picked, for the error if there are none. */
    private readonly origin: string,
  ) {}

  /** The rows that have these cells, or pass this test. */
  where(wanted: Row | ((row: Row) => boolean)): Rows {
    if (typeof wanted === "function") return new Rows(this.all.filter(wanted), this.origin);
    const cells = Object.entries(wanted);
    const kept = this.all.filter((row) => cells.every(([name, cell]) => row[name] === cell));
    return new Rows(kept, `${this.origin} ${JSON.stringify(wanted)}`);
  }

  concat(other: Rows): Rows {
    return new Rows([...this.all, ...other.all], `${this.origin} and ${other.origin}`);
  }

  /** A column's values, in order of first appearance. */
  distinct(column: string): string[] {
    return [...new Set(this.all.map((row) => `${row[column]}`))];
  }

  /** At least one number. A claim must never rest on a null or on nothing. */
  numbers(column: string): number[] {
    const cells = this.all.map((row) => row[column]);
    if (cells.length > 0 && cells.every((cell) => typeof cell === "number")) return cells;
    throw new Error(`${this.origin} lacks a value of ${column}`);
  }

  /** The number in the only row. */
  number(column: string): number {
    const numbers = this.numbers(column);
    if (numbers.length > 1) throw new Error(`${this.origin} has ${numbers.length} rows, not one`);
    return numbers[0];
  }

  /** The row with the greatest value of a column. */
  top(column: string): Row {
    const numbers = this.numbers(column);
    return this.all[numbers.indexOf(numbers.reduce((most, each) => Math.max(most, each)))];
  }
}

export class Outcome {
  constructor(readonly results: Readonly<Record<string, Results>>) {}

  /** A sweep that only the full run has gives no rows in a quick one. */
  rows(sweep: string, table = "vms"): Rows {
    const found = this.results[sweep]?.tables[table];
    return new Rows(found ? rowsOf(found) : [], `the ${table} table of ${sweep}`);
  }
}
