// The results of one scheduler's run, as plain rows.
import type { RowOf } from "../../base/column.js";
import type { RUN_COLUMNS } from "./columns.js";

export type RunRows = { readonly [Table in keyof typeof RUN_COLUMNS]: RowOf<(typeof RUN_COLUMNS)[Table]>[] };

export type VmRow = RunRows["vms"][number];
export type RequestRow = RunRows["requests"][number];

/** Runs pass between threads and are stored as JSON, so this holds nothing that JSON would change. */
export interface Run {
  /** The time that the totals cover. */
  readonly measuredS: number;
  readonly rows: RunRows;
  readonly warnings: readonly string[];
}
