// The main thread's side of a worker, which is given a scenario at its start and then one scheduler at a time.
import type { Worker } from "node:worker_threads";
import type { Progress, TaskOptions } from "../base/task.js";
import { errorFrom, type PlainError } from "../base/threads.js";
import type { Run } from "../simulation/measure/rows.js";

/** The index of a scheduler to run, or the order to give up the current run. */
export type Order = number | "abort";

export type Report = { readonly progress: Progress } | { readonly run: Run } | { readonly error: PlainError };

/** On an abort the worker is asked to stop, not terminated, so that it can remove its temporary files. */
export function runOnThread(
  worker: Worker,
  index: number,
  { signal, onProgress }: TaskOptions,
): Promise<Run> {
  const order = (message: Order): void => worker.postMessage(message);
  const abort = (): void => order("abort");
  signal?.throwIfAborted();
  signal?.addEventListener("abort", abort);
  order(index);
  return new Promise<Run>((resolve, reject) => {
    worker.on("error", reject).on("message", (report: Report) => {
      if ("progress" in report) return onProgress?.(report.progress);
      return "run" in report ? resolve(report.run) : reject(errorFrom(report.error));
    });
  }).finally(() => {
    worker.removeAllListeners("message");
    signal?.removeEventListener("abort", abort);
  });
}
