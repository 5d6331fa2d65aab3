import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { threadFlags } from "../base/descriptors.js";
import { InputError } from "../base/errors.js";
import { log } from "../base/log.js";
import type { Progress, TaskOptions } from "../base/task.js";
import type { Run } from "./records.js";
import type { Scenario } from "./scenario.js";

/** The index of a scheduler to run, or the order to give up the current run. */
export type Order = number | "abort";

export type Report =
  | { readonly progress: Progress }
  | { readonly run: Run }
  | { readonly error: Pick<Error, "message"> & Partial<Pick<InputError, "problem" | "remedy" | "location">> };

/** Another thread that replays one scenario under whichever of its schedulers it is told to. */
export class RunThread {
  private readonly worker: Worker;

  constructor(scenario: Scenario) {
    // The path leads to the build from src/ and from dist/ alike.
    const file = new URL("../../dist/replay/thread-main.js", import.meta.url);
    this.worker = new Worker(file, {
      workerData: scenario,
      execArgv: threadFlags(new URL("run-scheduler.js", file)),
    });
    // Whoever waits for the thread hears of its errors. At any other time they must not end the process.
    this.worker.on("error", () => {});
  }

  /** False if it failed to start, or was no longer needed by then. The caller's own thread does the work. */
  async start(unneeded: AbortSignal): Promise<boolean> {
    try {
      await once(this.worker, "message", { signal: unneeded });
      return true;
    } catch (error) {
      if (!unneeded.aborted) log.info({ err: error }, "a thread did not start");
      return false;
    }
  }

  /** An abort is passed on, not forced, so that the thread removes its temporary files. */
  run(index: number, { signal, onProgress }: TaskOptions): Promise<Run> {
    const order = (message: Order): void => this.worker.postMessage(message);
    const abort = (): void => order("abort");
    signal?.throwIfAborted();
    signal?.addEventListener("abort", abort);
    order(index);
    return new Promise<Run>((resolve, reject) => {
      this.worker.on("error", reject).on("message", (report: Report) => {
        if ("progress" in report) return onProgress?.(report.progress);
        if ("run" in report) return resolve(report.run);
        const { message, problem, remedy, location } = report.error;
        reject(problem && remedy ? new InputError(problem, remedy, location) : new Error(message));
      });
    }).finally(() => {
      this.worker.removeAllListeners("message");
      signal?.removeEventListener("abort", abort);
    });
  }

  async close(): Promise<void> {
    await this.worker.terminate();
  }
}
