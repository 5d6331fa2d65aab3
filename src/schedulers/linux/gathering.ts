// Cache-aware balancing, second half: which moves between caches the preferences favour, and which they refuse.
import type { Domain, Domains } from "./domains.js";
import type { PreferredCaches } from "./preferred-cache.js";
import type { RunQueue } from "./run-queue.js";
import type { Task } from "./task.js";

/** The utilisation from which a cache is busy. With SMT, half of the CPUs already fill every core. */
const BUSY_WITH_SMT = 0.5;
const BUSY_WITHOUT_SMT = 0.75;
const MUCH_BUSIER = 1.2;

type Verdict = "favoured" | "refused" | "neutral";

export class Gathering {
  constructor(
    private readonly preferences: PreferredCaches,
    private readonly domains: Domains,
  ) {}

  prefers(task: Task, { cpu }: RunQueue): boolean {
    return this.preferences.of(task) === this.domains.cacheOf[cpu];
  }

  /** How many of the tasks on `from` prefer the cache of `to`. */
  countDrawn(from: RunQueue, to: RunQueue): number {
    let count = 0;
    for (const task of from.tasks) if (this.prefers(task, to)) count++;
    return count;
  }

  /** Whether the cache of `to`, as busy as it is now, should take tasks that prefer it from that of `from`. */
  welcomes(from: RunQueue, to: RunQueue): boolean {
    return this.judge(from, to, 0, "towards") === "favoured";
  }

  refuses(task: Task, from: RunQueue, to: RunQueue): boolean {
    const [leaves, joins] = [this.prefers(task, from), this.prefers(task, to)];
    if (leaves === joins) return false;
    return this.judge(from, to, task.averages.utilisation, joins ? "towards" : "away") === "refused";
  }

  /** Whether an active balance must leave `from` alone, because all of its tasks are where they prefer to be. */
  shields(from: RunQueue, to: RunQueue): boolean {
    const { cacheOf } = this.domains;
    if (cacheOf[from.cpu] === cacheOf[to.cpu]) return false;
    if (this.countDrawn(from, from) !== from.runnableCount) return false;
    const utilisation = from.current?.averages.utilisation ?? 0;
    return from.tasks.length === 1 || this.judge(from, to, utilisation, "away") === "refused";
  }

  /** Judges a move towards or away from the preferred cache, by the utilisations that it would leave. */
  private judge(from: RunQueue, to: RunQueue, moved: number, direction: "towards" | "away"): Verdict {
    const [source, target] = [this.domains.cacheOf[from.cpu], this.domains.cacheOf[to.cpu]];
    const [left, joined] = [Math.max(0, source.utilisation - moved), target.utilisation + moved];
    const [sourceIsBusy, targetIsBusy] = [this.isBusy(source, left), this.isBusy(target, joined)];
    if (sourceIsBusy && targetIsBusy) return "neutral";
    if (direction === "towards") return targetIsBusy && joined > MUCH_BUSIER * left ? "refused" : "favoured";
    return sourceIsBusy && left > MUCH_BUSIER * joined ? "favoured" : "refused";
  }

  private isBusy({ queues }: Domain, utilisation: number): boolean {
    return (
      utilisation >= queues.length * (this.domains.threadsPerCore > 1 ? BUSY_WITH_SMT : BUSY_WITHOUT_SMT)
    );
  }
}
