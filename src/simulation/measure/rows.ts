// The results of one scheduler's run, as plain rows.
import type { RowOf } from "../../base/column.js";
import type { RUN_COLUMNS } from "./columns.js";

export type RunRows = { readonly [Table in keyof typeof RUN_COLUMNS]: RowOf<(typeof RUN_COLUMNS)[Table]>[] };

export type VmRow = RunRows["vms"][number];
export type RequestRow = RunRows["requests"][number];

/** How far a VM had come at each of some times, from the start of its measured stretch to the end. */
export interface Course {
  readonly timesS: readonly number[];
  /** Since the start of the run. */
  readonly instructions: readonly number[];
  /** After how many instructions its program repeats: 0 if it is alike all the time, null if it never does. */
  readonly periodInstructions: number | null;
}

/** Runs pass between threads and are stored as JSON, so this holds nothing that JSON would change. */
export interface Run {
  /** The time that the totals cover. */
  readonly measuredS: number;
  readonly rows: RunRows;
  /** By VM. */
  readonly courses: readonly Course[];
  readonly warnings: readonly string[];
}
