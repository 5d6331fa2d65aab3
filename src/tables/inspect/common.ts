// What the tables of memory and of scheduling traces have in common.
import { type Column, column } from "../../base/column.js";

/** A table before it has its metadata. */
export type Draft = readonly [columns: readonly Column[], rows: readonly object[]];

/** The cells of `summary` that come from the reader. */
export interface Source {
  readonly format: string;
  readonly skipped: number;
}

export const FORMAT: Column = column("format", "text", "As --input-format names it, or `workload`");
export const SKIPPED: Column = column(
  "skipped",
  "integer",
  "Lines and records left out; see the skipped table",
);
