// A sweep file, as users write it.

import { dirname } from "node:path";
import * as z from "zod";
import { type Config, readConfig } from "../base/config-file.js";
import * as field from "../base/fields.js";
import { pathFrom } from "../base/files.js";
import { isMapping, respell, spelling } from "../base/letter-case.js";
import { Origin } from "../base/origin.js";
import { formatCount } from "../base/units.js";
import { partOf, type ScenarioPart } from "../scenario/plan.js";
import { type Scenario, scenarioSchema } from "../scenario/scenario.js";
import { REPLAY_COLUMNS, type ReplayTable } from "../tables/replay-columns.js";
import { type Axis, axisSchema, readAxis, type Step, stepOf, valueSchema } from "./axis.js";

const MAX_POINTS = 100_000;

const TABLES = Object.keys(REPLAY_COLUMNS) as ReplayTable[];

const scenarioChoice = z.union([z.string(), z.looseObject({})], {
  error: "it is missing, or has the wrong form. Give a scenario's keys, or the path of a scenario file",
}) as z.ZodType<Scenario | string, Scenario | string>;

const sweepSchema = field.object({
  scenario: scenarioChoice.describe("A scenario, or the path of one"),
  grid: z
    .record(z.string(), axisSchema, { error: "it is not a mapping. Give each axis under its column's name" })
    .optional()
    .describe("The axes, by the names of their columns"),
  baseline: z
    .record(z.string(), valueSchema, {
      error: "it is not a mapping. Give an axis and its value, as { size: 3MiB }",
    })
    .optional()
    .describe(
      "The setting whose first scheduler the speedups are taken against: a value for one or more axes",
    ),
  seeds: z
    .union([field.list(field.seed()).min(1), field.whole({ min: 1, max: MAX_POINTS })], {
      error: `it is not valid. Give a count from 1 to ${MAX_POINTS}, or a list of seeds`,
    })
    .optional()
    .describe("N for seeds 1 to N, or a list; by default the scenario's seed"),
  tables: field.list(field.choice(TABLES)).optional().describe("The tables to keep besides vms and runs"),
});

export type Sweep = z.input<typeof sweepSchema>;

export interface SweepFile {
  readonly scenario: ScenarioPart;
  readonly axes: readonly Axis[];
  /** The baseline's step on each axis that it names, by the axis's column. */
  readonly baseline: ReadonlyMap<string, Step>;
  readonly seeds?: readonly number[];
  readonly tables: readonly ReplayTable[];
  /** The grid as it was written. */
  readonly grid: unknown;
  readonly warnings: readonly string[];
}

function readBaseline(values: Sweep["baseline"], axes: readonly Axis[], origin: Origin): Map<string, Step> {
  const names = axes.map(({ column }) => column.name);
  const steps = Object.entries(values ?? {}).map(([key, value]): [string, Step] => {
    const axis = axes[names.indexOf(spelling(names, key) ?? key)];
    if (axis) return [axis.column.name, stepOf(axis, value, origin.at(key))];
    const remedy = names.length > 0 ? `Choose among: ${names.join(", ")}` : "Give the sweep a grid";
    throw origin.at(key).error("the grid has no such axis", remedy);
  });
  const baseline = new Map(steps);
  if (baseline.size < steps.length) throw origin.error("it names an axis twice", "Keep one");
  return baseline;
}

/** What is no mapping is left for the plan to refuse. */
function madeFast(part: ScenarioPart): ScenarioPart {
  const value = respell(scenarioSchema, part.value);
  return isMapping(value) ? { ...part, value: { ...value, fast: true } } : part;
}

/** A path is read as a sweep file. `fast` sets that key of its scenario. */
export function readSweep(sweep: Sweep | string, fast = false): SweepFile {
  const {
    value,
    origin,
    warnings = [],
  }: Config = typeof sweep === "string" ? readConfig(sweep) : { value: sweep, origin: new Origin() };
  const folder = typeof sweep === "string" ? dirname(sweep) : ".";
  const keys = origin.parse(sweepSchema, value);
  const { scenario, grid = {}, seeds: given, tables: kept = ["caches"] } = keys;

  const seeds = typeof given === "number" ? Array.from({ length: given }, (_, index) => index + 1) : given;
  if (seeds && new Set(seeds).size < seeds.length) {
    throw origin
      .at("seeds")
      .error("a seed is listed twice", "Keep one, since it adds nothing to an interval");
  }
  const tables = TABLES.filter((name) => name === "vms" || name === "runs" || kept.includes(name));
  const axes = Object.entries(grid).map(([name, axis]) => readAxis(name, axis, origin.at("grid", name)));
  const points = axes.reduce((count, { steps }) => count * steps.length, seeds?.length ?? 1);
  if (points > MAX_POINTS) {
    const problem = `it has ${formatCount(points)} points with its seeds, over the limit of ${formatCount(MAX_POINTS)}`;
    throw origin.at("grid").error(problem, "Split the sweep");
  }
  const part: ScenarioPart =
    typeof scenario === "string"
      ? partOf(pathFrom(folder, scenario))
      : { value: scenario, origin: origin.at("scenario"), folder };
  const baseline = readBaseline(keys.baseline, axes, origin.at("baseline"));
  return {
    scenario: fast ? madeFast(part) : part,
    axes,
    baseline,
    seeds,
    tables,
    grid,
    warnings: [...warnings, ...(part.warnings ?? [])],
  };
}
