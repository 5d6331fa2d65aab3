// What a column is for: to tell rows apart, to hold a measurement, or to bound one.

import type { Table } from "apache-arrow";
import type { Column } from "../base/column.js";
import { namesWithRole, REPLAY_COLUMNS } from "./replay-columns.js";

/** The keys that are numbers, such as `cpu`. A stored table does not mark its keys, so they are known by name. */
const NUMBERED_KEYS = ["seed", ...namesWithRole(Object.values(REPLAY_COLUMNS).flat(), "key")];

/** The columns that a sweep added for its axes. */
export function axesOf(table: Table): string[] {
  return JSON.parse(table.schema.metadata.get("regionsim.axes") ?? "[]");
}

/** A key says what a row is about. It is never averaged or rounded. */
export function isKey({ name, type }: Column, axes: readonly string[]): boolean {
  return type === "text" || type === "boolean" || axes.includes(name) || NUMBERED_KEYS.includes(name);
}

/** A pivot spreads `speedup` over `speedup[credit]`, `speedup[region]` and so on. */
export function pivotedName(base: string, part: string | undefined): string {
  return part === undefined ? base : `${base}[${part}]`;
}

export function splitPivoted(name: string): { base: string; part?: string } {
  const [, base = name, part] = /^(\w+)\[(.*)\]$/s.exec(name) ?? [];
  return { base, part };
}

/** The names that the ends of a column's interval have. */
export function endsOf(name: string): string[] {
  const { base, part } = splitPivoted(name);
  return ["low", "high"].map((end) => pivotedName(`${base}_${end}`, part));
}

/** The columns that hold the ends of this one's interval, if the table has them. */
export function intervalOf(name: string, table: Table): string[] {
  const ends = endsOf(name);
  const present = ends.every((end) => table.schema.fields.some((field) => field.name === end));
  return present && !axesOf(table).includes(name) ? ends : [];
}
