import type { Context } from "../machine/context.js";
import type { GuestThread } from "../scenario/process.js";
import { OVERHEADS, type Overhead } from "../schedulers/hypervisor.js";
import type { Vcpu, Vm } from "../schedulers/scheduler.js";
import type { GeneratedThread } from "../workloads/workload.js";
import type { VcpuCounts } from "./measure/readings.js";
import { SampledFeed } from "./measure/sampling.js";
import type { Stretch } from "./measure/stretch.js";

/** What the threads of one process have in common. */
export interface Siblings {
  readonly endless: boolean;
  alive: number;
  /** Those at the barrier, and how many it waits for. */
  waiting: VcpuState[];
  awaited: number;
}

export interface Clock {
  readonly nowNs: number;
  readonly cyclesPerNs: number;
}

export interface VmState extends Vm {
  readonly vcpus: readonly VcpuState[];
  readonly stretch: Stretch;
}

export class VcpuState implements Vcpu {
  cpu: number | null = null;
  lastCpu: number | null = null;
  endedNs: number | null = null;
  readonly feed: SampledFeed;

  cpuNs = 0;
  workNs = 0;
  barrierNs = 0;
  barrierSinceNs: number | null = null;
  /** What busy SMT siblings had added to its time, when the slowdown last changed at this instruction. */
  private pastSiblingCycles = 0;
  private slowedAt = 0;
  private isRunnable = false;
  /** It waits while it is runnable and on no CPU. */
  private waitingSinceNs: number | null = null;
  private pastWaitingNs = 0;
  microschedules = 0;
  migrations = 0;
  /** From a micro-schedule until it arrives. */
  moving = false;

  // A record takes effect at once, and its time is owed. So a clock never passes the end of a slice.
  owedWorkNs = 0;
  owedOverheadNs = 0;
  private readonly owed = new Float64Array(OVERHEADS.length);
  private readonly paid = new Float64Array(OVERHEADS.length);

  /** Instructions of a `compute` record that are still to run, and all that have. */
  computeLeft = 0;
  computed = 0;
  /** CPU time until a task of a scheduling trace next sleeps. */
  burstLeftNs = Number.POSITIVE_INFINITY;
  /** When this pass over its records began. */
  passStartNs = 0;
  /** After how many instructions its records repeat, as in `Course`. A looped trace shows that when it ends. */
  periodInstructions: number | null;
  /** Arrival times, oldest first. */
  readonly openRequests: number[] = [];

  constructor(
    readonly id: number,
    readonly vm: VmState,
    readonly affinity: readonly number[],
    readonly startCpu: number,
    readonly thread: GuestThread,
    readonly siblings: Siblings,
    readonly context: Context,
    private readonly clock: Clock,
    loop: boolean,
  ) {
    this.feed = new SampledFeed(thread.records, context, loop);
    this.periodInstructions = siblings.endless
      ? ((thread.records as GeneratedThread).periodInstructions ?? 0)
      : null;
  }

  get runnable(): boolean {
    return this.isRunnable;
  }

  set runnable(isRunnable: boolean) {
    this.isRunnable = isRunnable;
    this.noteWaiting();
  }

  moveTo(cpu: number | null): void {
    this.cpu = cpu;
    this.noteWaiting();
  }

  private noteWaiting(): void {
    const { nowNs } = this.clock;
    this.pastWaitingNs = this.waitingNs(nowNs);
    this.waitingSinceNs = this.isRunnable && this.cpu === null ? nowNs : null;
  }

  private waitingNs(nowNs: number): number {
    return this.pastWaitingNs + (nowNs - (this.waitingSinceNs ?? nowNs));
  }

  get ended(): boolean {
    return this.endedNs !== null;
  }

  get instructions(): number {
    return this.context.instructions + this.computed;
  }

  get llcMisses(): number {
    return this.context.llcMisses;
  }

  /** Multiplies its `cpi` from now on, as a busy SMT sibling does. */
  slowBy(factor: number): void {
    const cpi = this.context.cpi * factor;
    if (cpi === this.context.currentCpi) return;
    this.pastSiblingCycles = this.siblingCycles;
    this.slowedAt = this.instructions;
    this.context.setCpi(cpi);
  }

  private get siblingCycles(): number {
    const { cpi, currentCpi } = this.context;
    return this.pastSiblingCycles + (this.instructions - this.slowedAt) * (currentCpi - cpi);
  }

  charge(overhead: Overhead, ns: number): void {
    this.owed[OVERHEADS.indexOf(overhead)] += ns;
    this.owedOverheadNs += ns;
  }

  /** Spends CPU time on what it owes, the hypervisor first. With `all`, rounding leaves nothing owed. */
  spend(ns: number, all: boolean): void {
    let leftNs = ns;
    if (this.owedOverheadNs > 0) {
      this.owedOverheadNs = 0;
      for (let index = 0; index < OVERHEADS.length; index++) {
        const shareNs = all ? this.owed[index] : Math.min(leftNs, this.owed[index]);
        this.owed[index] -= shareNs;
        this.paid[index] += shareNs;
        this.owedOverheadNs += this.owed[index];
        leftNs = Math.max(0, leftNs - shareNs);
      }
    }
    this.owedWorkNs = all ? 0 : Math.max(0, this.owedWorkNs - leftNs);
    this.workNs += leftNs;
    this.cpuNs += ns;
    this.burstLeftNs -= ns;
  }

  counts(nowNs: number): VcpuCounts {
    const [microscheduleNs, pageTableNs, faultNs, scanNs] = this.paid;
    const counters = this.context.counts();
    return {
      ...counters,
      ...this.context.stallsNs(counters),
      instructions: this.instructions,
      cpuNs: this.cpuNs,
      barrierNs: this.barrierNs + nowNs - (this.barrierSinceNs ?? nowNs),
      memoryBytes: counters.memoryLines * this.context.lineBytes,
      siblingNs: this.siblingCycles / this.clock.cyclesPerNs,
      waitingNs: this.waitingNs(nowNs),
      microschedules: this.microschedules,
      migrations: this.migrations,
      microscheduleNs,
      pageTableNs,
      faultNs,
      scanNs,
    };
  }
}
