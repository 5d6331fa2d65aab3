// Where a task goes when a layer moves it. Stock Linux takes any allowed CPU; a layer wants an idle one.
import type { Domains } from "./domains.js";
import type { RunQueue } from "./run-queue.js";
import type { Task } from "./task.js";

/**
 * The allowed CPU with the fewest tasks that are staying. Ties go to the task's present cache, then to an
 * idle core, and then to the lowest number, so that a task which comes back finds its private caches warm.
 */
export function leastBusy(task: Task, { queues, cacheOf, coreOf }: Domains): RunQueue {
  let [best, lowest] = [queues[task.allowed[0]], Number.POSITIVE_INFINITY];
  for (const cpu of task.allowed) {
    const queue = queues[cpu];
    const isLeaving = queue.current !== null && !queue.current.mayRunOn(cpu);
    const staying = queue.runnableCount - Number(isLeaving);
    const rank = 4 * staying + 2 * Number(cacheOf[cpu] !== cacheOf[task.cpu]) + Number(!coreOf[cpu].isIdle);
    if (rank < lowest) [best, lowest] = [queue, rank];
  }
  return best;
}
