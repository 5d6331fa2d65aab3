// Checks what a user's module exports. JavaScript has no types to catch these mistakes.
import { InputError } from "../../base/errors.js";
import { isMapping } from "../../base/letter-case.js";
import { shown } from "../../base/user-code.js";
import type { Scheduler } from "../../schedulers/scheduler.js";
import type { TraceFormat } from "../../trace/format.js";
import type { Workload } from "../../workloads/workload.js";
import { watchedFormat, watchedWorkload } from "./watched.js";

/** A user's own definitions. One that has a built-in's name takes its place. */
export interface Definitions {
  readonly schedulers?: readonly Scheduler[];
  readonly workloads?: readonly Workload[];
  readonly formats?: readonly TraceFormat[];
}

export const KINDS = ["schedulers", "workloads", "formats"] as const;
type DefinitionKind = (typeof KINDS)[number];

const METHODS = { schedulers: ["create"], workloads: ["create"], formats: ["detect", "read"] };

function checkDefinition(kind: DefinitionKind, definition: unknown, index: number, file: string): void {
  const fault = (problem: string, remedy: string): InputError =>
    new InputError(`${kind}[${index}] ${problem}`, remedy, { file });
  const shape = `Give an object with name, summary and ${METHODS[kind].join(" and ")}`;
  if (!isMapping(definition)) throw fault(`is ${shown(definition)}`, shape);
  const { name, options = {} } = definition;
  if (typeof name !== "string" || !/^[^:\s]([^:]*[^:\s])?$/.test(name))
    throw fault(`has ${shown(name)} for its name`, "Give some text with no colon in it");
  const lacking = METHODS[kind].find((method) => typeof definition[method] !== "function");
  if (lacking) throw fault(`has no function ${lacking}`, shape);
  const isSchema = (value: unknown): boolean => isMapping(value) && "_zod" in value;
  if (!isMapping(options) || isSchema(options) || !Object.values(options).every(isSchema)) {
    throw fault(
      "has options of the wrong form",
      'Give a Zod schema for each, as in { limit: z.coerce.number().default(4) }, with z from "zod"',
    );
  }
}

export function definitionsIn(namespace: Record<string, unknown>, file: string): Required<Definitions> {
  const exported = { ...(isMapping(namespace.default) ? namespace.default : {}), ...namespace };
  if (KINDS.every((kind) => exported[kind] === undefined)) {
    const remedy = "Export an array, as in `export const schedulers = [mine]`";
    throw new InputError("it exports no schedulers, workloads or formats", remedy, { file });
  }
  const listOf = <Kind extends DefinitionKind>(kind: Kind): Required<Definitions>[Kind] => {
    const list = exported[kind] ?? [];
    if (!Array.isArray(list))
      throw new InputError(`${kind} is ${shown(list)}`, "Export an array, even of one", { file });
    for (const [index, definition] of list.entries()) checkDefinition(kind, definition, index, file);
    return list;
  };
  return {
    schedulers: listOf("schedulers"),
    workloads: listOf("workloads").map(watchedWorkload),
    formats: listOf("formats").map(watchedFormat),
  };
}
