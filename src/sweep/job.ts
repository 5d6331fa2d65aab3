// The unit of work: one scheduler's run of one point. Worker threads and Slurm tasks both do it here.
import { InputError, messageOf } from "../base/errors.js";
import type { TaskOptions } from "../base/task.js";
import { runPlan } from "../runner/run.js";
import { inputPaths, loadPlan, type Plan, partOf } from "../scenario/plan.js";
import type { Run, VmRow } from "../simulation/measure/rows.js";
import { compare } from "../tables/compare.js";
import { keepFilteredCopies } from "../trace/reading/filtered-copies.js";
import { type Inputs, identifyInputs, runKey, type Work } from "./key.js";
import type { Store } from "./store.js";

export interface Job extends Work {
  readonly key: string;
}

export interface Failure {
  readonly message: string;
  readonly badInput: boolean;
}

/** Runs the jobs and stores their results. It returns the failures, by the key of the job. */
export type Runner = (jobs: readonly Job[], store: Store, task: TaskOptions) => Promise<Map<string, Failure>>;

/** A module stands for itself and all that it imports, as they were when it was loaded. */
export async function inputsOf(plan: Plan, known?: Inputs): Promise<Inputs> {
  const inputs = await identifyInputs(inputPaths(plan), known);
  for (const { path, files } of plan.extensions.modules) {
    inputs.set(path, [...files]);
    known?.set(path, [...files]);
  }
  return inputs;
}

async function simulate({ key, ...work }: Job, task: TaskOptions): Promise<Run> {
  keepFilteredCopies();
  const plan = await loadPlan([partOf(work.scenario)]);
  const [run] = await runPlan(plan, task, 1);
  // A job may wait in a queue for hours. If an input changed meanwhile, the key would stand for the wrong results.
  if (runKey(work, await inputsOf(plan)) !== key) {
    throw new Error("an input, or regionsim itself, changed after the sweep began. Run the sweep again.");
  }
  // Response times are worked out now, because the requests are stored only if the sweep keeps that table.
  // The speedup is left out, since it depends on the baseline that the run is later compared with.
  const vms = compare([{ ...run, scheduler: "" }]).rows.vms.map(
    ({ scheduler, speedup, speedup_basis, ...own }) => own,
  );
  return { ...run, rows: { ...run.rows, vms: vms as unknown as VmRow[] } };
}

/** Returns the failure of a run, so that the sweep goes on. It throws on what would stop every job, as a full disk. */
export async function runJob(job: Job, store: Store, task: TaskOptions): Promise<Failure | undefined> {
  let run: Run;
  try {
    run = await simulate(job, task);
  } catch (error) {
    task.signal?.throwIfAborted();
    return { message: messageOf(error as Error), badInput: error instanceof InputError };
  }
  await store.write(job.key, run);
  return undefined;
}
