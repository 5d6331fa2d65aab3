// One axis of a grid: a column of the tables, and what each of its values sets in the scenario.

import * as z from "zod";
import { type Column, column } from "../base/column.js";
import * as field from "../base/fields.js";
import type { Origin } from "../base/origin.js";
import { parseBytes, parseHertz, parseNanoseconds, parseNumber, SECOND } from "../base/units.js";
import type { Cell } from "../tables/table.js";
import type { Edit } from "./edit.js";

const MAX_LISTED = 20;

type Value = string | number | boolean;

export const valueSchema = z.union([z.string(), z.number(), z.boolean()], {
  error: "it is not a number, a text, true or false. To set a list or a mapping, give the axis cases",
});
const valuesSchema = field.list(valueSchema).min(1);

const namedAxisSchema = field.object({
  set: z
    .union([z.string(), field.list(z.string()).min(1)], { error: "it is no path. Give one, or a list" })
    .optional()
    .describe("The path, or paths, that each value goes to"),
  values: valuesSchema.optional(),
  cases: field
    .list(z.looseObject({ name: valueSchema }, { error: "it is not a mapping. Give a name and paths" }))
    .min(1)
    .optional()
    .describe("In place of set and values: each has a name, and a value for any paths"),
});

/** An axis may be just a list of values, and then its name is the path that they are set at. */
export const axisSchema = z.union([z.array(z.unknown()), namedAxisSchema], {
  error: "it has the wrong form. Give a list of values, set and values, or cases",
});

/** One value of an axis: as the user typed it, as the tables hold it, and what it changes in the scenario. */
export interface Step {
  readonly typed: Value;
  readonly cell: Cell;
  readonly edits: readonly Edit[];
}

export interface Axis {
  readonly column: Column;
  readonly steps: readonly Step[];
  readonly origin: Origin;
}

function parseSeconds(text: string): number | undefined {
  const ns = parseNanoseconds(text);
  return ns === undefined ? undefined : ns / SECOND;
}

const QUANTITIES: [parse: (text: string) => number | undefined, unit?: string][] = [
  [parseNumber],
  [parseBytes, "B"],
  [parseSeconds, "s"],
  [parseHertz, "Hz"],
];

/** Values that are all numbers, all sizes, all times or all frequencies become numbers, so they can be plotted. */
function columnOf(name: string, summary: string, values: readonly Value[]): [Column, readonly Cell[]] {
  if (values.every((value) => typeof value === "boolean")) return [column(name, "boolean", summary), values];
  for (const [parse, unit] of QUANTITIES) {
    const numbers = values.flatMap((value) => parse(`${value}`) ?? []);
    if (numbers.length < values.length) continue;
    const type = unit !== "s" && numbers.every(Number.isSafeInteger) ? "integer" : "real";
    return [column(name, type, summary, unit), numbers];
  }
  return [column(name, "text", summary), values.map(String)];
}

export function readAxis(name: string, axis: z.output<typeof axisSchema>, origin: Origin): Axis {
  const bare = Array.isArray(axis);
  const { set, values, cases } = bare ? { set: name, values: origin.parse(valuesSchema, axis) } : axis;
  const paths = [set ?? []].flat();
  let steps: Omit<Step, "cell">[];
  if (cases && set === undefined && !values) {
    steps = cases.map(({ name: typed, ...settings }, index) => ({
      typed,
      edits: Object.entries(settings).map(([path, value]) => {
        const place = origin.at("cases", index, path);
        return { path, value, pathOrigin: place, valueOrigin: place };
      }),
    }));
  } else if (values && set !== undefined && !cases) {
    const [pathOrigin, list] = bare ? [origin, origin] : [origin.at("set"), origin.at("values")];
    steps = values.map((value, index) => ({
      typed: value,
      edits: paths.map((path) => ({ path, value, pathOrigin, valueOrigin: list.at(index) })),
    }));
  } else {
    throw origin.error("its keys do not make an axis", "Give both set and values, or cases alone");
  }

  const summary = cases ? "The name of the sweep's case" : `The sweep's value of ${paths.join(" and ")}`;
  const [own, cells] = columnOf(
    name,
    summary,
    steps.map(({ typed }) => typed),
  );
  const seen = new Set<Cell>();
  const twice = cells.findIndex((cell) => seen.size === seen.add(cell).size);
  if (twice >= 0) throw origin.error(`${steps[twice].typed} is listed twice`, "Keep one");
  return { column: own, steps: steps.map((step, index) => ({ ...step, cell: cells[index] })), origin };
}

/** The step that `value` names. It may be spelt in any unit, as 4096 or 4KiB. */
export function stepOf({ column: { name }, steps }: Axis, value: Value, origin: Origin): Step {
  const typed = steps.map((step) => step.typed);
  const [, [cell, ...cells]] = columnOf(name, "", [value, ...typed]);
  if (cells.includes(cell)) return steps[cells.indexOf(cell)];
  throw origin.error(
    `the axis has no value ${value}`,
    `Choose one of: ${typed.slice(0, MAX_LISTED).join(", ")}`,
  );
}
