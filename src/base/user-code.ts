// Finds the line of a user's module at which something was thrown.
import type { SourceMap, SourceMapping } from "node:module";
import { InputError, type Location } from "./errors.js";

/** By the name that each compiled module has in stack traces: "module-" and hexadecimal digits. */
const sourceMaps = new Map<string, SourceMap>();

export function noteSourceMap(name: string, map: SourceMap): void {
  sourceMaps.set(name, map);
}

/** The innermost call that lies in a user's module, if any does. */
export function placeOf(thrown: unknown): Location {
  const stack = (thrown instanceof Error && thrown.stack) || "";
  for (const [, name, line, column] of stack.matchAll(/(module-[0-9a-f]+)[^\s:]*:(\d+):(\d+)\)?$/gm)) {
    const entry = sourceMaps.get(name)?.findEntry(Number(line) - 1, Number(column) - 1) as SourceMapping;
    if (entry?.originalSource) return { file: entry.originalSource, line: entry.originalLine + 1 };
  }
  return {};
}

/** `what` is such as "the workload scan threw". The error that it threw stays as the cause. */
export function userFault(what: string, thrown: unknown, remedy: string): InputError {
  const text = thrown instanceof Error ? `${thrown.name}: ${thrown.message}` : `${thrown}`;
  const error = new InputError(`${what}: ${text.replace(/\.$/, "")}`, remedy, placeOf(thrown));
  return Object.assign(error, { cause: thrown });
}

/** A value that a user's code gave, fit for a message. */
export function shown(value: unknown): string {
  if (value instanceof Promise) return "a promise";
  if (Array.isArray(value)) return "an array";
  if (typeof value === "function") return "a function";
  if (typeof value === "string") return JSON.stringify(value.slice(0, 40));
  return typeof value === "object" && value !== null ? "an object" : String(value);
}
