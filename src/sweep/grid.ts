// From a sweep file to its points. Every point is checked here, before any is run.

import { setImmediate } from "node:timers/promises";
import { InputError } from "../base/errors.js";
import type { Identity } from "../base/identity.js";
import { type Extensions, type Plan, resolvedScenario } from "../scenario/plan.js";
import { sourcesOf } from "../scenario/vm-plan.js";
import type { Row } from "../tables/table.js";
import { allFormats } from "../trace/reading/all-formats.js";
import { namedFormats } from "../trace/reading/detect.js";
import type { Axis, Step } from "./axis.js";
import { EditedScenario } from "./edited-scenario.js";
import type { SweepFile } from "./file.js";
import { inputsOf, type Job, loadExtensions } from "./job.js";
import { type Inputs, runKey } from "./key.js";

/** One setting under one seed. */
export interface Point {
  readonly seed: number;
  /** One for each scheduler. */
  readonly jobs: readonly Job[];
}

/** One value on every axis. */
export interface Setting {
  /** Such as `size=3MiB, mix=small`. */
  readonly name: string;
  readonly cells: Row;
  readonly schedulers: readonly string[];
  readonly points: readonly Point[];
}

export interface Grid {
  readonly settings: readonly Setting[];
  /** Every job once, even if several points share it, as they may share a baseline. */
  readonly jobs: readonly Job[];
  readonly inputs: readonly Identity[];
}

export function nameOfPoint({ name }: Setting, { seed }: Point): string {
  return `${name}${name && ", "}seed=${seed}`;
}

/** A sweep may first open a trace hours after it starts, so a misspelt format must be caught now. */
function checkFormats(plan: Plan): void {
  for (const { input, origin } of plan.vms.flatMap(sourcesOf)) {
    try {
      if ("trace" in input && input.format) namedFormats(allFormats(plan.formats), input.format);
    } catch (error) {
      throw error instanceof InputError ? origin.at("format").error(error.problem, error.remedy) : error;
    }
  }
}

/** The last axis changes fastest. */
function combinations(axes: readonly Axis[]): Step[][] {
  return axes.reduce<Step[][]>(
    (starts, { steps }) => starts.flatMap((start) => steps.map((step) => [...start, step])),
    [[]],
  );
}

function planSetting(
  file: SweepFile,
  steps: readonly Step[],
  name: string,
  extensions: Extensions,
): { plan: Plan; schedulers: string[] } {
  try {
    const scenario = new EditedScenario(
      file.scenario,
      steps.flatMap(({ edits }) => edits),
    );
    const { plan, labels } = scenario.plan(extensions);
    checkFormats(plan);
    return { plan, schedulers: labels };
  } catch (error) {
    if (!(error instanceof InputError) || name === "") throw error;
    throw new InputError(`${error.problem} (at ${name})`, error.remedy, error.location);
  }
}

export async function expandGrid(
  file: SweepFile,
  { extensions, signal }: { extensions?: string; signal?: AbortSignal },
): Promise<Grid> {
  const inputs: Inputs = new Map();
  const definitions = await loadExtensions(extensions);
  const jobs = new Map<string, Job>();
  const settings: Setting[] = [];
  const names = file.axes.map(({ column }) => column.name);
  for (const steps of combinations(file.axes)) {
    await setImmediate(undefined, { signal });
    const name = steps.map(({ typed }, axis) => `${names[axis]}=${typed}`).join(", ");
    const { plan, schedulers } = planSetting(file, steps, name, definitions);
    const own = await inputsOf(plan, extensions, inputs);
    const resolved = resolvedScenario(plan);
    const points = (file.seeds ?? [plan.seed]).map((seed) => ({
      seed,
      jobs: plan.schedulers.map(({ spec }) => {
        const work = { scenario: { ...resolved, seed, schedulers: [spec] }, extensions };
        const key = runKey(work, own);
        if (!jobs.has(key)) jobs.set(key, { key, ...work });
        return jobs.get(key) as Job;
      }),
    }));
    const cells = Object.fromEntries(steps.map(({ cell }, axis) => [names[axis], cell]));
    settings.push({ name, cells, schedulers, points });
  }
  return { settings, jobs: [...jobs.values()], inputs: [...inputs.values()].flat() };
}
