// The Slurm runner: job arrays over a shared folder. What is in the store is done, whatever Slurm says.
import { setTimeout } from "node:timers/promises";
import { log } from "../../base/log.js";
import type { Failure, Job, Runner } from "../job.js";
import type { Store } from "../store.js";
import { cancel, isQueued, type SlurmOptions } from "./commands.js";
import { Submission } from "./submission.js";

/** Lost runs are given up after this many arrays in a row have finished none. */
const MAX_FRUITLESS = 3;
const POLL_MS = { first: 500, growth: 1.2, last: 30_000 };
/** How long the controller may fail to answer, as while it restarts. */
const PATIENCE_MS = 600_000;
/** How long cancelled tasks get to stop writing before their folder is removed. */
const CANCEL_MS = 5000;

export interface Cluster extends SlurmOptions {
  readonly out: string;
  readonly atOnce?: number;
}

async function waitFor({ name }: Submission, signal?: AbortSignal, onPoll?: () => void): Promise<void> {
  let answeredMs: number | undefined;
  for (let pauseMs = POLL_MS.first; ; pauseMs = Math.min(pauseMs * POLL_MS.growth, POLL_MS.last)) {
    try {
      if (!(await isQueued(name))) return;
      answeredMs = Date.now();
    } catch (error) {
      signal?.throwIfAborted();
      if (answeredMs === undefined || Date.now() - answeredMs > PATIENCE_MS) throw error;
    }
    onPoll?.();
    await setTimeout(pauseMs, undefined, { signal });
  }
}

async function withdraw(submission: Submission): Promise<void> {
  await cancel(submission.name);
  await waitFor(submission, AbortSignal.timeout(CANCEL_MS)).catch(() => {});
  await submission.remove();
}

async function submit(
  jobs: readonly Job[],
  store: Store,
  cluster: Cluster,
): Promise<[Submission, id: string]> {
  const submission = Submission.create(cluster.out);
  try {
    const id = await submission.submit(jobs, store, cluster);
    log.info({ id, runs: jobs.length }, "job array submitted");
    return [submission, id];
  } catch (error) {
    // An sbatch that was interrupted may have got through.
    await withdraw(submission).catch(() => submission.remove());
    throw error;
  }
}

/** Submits the jobs and does not wait. Returns the job id, or nothing if an earlier array is still queued. */
export async function detach(
  jobs: readonly Job[],
  store: Store,
  cluster: Cluster,
): Promise<string | undefined> {
  for (const earlier of await Submission.find(cluster.out)) {
    if (await isQueued(earlier.name)) return undefined;
    await earlier.remove();
  }
  return (await submit(jobs, store, cluster))[1];
}

/** It first waits for any array that an earlier command left. */
export function slurmRunner(cluster: Cluster): Runner {
  return async (jobs, store, { signal, onProgress }) => {
    const failures = new Map<string, Failure>();
    const report = (): void => {
      const stored = store.keys();
      const done = jobs.filter(({ key }) => stored.has(key) || failures.has(key)).length;
      onProgress?.({ stage: `${done} of ${jobs.length} runs on Slurm`, fraction: done / (jobs.length || 1) });
    };
    let submissions = await Submission.find(cluster.out);
    let left = jobs;
    let lastWords: string | undefined;
    try {
      for (let fruitless = 0; ; fruitless++) {
        for (const submission of submissions) {
          await waitFor(submission, signal, report);
          for (const [key, failure] of await submission.failures()) failures.set(key, failure);
          lastWords = (await submission.lastWords()) ?? lastWords;
          await submission.remove();
        }
        const lost = left.filter(({ key }) => !failures.has(key) && !store.read(key));
        if (lost.length < left.length) fruitless = 0;
        left = lost;
        if (left.length === 0 || fruitless === MAX_FRUITLESS) break;
        signal?.throwIfAborted();
        submissions = [(await submit(left, store, cluster))[0]];
      }
    } catch (error) {
      if (signal?.aborted) for (const submission of submissions) await withdraw(submission);
      signal?.throwIfAborted();
      throw error;
    }
    const cause = lastWords ? ` (${lastWords})` : "";
    const message = `its Slurm task ended ${MAX_FRUITLESS} times without a result${cause}. Check the time and memory, and that the nodes see the output folder.`;
    for (const { key } of left) failures.set(key, { message, badInput: false });
    return failures;
  };
}
