// A VM's cap, as a control group's `cpu.max`: a pool of CPU time that is refilled each period.
import { MS } from "../../base/units.js";
import type { Task } from "./task.js";

/** Time is drawn from the pool this much at once. */
const DRAW_NS = 5 * MS;
/** A thread that blocks keeps this much of what it drew, and gives back the rest. */
const KEPT_NS = 1 * MS;

export class Quota {
  /** The threads that found the pool empty, in that order. */
  private readonly throttled: Task[] = [];
  /** What each thread has drawn and not yet used. An overrun is noticed late, and is carried as a debt. */
  private readonly drawnNs = new Map<Task, number>();
  private poolNs: number;

  constructor(private readonly perPeriodNs: number) {
    this.poolNs = perPeriodNs;
  }

  /** Charges `task` for `ranNs`, and returns whether it has, or can draw, any time to go on with. */
  spend(task: Task, ranNs: number): boolean {
    const leftNs = (this.drawnNs.get(task) ?? 0) - ranNs;
    return this.draw(task, leftNs, leftNs > 0 ? leftNs : DRAW_NS);
  }

  giveBack(task: Task): void {
    const spareNs = (this.drawnNs.get(task) ?? 0) - KEPT_NS;
    if (spareNs <= 0) return;
    this.drawnNs.set(task, KEPT_NS);
    this.poolNs += spareNs;
  }

  throttle(task: Task): void {
    this.throttled.push(task);
  }

  /** Time that was not used is lost. */
  refill(): void {
    this.poolNs = this.perPeriodNs;
  }

  /** Pays the debts of throttled threads as far as the pool goes, and returns those that may run again. */
  release(): Task[] {
    const released: Task[] = [];
    while (this.throttled.length > 0) {
      const [task] = this.throttled;
      if (!this.draw(task, this.drawnNs.get(task) ?? 0, 1)) break;
      released.push(task);
      this.throttled.shift();
    }
    return released;
  }

  private draw(task: Task, leftNs: number, upToNs: number): boolean {
    const takenNs = Math.min(this.poolNs, upToNs - leftNs);
    this.poolNs -= takenNs;
    this.drawnNs.set(task, leftNs + takenNs);
    return leftNs + takenNs > 0;
  }
}
