// What a worker thread of the local runner does.
import type { ReplayTable } from "../tables/replay-columns.js";
import { type Failure, type Job, runJob } from "./job.js";
import { Store } from "./store.js";

export interface Order {
  readonly job: Job;
  readonly folder: string;
  readonly tables: readonly ReplayTable[];
  /**
   * Shared memory that turns nonzero when the sweep is stopped. The thread then ends the job itself, because
   * terminating it would leave its temporary files behind.
   */
  readonly stop: Int32Array;
  /** Shared memory in which the thread reports how much of the job is done, from 0 to 1. */
  readonly done: Float32Array;
}

export interface Outcome {
  readonly failure?: Failure;
  /** Why the whole sweep must end. */
  readonly fatal?: string;
}

export default async function work({ job, folder, tables, stop, done }: Order): Promise<Outcome> {
  const controller = new AbortController();
  try {
    const failure = await runJob(job, new Store(folder, tables), {
      signal: controller.signal,
      onProgress({ fraction }) {
        done[0] = fraction ?? 0;
        if (Atomics.load(stop, 0) !== 0) controller.abort();
      },
    });
    return { failure };
  } catch (error) {
    return { fatal: (error as Error).message };
  }
}
