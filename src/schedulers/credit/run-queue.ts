// What credit keeps for each VCPU, and the queue of one CPU.
import type { Vcpu } from "../scheduler.js";

/** Higher is better. A VCPU in credit is UNDER its share, one in debt is OVER, and one just woken is BOOST. */
export const BOOST = 0;
export const UNDER = -1;
export const OVER = -2;
export const IDLE = -64;

export class CreditVcpu {
  credit = 0;
  /** It does not follow the credit as that changes. Only accounting, a wake and the tick set it. */
  priority = UNDER;
  place: "off" | "queued" | "running" = "off";
  /** The CPU that it runs on, queues at, or will wake at. */
  home: number;
  affinity: readonly number[];
  /** The CPUs that a move has narrowed it to, until it is next dispatched. */
  targets: readonly number[] | null = null;
  /** Whether it earns credit. */
  active = false;
  /** It has overdrawn its VM's cap, and may not run until it has earned the debt back. */
  parked = false;
  yielding = false;
  /** A running VCPU cannot be moved, so this has its CPU move it at the next decision. */
  migrating = false;
  /** The CPU time that it has paid for. */
  paidNs = 0;
  leftCpuNs = Number.NEGATIVE_INFINITY;

  constructor(readonly vcpu: Vcpu) {
    this.home = vcpu.startCpu;
    this.affinity = vcpu.affinity;
  }

  get allowed(): readonly number[] {
    return this.targets ?? this.affinity;
  }
}

/** First in, first out within each priority. The running VCPU is not in it. */
export class RunQueue {
  readonly entries: CreditVcpu[] = [];

  get headPriority(): number {
    return this.entries.length > 0 ? this.entries[0].priority : IDLE;
  }

  insert(entry: CreditVcpu): void {
    const { entries } = this;
    let index = 0;
    while (index < entries.length && entries[index].priority >= entry.priority) index++;
    if (entry.yielding && index < entries.length) index++;
    for (let later = entries.length; later > index; later--) entries[later] = entries[later - 1];
    entries[index] = entry;
    entry.place = "queued";
  }

  remove(entry: CreditVcpu): void {
    const { entries } = this;
    for (let index = entries.indexOf(entry) + 1; index < entries.length; index++) {
      entries[index - 1] = entries[index];
    }
    entries.pop();
    entry.place = "off";
  }

  /** Moves OVER behind the rest. As in Xen, BOOST does not pass UNDER here. */
  sort(): void {
    this.entries.sort((a, b) => Number(a.priority === OVER) - Number(b.priority === OVER));
  }
}
