// The local runner: a pool of worker threads, each of which does one job at a time.

import { pathToFileURL } from "node:url";
import { Piscina } from "piscina";
import { threadFlags } from "../base/descriptors.js";
import { log } from "../base/log.js";
import { packageFile } from "../base/package.js";
import type { Failure, Runner } from "./job.js";
import type { Order, Outcome } from "./worker.js";

const PROGRESS_MS = 250;

export function localRunner(maxThreads: number): Runner {
  return async (jobs, { folder, tables }, { signal, onProgress }) => {
    if (jobs.length === 0) return new Map();
    const threads = Math.min(maxThreads, jobs.length);
    const file = packageFile("dist/sweep/worker.js");
    const pool = new Piscina<Order, Outcome>({
      filename: pathToFileURL(file).href,
      minThreads: threads,
      maxThreads: threads,
      execArgv: threadFlags(file),
    });
    const stop = new Int32Array(new SharedArrayBuffer(4));
    // Each thread writes into its lane how much of its job is done.
    const lanes = Array.from({ length: threads }, () => new Float32Array(new SharedArrayBuffer(4)));
    const failures = new Map<string, Failure>();
    const waiting = jobs.values();
    let finished = 0;
    let fatal: string | undefined;

    const halt = (): number => Atomics.store(stop, 0, 1);
    const report = (): void => {
      const fraction = lanes.reduce((sum, done) => sum + done[0], finished) / jobs.length;
      onProgress?.({ stage: `${finished} of ${jobs.length} runs`, fraction });
    };
    const drive = async (done: Float32Array): Promise<void> => {
      for (const job of waiting) {
        if (signal?.aborted || fatal) return;
        // If a thread dies, for example for lack of memory, only its job fails and the sweep goes on.
        const outcome = await pool
          .run({ job, folder, tables, stop, done })
          .catch(({ message }): Outcome => ({ failure: { message, badInput: false } }));
        fatal ??= outcome.fatal;
        if (fatal) return void halt();
        if (outcome.failure) failures.set(job.key, outcome.failure);
        log.info({ key: job.key, failure: outcome.failure?.message }, "run finished");
        done[0] = 0;
        finished++;
        report();
      }
    };

    signal?.addEventListener("abort", halt);
    const timer = setInterval(report, PROGRESS_MS);
    try {
      await Promise.all(lanes.map(drive));
    } finally {
      clearInterval(timer);
      signal?.removeEventListener("abort", halt);
      await pool.destroy();
    }
    signal?.throwIfAborted();
    if (fatal) throw new Error(fatal);
    return failures;
  };
}
