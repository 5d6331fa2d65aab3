// Formats, workloads and schedulers each declare a name, a summary and options; the rest derives from that.

import * as z from "zod";
import * as field from "./fields.js";
import { pathFrom } from "./files.js";
import { respell } from "./letter-case.js";
import { Origin } from "./origin.js";

export interface Definition {
  readonly name: string;
  readonly summary: string;
  /** A Zod schema for each option. On the command line, values arrive as text. */
  readonly options?: z.ZodRawShape;
  /** The options that are paths. They count as inputs, and are relative to the scenario's file. */
  readonly files?: readonly string[];
}

export type OptionsOf<Shape extends z.ZodRawShape> = z.output<z.ZodObject<Shape>>;

/** `name`, `name:key=value,key=value`, or a mapping of `name` and options. */
export type Spec = string | { readonly name: string; readonly [option: string]: unknown };

export const specSchema: z.ZodType<Spec, Spec> = z.union([z.string(), z.looseObject({ name: z.string() })], {
  error: "it has the wrong form. Give name, name:key=value,key=value or a mapping with a name",
});

export interface Chosen<D extends Definition> {
  readonly definition: D;
  /** Parsed, with defaults filled in. */
  readonly options: Record<string, unknown>;
  /** As the user would write it with no default left out. */
  readonly spec: Exclude<Spec, string>;
  /** As typed. */
  readonly label: string;
}

/** The mapping form of a spec, unchecked. */
export function splitSpec(spec: Spec, origin: Origin = new Origin()): Exclude<Spec, string> {
  if (typeof spec !== "string") return spec;
  const [, name, rest] = /^([^:]*):?(.*)$/s.exec(spec) as RegExpExecArray;
  const options = new Map<string, string>();
  for (const pair of rest ? rest.split(",") : []) {
    const [, key, value] = /^([^=]+)=(.*)$/s.exec(pair)?.map((part) => part.trim()) ?? [];
    if (!key) throw origin.error(`"${pair}" in "${spec}" is no option`, "Write name:key=value,key=value");
    if (options.has(key) || key === "name") throw origin.error(`"${spec}" sets ${key} twice`, "Keep one");
    options.set(key, value);
  }
  return { name: name.trim(), ...Object.fromEntries(options) };
}

export function labelOf(spec: Spec): string {
  if (typeof spec === "string") return spec;
  const { name, ...options } = spec;
  const pairs = Object.entries(options).map(
    ([key, value]) => `${key}=${typeof value === "object" ? JSON.stringify(value) : value}`,
  );
  return pairs.length > 0 ? `${name}:${pairs.join(",")}` : name;
}

/**
 * Finds what `spec` names and checks its options. `kind` is "scheduler", "workload" or "format".
 * Any definition may be given the `common` options. They are checked and stay in the spec, but are not its own.
 */
export function choose<D extends Definition>(
  kind: string,
  definitions: readonly D[],
  spec: Spec,
  origin: Origin = new Origin(),
  common: z.ZodRawShape = {},
): Chosen<D> {
  const { name, ...typed } = splitSpec(spec, origin);
  const definition = definitions.find((candidate) => candidate.name.toLowerCase() === name.toLowerCase());
  if (!definition) {
    const names = definitions.map((candidate) => candidate.name).join(", ");
    throw origin.error(`unknown ${kind} "${name}"`, `Choose one of: ${names}`);
  }
  const place = typeof spec === "string" ? origin.at(definition.name) : origin;
  const own = definition.options ?? {};
  // Its own options come first in messages, and win over a common one of the same name.
  const schema = field.object({ ...own, ...common, ...own });
  const given = respell(schema, typed) as object;
  const options = Object.fromEntries(
    Object.entries(place.parse(schema, given)).filter(([key]) => key in own),
  );
  const defaults = describeOptions(definition)
    .filter((option) => option.default !== undefined)
    .map((option) => [option.name, option.default]);
  const full = { name: definition.name, ...Object.fromEntries(defaults), ...given };
  return { definition, options, spec: full, label: labelOf(spec) };
}

/** The paths among its options. */
export function filesOf({ definition, options }: Chosen<Definition>): string[] {
  return (definition.files ?? []).flatMap((key) => (typeof options[key] === "string" ? options[key] : []));
}

/** With the paths among its options taken as relative to `folder`. */
export function located<D extends Definition>(chosen: Chosen<D>, folder: string): Chosen<D> {
  const { definition, options, spec } = chosen;
  const keys = (definition.files ?? []).filter((key) => typeof options[key] === "string");
  const paths = Object.fromEntries(keys.map((key) => [key, pathFrom(folder, options[key] as string)]));
  return { ...chosen, options: { ...options, ...paths }, spec: { ...spec, ...paths } };
}

export interface OptionHelp {
  readonly name: string;
  readonly summary: string;
  readonly default?: unknown;
  readonly choices?: readonly unknown[];
}

/** Reads each option's `.describe()` text and its `.prefault()`, the default as a user would write it. */
export function describeOptions({ options = {} }: Definition): OptionHelp[] {
  return Object.entries(options).map(([name, schema]) => {
    const { def } = schema._zod;
    const inner = "innerType" in def ? (def.innerType as z.core.$ZodType) : schema;
    const meta = { ...z.globalRegistry.get(inner), ...z.globalRegistry.get(schema) };
    return {
      name,
      summary: meta.description ?? "",
      default: "defaultValue" in def ? def.defaultValue : undefined,
      choices: meta.examples as unknown[] | undefined,
    };
  });
}
