// Runs a plan under each of its schedulers. This thread starts on them at once, and if the replay lasts,
// further threads take the schedulers that are still waiting.
import { stat } from "node:fs/promises";
import { availableParallelism } from "node:os";
import { setTimeout } from "node:timers/promises";
import type { TaskOptions } from "../base/task.js";
import { startThread } from "../base/threads.js";
import { inputPaths, type Plan } from "../scenario/plan.js";
import { Sources } from "../scenario/sources.js";
import type { Run } from "../simulation/measure/rows.js";
import { assignmentOf, planAlone } from "./assignment.js";
import { runScheduler } from "./run-scheduler.js";
import { runOnThread } from "./thread.js";

/** Threads are started only after this long, because a shorter replay would be over before they were ready. */
const THREAD_DELAY_MS = 10;
/** Each thread holds a simulated machine of its own, so this bounds the memory in use. */
const MAX_THREADS = 8;

type Runner = (index: number, task: TaskOptions) => Promise<Run>;

/** Whether some input can be read only once. */
async function hasPipe(plan: Plan): Promise<boolean> {
  for (const path of inputPaths(plan)) {
    const status = path === "-" ? undefined : await stat(path).catch(() => undefined);
    // A path such as /dev/stdin may lead to a plain file, yet a second opening need not start at its beginning.
    if (!(status?.isFile() || status?.isDirectory()) || path.startsWith("/dev/")) return true;
  }
  return false;
}

/** The results do not depend on the number of `cores`. Cores that run no scheduler help to read the traces. */
export async function runPlan(
  plan: Plan,
  { signal, onProgress }: TaskOptions = {},
  cores: number = availableParallelism(),
): Promise<Run[]> {
  const runs: Run[] = [];
  const waiting = [...plan.schedulers.keys()];
  const fractions: (number | null)[] = waiting.map(() => 0);
  // Stops every run, when the caller aborts or when one of them fails.
  const over = new AbortController();
  const abort = (): void => over.abort(signal?.reason);

  /** Has `runner` take waiting schedulers, one at a time, until none is left. */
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

  // A pipe can be opened only once, so all runs share one reader of it. Otherwise each opens the traces itself.
  const shared = (await hasPipe(plan)) ? new Sources(plan.formats, signal) : undefined;
  // Neither an open reader nor a definition that was given as an object can be sent to another thread.
  const { given, modules } = plan.extensions;
  const threads =
    shared || Object.values(given).some((own) => own.length > 0)
      ? 1
      : Math.min(waiting.length, cores, MAX_THREADS);
  const readerThreads = Math.floor(cores / threads) - 1;

  // Once this thread finds no scheduler waiting, a thread that is still starting has nothing to do.
  const unneeded = new AbortController();
  const drainOnThread = async (): Promise<void> => {
    await setTimeout(THREAD_DELAY_MS, null, { signal: unneeded.signal }).catch(() => null);
    if (unneeded.signal.aborted || waiting.length === 0) return;
    const worker = await startThread("run-thread", assignmentOf(plan, readerThreads), unneeded.signal);
    if (worker)
      await drain((index, task) => runOnThread(worker, index, task)).finally(() => worker.terminate());
  };

  // A later run must not find what the first left in a module's variables, as it would not on another thread.
  const runHere: Runner = async (index, task) =>
    index === 0 || modules.length === 0
      ? runScheduler(plan, index, task, shared, readerThreads)
      : runScheduler(
          await planAlone(assignmentOf(plan, readerThreads), index, given),
          0,
          task,
          shared,
          readerThreads,
        );

  signal?.throwIfAborted();
  signal?.addEventListener("abort", abort);
  const here = drain(runHere).finally(() => unneeded.abort());
  const lanes = [here, ...Array.from({ length: threads - 1 }, drainOnThread)];
  await Promise.all(lanes.map((lane) => lane.catch((error) => over.abort(error))));
  signal?.removeEventListener("abort", abort);
  await shared?.close();
  over.signal.throwIfAborted();
  return runs;
}
