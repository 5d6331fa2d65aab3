// How busy a group of CPUs is. Balancing and the placement of new tasks both compare groups by this.
import type { Domain } from "./domains.js";
import type { RunQueue } from "./run-queue.js";

/** A group's class, from the least in need of relief to the most. */
export const Class = {
  spare: 0,
  full: 1,
  /** See `Domain.needsHelp`. */
  needsHelp: 2,
  /** Some of its tasks prefer the cache of the CPU that is balancing. */
  drawnAway: 3,
  overloaded: 4,
} as const;
export type Class = (typeof Class)[keyof typeof Class];

export class GroupState {
  class: Class;
  readonly cpus: number;
  readonly idleCpus: number = 0;
  /** Queued tasks, and those of them that are not delayed. */
  readonly tasks: number = 0;
  readonly runnableTasks: number = 0;
  /** In CPUs. */
  readonly utilisation: number = 0;
  readonly load: number = 0;
  /** How many tasks make it `drawnAway`. */
  drawnTasks = 0;

  /** Only the queues that `counts` are summed, but the group has the capacity of all. */
  constructor(
    readonly group: Domain,
    margin: number,
    counts: (queue: RunQueue) => boolean,
  ) {
    // Every CPU that falls idle may come here for the whole machine, so all sums are taken in one pass.
    let runnable = 0;
    for (const queue of group.queues) {
      if (!counts(queue)) continue;
      let utilisation = 0;
      for (const { averages, weight, state } of queue.residents) {
        utilisation += averages.utilisation;
        runnable += averages.runnable;
        this.load += weight * averages.queued;
        if (state === "running" || state === "waiting") this.runnableTasks++;
      }
      this.utilisation += Math.min(utilisation, 1);
      this.tasks += queue.tasks.length;
      if (queue.isIdle) this.idleCpus++;
    }
    this.cpus = group.queues.length;
    const isPressed = this.utilisation * margin > this.cpus || runnable > this.cpus * margin;
    if (!isPressed || this.tasks < this.cpus) this.class = Class.spare;
    else this.class = this.tasks > this.cpus ? Class.overloaded : Class.full;
  }

  get loadPerCpu(): number {
    return this.load / this.cpus;
  }

  raiseTo(least: Class): void {
    if (this.class < least) this.class = least;
  }
}
