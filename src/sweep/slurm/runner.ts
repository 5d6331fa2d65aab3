// The Slurm runner: job arrays over a shared folder. What is in the store is done, whatever Slurm says.
import { formatCount } from "../../base/units.js";
import type { Failure, Job, Runner } from "../job.js";
import type { Store } from "../store.js";
import { Submission } from "./submission.js";
import { type Cluster, Submitter } from "./submitter.js";
import { ImpossibleArray, outlookFor, TIMING, type Timing, Waiter } from "./waiting.js";

export type { Cluster };

/** A run is given up after it has been in this many arrays that finished no run at all. */
const MAX_FRUITLESS = 3;

/** What became of an array's runs. */
interface Outcome {
  /** The keys of the runs that it was given and that were still wanted. */
  readonly tried: ReadonlySet<string>;
  /** Of those, the runs that left neither a result nor a failure. */
  readonly lost: readonly Job[];
  readonly failures: ReadonlyMap<string, Failure>;
  readonly lastWords?: string;
}

/** Gathers what an array that has ended left behind, and removes its folder. */
async function collect(
  submission: Submission,
  wanted: readonly Job[],
  store: Store,
  waiter: Waiter,
): Promise<Outcome> {
  const given = await submission.keys();
  let lost = wanted.filter(({ key }) => given.has(key));
  const tried = new Set(lost.map(({ key }) => key));
  let failures = new Map<string, Failure>();
  await waiter.untilVisible(store.folder, async () => {
    failures = new Map(await submission.failures());
    // The folder is listed first, since NFS would remember that a file was missing when it was opened too early.
    const listed = store.keys();
    lost = lost.filter(({ key }) => !failures.has(key) && !(listed.has(key) && store.read(key)));
    return lost.length === 0;
  });
  const lastWords = await submission.lastWords();
  await submission.remove();
  return { tried, lost, failures, lastWords };
}

async function withdraw(submission: Submission, timing: Timing): Promise<void> {
  await submission.cancel();
  await new Waiter(timing, AbortSignal.timeout(timing.cancelMs)).untilEnded(submission).catch(() => {});
  await submission.remove();
}

async function submit(
  jobs: readonly Job[],
  out: string,
  submitter: Submitter,
  timing: Timing,
): Promise<[Submission, id: string]> {
  const submission = Submission.create(out);
  try {
    return [submission, await submitter.submit(submission, jobs)];
  } catch (error) {
    // An sbatch that was interrupted may have got through.
    await withdraw(submission, timing).catch(() => submission.remove());
    throw error;
  }
}

/** Submits the jobs, unless an earlier array is still queued, and does not wait. Returns what it did, in words. */
export async function detach(
  jobs: readonly Job[],
  store: Store,
  cluster: Cluster,
  signal?: AbortSignal,
  timing: Timing = TIMING,
): Promise<string> {
  const waiter = new Waiter(timing, signal, cluster.onNotice);
  let left = jobs;
  const withCount = (news: string): string => `${news}. Runs left to do: ${formatCount(left.length)}.`;
  for (const earlier of await Submission.find(cluster.out)) {
    const queue = await waiter.answer(() => earlier.queue());
    const unusual = queue.find((entry) => outlookFor(entry) !== "turn");
    if (queue.length > 0)
      return withCount(
        `An earlier job is still queued${unusual ? ` (Slurm's reason: ${unusual.reason})` : ""}`,
      );
    await collect(earlier, left, store, waiter);
    left = left.filter(({ key }) => !store.read(key));
  }
  if (left.length === 0) return "Every run is stored.";
  const [submission, id] = await submit(
    left,
    cluster.out,
    new Submitter(cluster, store, waiter, true),
    timing,
  );
  return withCount(`Submitted as Slurm job ${id}${submission.cluster ? ` on ${submission.cluster}` : ""}`);
}

/** The runs that are still to do, and those that failed. */
class Backlog {
  readonly failures = new Map<string, Failure>();
  private readonly fruitlessArrays = new Map<string, number>();
  private arrays = 0;
  private hasFinishedAny = false;
  private lastWords: string | undefined;

  constructor(public left: readonly Job[]) {}

  /** An array of an earlier command may have had other limits, so its losses are not held against the runs. */
  take({ tried, lost, failures, lastWords }: Outcome, isOwn: boolean): void {
    for (const [key, failure] of failures) if (tried.has(key)) this.failures.set(key, failure);
    this.lastWords = lastWords ?? this.lastWords;
    // Lost runs go last, so that they cannot keep the others from being tried.
    this.left = [...this.left.filter(({ key }) => !tried.has(key)), ...lost];
    if (!isOwn) return;
    this.arrays++;
    if (lost.length < tried.size) this.hasFinishedAny = true;
    else for (const { key } of lost) this.fruitlessArrays.set(key, 1 + (this.fruitlessArrays.get(key) ?? 0));
    // If nothing has ever finished, the fault is not in these runs, and the rest would fare no better.
    const isHopeless = !this.hasFinishedAny && this.arrays === MAX_FRUITLESS;
    this.giveUp(({ key }) => isHopeless || this.fruitlessArrays.get(key) === MAX_FRUITLESS);
  }

  private giveUp(test: (job: Job) => boolean): void {
    const cause = this.lastWords ? ` (${this.lastWords})` : "";
    const message = `Slurm's tasks ended ${MAX_FRUITLESS} times without a result${cause}. Check the time and memory, and that the nodes see the output folder.`;
    for (const { key } of this.left.filter(test)) this.failures.set(key, { message, badInput: false });
    this.left = this.left.filter(({ key }) => !this.failures.has(key));
  }
}

/** It first waits for any array that an earlier command left. */
export function slurmRunner(cluster: Cluster, timing: Timing = TIMING): Runner {
  return async (jobs, store, { signal, onProgress }) => {
    const waiter = new Waiter(timing, signal, cluster.onNotice);
    const submitter = new Submitter(cluster, store, waiter, false);
    const backlog = new Backlog(jobs);
    const report = (): void => {
      const stored = store.keys();
      const done = jobs.filter(({ key }) => stored.has(key) || backlog.failures.has(key)).length;
      onProgress?.({ stage: `${done} of ${jobs.length} runs on Slurm`, fraction: done / (jobs.length || 1) });
    };
    const queued = await Submission.find(cluster.out);
    const awaitFirst = async (isOwn: boolean): Promise<void> => {
      await waiter.untilEnded(queued[0], report);
      backlog.take(await collect(queued[0], backlog.left, store, waiter), isOwn);
      queued.shift();
    };
    try {
      while (queued.length > 0) await awaitFirst(false);
      while (backlog.left.length > 0) {
        signal?.throwIfAborted();
        queued.push((await submit(backlog.left, cluster.out, submitter, timing))[0]);
        await awaitFirst(true);
      }
    } catch (error) {
      if (signal?.aborted) for (const submission of queued) await withdraw(submission, timing);
      else if (error instanceof ImpossibleArray) await withdraw(queued[0], timing);
      signal?.throwIfAborted();
      throw error;
    }
    return backlog.failures;
  };
}
