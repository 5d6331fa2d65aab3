// What Linux keeps for each thread. As under KVM, a VCPU is a thread and its VM is the process.
import type { Host, Vcpu } from "../scheduler.js";
import { Activity, Averages } from "./pelt.js";
import { NICE_0_WEIGHT, taskWeight } from "./weights.js";

export type Clock = Pick<Host, "nowNs">;

const ACTIVITY_OF_STATE = {
  /** Before it first wakes, and after it has ended. */
  absent: Activity.none,
  asleep: Activity.none,
  /** Runnable, but its VM's quota is spent. */
  throttled: Activity.none,
  /** Blocked, but still queued until it has worked off its debt. */
  delayed: Activity.queued,
  waiting: Activity.runnable,
  running: Activity.running,
};

export type State = keyof typeof ACTIVITY_OF_STATE;

export class Task {
  state: State = "absent";
  /** The CPU that it runs on, queues at, or last did. */
  cpu: number;
  readonly weight: number;

  // These four are in virtual nanoseconds, which pass more slowly for a heavier task.
  vruntime = 0;
  deadline = 0;
  /** It keeps its CPU up to this vruntime, unless it ceases to be eligible. */
  protectedUntil = 0;
  /** The CPU time that it was owed when it left its queue; below 0 for a debt. */
  savedLag = 0;

  /** Its own affinity, or the part of it that a layer holds it to. */
  affinity: readonly number[];
  /** The CPUs that a move has narrowed it to, until it is next dispatched. */
  targets: readonly number[] | null = null;
  /** The CPU that an active balance wants it on, once it is off its own. */
  pushedTo: number | null = null;
  lastRanNs = Number.NEGATIVE_INFINITY;
  private history = new Averages(0);

  constructor(
    readonly vcpu: Vcpu,
    readonly sliceNs: number,
    private readonly clock: Clock,
  ) {
    this.cpu = vcpu.startCpu;
    this.affinity = vcpu.affinity;
    this.weight = taskWeight(vcpu.vm);
  }

  get allowed(): readonly number[] {
    return this.targets ?? this.affinity;
  }

  mayRunOn(cpu: number): boolean {
    return this.allowed.includes(cpu);
  }

  get averages(): Averages {
    return this.history.at(this.clock.nowNs);
  }

  /** Its weight, scaled by how much of the time it has been queued. */
  get load(): number {
    return this.weight * this.averages.queued;
  }

  /** Begins its history with a guess at the share of a CPU that it will use. */
  begin(utilisation: number): void {
    this.history = new Averages(this.clock.nowNs);
    this.history.utilisation = utilisation;
    this.history.runnable = utilisation;
  }

  enter(state: State): void {
    this.history.change(ACTIVITY_OF_STATE[state], this.clock.nowNs);
    this.state = state;
  }

  toVirtual(ns: number): number {
    return (ns * NICE_0_WEIGHT) / this.weight;
  }

  toReal(virtualNs: number): number {
    return (virtualNs * this.weight) / NICE_0_WEIGHT;
  }
}
