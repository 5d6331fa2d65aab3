// EEVDF, on one CPU: of the tasks that have had no more than their share, the earliest deadline runs.
import type { Clock, Task } from "./task.js";

/** The kernel counts whole nanoseconds. Smaller differences in virtual time are rounding. */
const ROUNDING = 0.5;

export class RunQueue {
  /** The running, waiting and delayed tasks. The one that has gone longest without running comes first. */
  readonly tasks: Task[] = [];
  /** Every task whose CPU this is. Sleepers are among them, because they still count in its averages. */
  readonly residents: Task[] = [];
  current: Task | null = null;
  /** Something has called for a new choice. Without this, the running task goes on. */
  mustChoose = false;

  constructor(
    readonly cpu: number,
    private readonly clock: Clock,
    private readonly tickNs: number,
  ) {}

  get isIdle(): boolean {
    return this.tasks.length === 0;
  }

  /** The tasks that want the CPU, which delayed ones do not. */
  get runnableCount(): number {
    let count = 0;
    for (const { state } of this.tasks) if (state !== "delayed") count++;
    return count;
  }

  get load(): number {
    let load = 0;
    for (const task of this.residents) load += task.load;
    return load;
  }

  /** Tasks that have just arrived bring their history with them, but a CPU cannot be more than fully used. */
  get utilisation(): number {
    let sum = 0;
    for (const { averages } of this.residents) sum += averages.utilisation;
    return Math.min(sum, 1);
  }

  /** Takes `task` out of this CPU's averages, as it moves away or ends. */
  forget(task: Task): void {
    const index = this.residents.indexOf(task);
    if (index >= 0) this.residents.splice(index, 1);
  }

  /** How far `task` is behind the weighted mean of the queue's vruntimes. */
  lagOf(task: Task): number {
    let sum = 0;
    let weights = 0;
    for (const { weight, vruntime } of this.tasks) {
      sum += weight * (vruntime - task.vruntime);
      weights += weight;
    }
    return sum / weights;
  }

  isEligible(task: Task): boolean {
    return this.lagOf(task) > -ROUNDING;
  }

  /** Charges the running task for its time since the last charge, and returns that time. */
  charge(task: Task): number {
    const ranNs = this.clock.nowNs - task.lastRanNs;
    if (ranNs <= 0) return 0;
    task.lastRanNs += ranNs;
    task.vruntime += task.toVirtual(ranNs);
    const expired = task.vruntime > task.deadline - ROUNDING;
    if (expired) task.deadline = task.vruntime + task.toVirtual(task.sliceNs);
    if (this.tasks.length > 1 && (expired || !isProtected(task))) this.mustChoose = true;
    return ranNs;
  }

  /** Queues `task` with the lag that it saved. Its deadline is `untilDeadline` away, in virtual time. */
  add(task: Task, untilDeadline: number): void {
    const [first] = this.tasks;
    if (first) {
      // The newcomer pulls the mean towards itself, so it is placed further out to end up with its lag.
      const weights = this.tasks.reduce((sum, { weight }) => sum + weight, 0);
      const mean = first.vruntime + this.lagOf(first);
      task.vruntime = mean - (task.savedLag * (weights + task.weight)) / weights;
    } else {
      task.vruntime = 0;
    }
    task.deadline = task.vruntime + untilDeadline;
    this.tasks.push(task);
  }

  remove(task: Task): void {
    this.saveLag(task);
    this.tasks.splice(this.tasks.indexOf(task), 1);
    if (task === this.current) this.current = null;
  }

  /** The running task blocks. One in debt stays queued, so that a short sleep cannot cancel the debt. */
  block(task: Task): void {
    this.current = null;
    if (this.isEligible(task)) {
      this.dismiss(task);
    } else {
      this.saveLag(task);
      task.enter("delayed");
    }
  }

  /** Takes a blocked task off the queue. */
  dismiss(task: Task): void {
    this.remove(task);
    task.enter("asleep");
  }

  /** A delayed task wakes. It keeps its place and what is left of its debt, but it has earned no credit. */
  revive(task: Task): void {
    this.saveLag(task);
    if (Math.abs(task.savedLag - this.lagOf(task)) > ROUNDING) {
      this.remove(task);
      this.add(task, task.toVirtual(task.sliceNs));
    }
    task.enter("waiting");
  }

  /** The task that should run now, which may be a delayed one. `protect` lets the running task finish its slice. */
  best(protect = true): Task | null {
    const { current, tasks } = this;
    if (tasks.length <= 1) return tasks[0] ?? null;
    const currentIsEligible = current !== null && this.isEligible(current);
    if (currentIsEligible && protect && isProtected(current)) return current;

    const origin = tasks[0].vruntime;
    const firstLag = this.lagOf(tasks[0]);
    let best: Task | null = null;
    for (const task of tasks) {
      if (task === current || task.vruntime - origin >= firstLag + ROUNDING) continue;
      if (!best || task.deadline < best.deadline - ROUNDING) best = task;
    }
    // The running task loses a tie.
    return !best || (currentIsEligible && current.deadline < best.deadline - ROUNDING) ? current : best;
  }

  /** Whether `task`, which has just been queued, takes the CPU from the running one. */
  preempts(task: Task, isNew: boolean): boolean {
    const { current } = this;
    if (!current) return true;
    const isShorter = task.sliceNs < current.sliceNs;
    if (!isShorter && (isNew || task.state === "delayed")) return false;
    const wins = this.best(!isShorter) === task;
    if (wins && isShorter) current.protectedUntil = current.vruntime;
    else this.limitProtection(current);
    return wins;
  }

  switchTo(task: Task): void {
    if (task === this.current) return;
    this.current?.enter("waiting");
    this.current = task;
    task.enter("running");
    task.lastRanNs = this.clock.nowNs;
    task.protectedUntil = task.deadline;
    this.limitProtection(task);
    this.tasks.splice(this.tasks.indexOf(task), 1);
    this.tasks.push(task);
  }

  /** No task is protected for longer than the shortest slice on its queue. */
  private limitProtection(task: Task): void {
    const shortestNs = this.tasks.reduce((least, { sliceNs }) => Math.min(least, sliceNs), task.sliceNs);
    task.protectedUntil = Math.min(task.protectedUntil, task.vruntime + task.toVirtual(shortestNs));
  }

  /** Lag is limited to the longest slice and a tick. While a task is delayed, its debt can only shrink. */
  private saveLag(task: Task): void {
    const longestNs = this.tasks.reduce((most, { sliceNs }) => Math.max(most, sliceNs), 0);
    const limit = task.toVirtual(longestNs + this.tickNs);
    const [least, most] = task.state === "delayed" ? [task.savedLag, 0] : [-limit, limit];
    task.savedLag = Math.min(Math.max(this.lagOf(task), least), most);
  }
}

function isProtected(task: Task): boolean {
  return task.vruntime < task.protectedUntil - ROUNDING;
}
