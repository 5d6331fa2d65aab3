// Where a task wakes: near its last CPU or near its waker, on an idle CPU of that cache if one is found.
import { SECOND } from "../../base/units.js";
import type { Domain, Domains } from "./domains.js";
import type { RunQueue } from "./run-queue.js";
import type { Clock, Task } from "./task.js";

interface Habits {
  lastWoken: Task | null;
  /** How often it has woken a different task from the time before; halved each second. */
  flips: number;
  halvedNs: number;
  /** The CPU that it came from when it last had to look for another. */
  recentCpu: number;
}

export class WakePlacement {
  /** By VCPU. */
  private readonly habits: Habits[];
  /** How many CPUs of each cache a wake-up may look at. */
  private readonly searchLimits = new Map<Domain, number>();

  constructor(
    tasks: readonly Task[],
    private readonly domains: Domains,
    private readonly clock: Clock,
  ) {
    this.habits = tasks.map(({ cpu }) => ({ lastWoken: null, flips: 0, halvedNs: 0, recentCpu: cpu }));
  }

  /** `waker` is null for a timer, which goes off on the task's own CPU. */
  place(task: Task, waker: Task | null): RunQueue {
    const previous = this.domains.queues[task.cpu];
    const target = waker && this.followsWaker(task, waker) ? this.domains.queues[waker.cpu] : previous;
    return this.findIdleNear(task, target, previous) ?? target;
  }

  /** The busier a cache, the less a search is likely to find. From 85% there is none. */
  limitSearch(cache: Domain): void {
    const cpus = cache.queues.length;
    const pressure = (cache.margin * cache.utilisation) / cpus;
    this.searchLimits.set(cache, Math.floor(cpus * Math.max(0, 1 - pressure ** 2)));
  }

  /** The kernel's `wake_affine`. The waker's CPU is never idle here, which leaves the rules of load. */
  private followsWaker(task: Task, waker: Task): boolean {
    const [here, previous] = [this.domains.queues[waker.cpu], this.domains.queues[task.cpu]];
    if (this.noteWake(task, waker) || !task.mayRunOn(here.cpu) || previous.isIdle) return false;
    const halfMargin = 1 + (this.domains.joining(here.cpu, previous.cpu).margin - 1) / 2;
    return here.load + task.load < (previous.load - task.load) * halfMargin;
  }

  /** Returns whether the wake is wide: one of the two deals with more tasks than would fit on its cache. */
  private noteWake(task: Task, waker: Task): boolean {
    const habits = this.habits[waker.vcpu.id];
    if (this.clock.nowNs - habits.halvedNs > SECOND) {
      habits.flips >>= 1;
      habits.halvedNs = this.clock.nowNs;
    }
    if (habits.lastWoken !== task) habits.flips++;
    habits.lastWoken = task;
    const { flips } = this.habits[task.vcpu.id];
    const [fewer, more] = [Math.min(flips, habits.flips), Math.max(flips, habits.flips)];
    const cpus = this.domains.cacheOf[waker.cpu].queues.length;
    return fewer >= cpus && more >= fewer * cpus;
  }

  /** The kernel's `select_idle_sibling`. It never leaves the target's cache, however idle another is. */
  private findIdleNear(task: Task, target: RunQueue, previous: RunQueue): RunQueue | undefined {
    const { queues, cacheOf, coreOf, threadsPerCore } = this.domains;
    const cache = cacheOf[target.cpu];
    const isFree = ({ isIdle, cpu }: RunQueue): boolean =>
      isIdle && cacheOf[cpu] === cache && task.mayRunOn(cpu);
    if (isFree(target)) return target;
    if (isFree(previous)) return previous;
    const habits = this.habits[task.vcpu.id];
    const recent = queues[habits.recentCpu];
    habits.recentCpu = previous.cpu;
    if (isFree(recent)) return recent;

    const limit = this.searchLimits.get(cache) ?? cache.queues.length;
    const after = cache.queues.indexOf(target) + 1;
    const upwards = [...cache.queues.slice(after), ...cache.queues.slice(0, after)].filter(({ cpu }) =>
      task.mayRunOn(cpu),
    );
    if (threadsPerCore > 1) {
      const onIdleCore = limit > 0 ? upwards.find(({ cpu }) => coreOf[cpu].isIdle) : undefined;
      const found = onIdleCore ?? coreOf[previous.cpu].queues.find(isFree);
      if (found) return found;
    }
    return upwards.slice(0, limit).find(isFree);
  }
}
