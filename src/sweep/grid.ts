// From a sweep file to its points. Every point is checked here, before any is run.

import { setImmediate } from "node:timers/promises";
import { InputError } from "../base/errors.js";
import type { Identity } from "../base/identity.js";
import type { TaskOptions } from "../base/task.js";
import { type Extensions, loadExtensions, type ModuleOptions } from "../scenario/extensions/load.js";
import { modulesOf, type Plan, resolvedScenario } from "../scenario/plan.js";
import { sourcesOf } from "../scenario/vm-plan.js";
import type { Row } from "../tables/table.js";
import { allFormats } from "../trace/reading/all-formats.js";
import { namedFormats } from "../trace/reading/detect.js";
import type { Axis, Step } from "./axis.js";
import { EditedScenario } from "./edited-scenario.js";
import type { SweepFile } from "./file.js";
import { inputsOf, type Job } from "./job.js";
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
  /** An axis may give each setting other modules. */
  readonly extensions: readonly Extensions[];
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

async function planSetting(
  file: SweepFile,
  steps: readonly Step[],
  name: string,
  load: (paths: readonly string[]) => Promise<Extensions>,
): Promise<{ plan: Plan; schedulers: string[] }> {
  try {
    const scenario = new EditedScenario(
      file.scenario,
      steps.flatMap(({ edits }) => edits),
    );
    const { plan, labels } = scenario.plan(await load(modulesOf(scenario)));
    checkFormats(plan);
    return { plan, schedulers: labels };
  } catch (error) {
    if (!(error instanceof InputError) || name === "") throw error;
    throw new InputError(`${error.problem} (at ${name})`, error.remedy, error.location);
  }
}

export async function expandGrid(
  file: SweepFile,
  { extensions, signal }: ModuleOptions & TaskOptions,
): Promise<Grid> {
  const inputs: Inputs = new Map();
  const loaded = new Map<string, Extensions>();
  const load = async (paths: readonly string[]): Promise<Extensions> => {
    const key = JSON.stringify(paths);
    if (!loaded.has(key)) loaded.set(key, await loadExtensions({ extensions }, paths));
    return loaded.get(key) as Extensions;
  };
  const jobs = new Map<string, Job>();
  const settings: Setting[] = [];
  const names = file.axes.map(({ column }) => column.name);
  for (const steps of combinations(file.axes)) {
    await setImmediate(undefined, { signal });
    const name = steps.map(({ typed }, axis) => `${names[axis]}=${typed}`).join(", ");
    const { plan, schedulers } = await planSetting(file, steps, name, load);
    const own = await inputsOf(plan, inputs);
    const resolved = resolvedScenario(plan);
    const points = (file.seeds ?? [plan.seed]).map((seed) => ({
      seed,
      jobs: plan.schedulers.map(({ spec }) => {
        const work = { scenario: { ...resolved, seed, schedulers: [spec] } };
        const key = runKey(work, own);
        if (!jobs.has(key)) jobs.set(key, { key, ...work });
        return jobs.get(key) as Job;
      }),
    }));
    const cells = Object.fromEntries(steps.map(({ cell }, axis) => [names[axis], cell]));
    settings.push({ name, cells, schedulers, points });
  }
  return {
    settings,
    jobs: [...jobs.values()],
    inputs: [...inputs.values()].flat(),
    extensions: [...loaded.values()],
  };
}
