// Runs a plan under each of its schedulers: in turn on this thread, and on further threads once that pays.
import { stat } from "node:fs/promises";
import { availableParallelism } from "node:os";
import { setTimeout } from "node:timers/promises";
import type { TaskOptions } from "../base/task.js";
import { startThread } from "../base/threads.js";
import { inputPaths, type Plan, resolvedScenario } from "../scenario/plan.js";
import { Sources } from "../scenario/sources.js";
import type { Run } from "../simulation/measure/rows.js";
import { runScheduler } from "./run-scheduler.js";
import { type Assignment, runOnThread } from "./thread.js";

/** A replay that is over by then would gain nothing from a thread, which takes longer to start. */
const THREAD_DELAY_MS = 10;
/** Each thread holds a whole machine. */
const MAX_THREADS = 8;

type Runner = (index: number, task: TaskOptions) => Promise<Run>;

async function hasPipe(plan: Plan): Promise<boolean> {
  for (const path of inputPaths(plan)) {
    const status = path === "-" ? undefined : await stat(path).catch(() => undefined);
    // A descriptor's path may name a file that only this opening can read from the start.
    if (!(status?.isFile() || status?.isDirectory()) || path.startsWith("/dev/")) return true;
  }
  return false;
}

/** The runs are the same on any number of `cores`. Those that no scheduler takes read traces. */
export async function runPlan(
  plan: Plan,
  { signal, onProgress }: TaskOptions = {},
  cores: number = availableParallelism(),
): Promise<Run[]> {
  const runs: Run[] = [];
  const waiting = [...plan.schedulers.keys()];
  const fractions: (number | null)[] = waiting.map(() => 0);
  const over = new AbortController();
  const abort = (): void => over.abort(signal?.reason);

  const drain = async (runner: Runner): Promise<void> => {
    for (let index = waiting.shift(); index !== undefined; index = waiting.shift()) {
      const own = index;
      const report = (fraction: number | null): void => {
        fractions[own] = fraction;
        const done = fractions.reduce((sum: number, each) => sum + (each ?? 0), 0) / fractions.length;
        onProgress?.({ stage: plan.schedulers[own].label, fraction: fractions.includes(null) ? null : done });
      };
      runs[own] = await runner(own, { signal: over.signal, onProgress: ({ fraction }) => report(fraction) });
      report(1);
    }
  };

  // A pipe can be opened only once, so all runs share it. Otherwise each reads for itself.
  const shared = (await hasPipe(plan)) ? new Sources(plan.formats, signal) : undefined;
  const threads = shared || plan.isExtended ? 1 : Math.min(waiting.length, cores, MAX_THREADS);
  const readerThreads = Math.floor(cores / threads) - 1;

  const unneeded = new AbortController();
  const drainOnThread = async (): Promise<void> => {
    await setTimeout(THREAD_DELAY_MS, null, { signal: unneeded.signal }).catch(() => null);
    if (unneeded.signal.aborted || waiting.length === 0) return;
    const workerData: Assignment = { scenario: resolvedScenario(plan), readerThreads };
    const worker = await startThread("run-thread", workerData, unneeded.signal);
    if (worker)
      await drain((index, task) => runOnThread(worker, index, task)).finally(() => worker.terminate());
  };

  signal?.throwIfAborted();
  signal?.addEventListener("abort", abort);
  const here = drain((index, task) => runScheduler(plan, index, task, shared, readerThreads)).finally(() =>
    unneeded.abort(),
  );
  const lanes = [here, ...Array.from({ length: threads - 1 }, drainOnThread)];
  await Promise.all(lanes.map((lane) => lane.catch((error) => over.abort(error))));
  signal?.removeEventListener("abort", abort);
  await shared?.close();
  over.signal.throwIfAborted();
  return runs;
}
