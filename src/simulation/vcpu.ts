import type { Context } from "../machine/context.js";
import type { GuestThread } from "../scenario/process.js";
import { OVERHEADS, type Overhead } from "../schedulers/hypervisor.js";
import type { Vcpu, Vm } from "../schedulers/scheduler.js";
import type { GeneratedThread } from "../workloads/workload.js";
import { Feed } from "./feed.js";
import type { VcpuCounts } from "./measure/readings.js";
import type { Stretch } from "./measure/stretch.js";

/** What the threads of one process have in common. */
export interface Siblings {
  readonly endless: boolean;
  alive: number;
  /** Those at the barrier, and how many it waits for. */
  waiting: VcpuState[];
  awaited: number;
}

export interface VmState extends Vm {
  readonly vcpus: readonly VcpuState[];
  readonly stretch: Stretch;
}

export class VcpuState implements Vcpu {
  runnable = false;
  cpu: number | null = null;
  lastCpu: number | null = null;
  endedNs: number | null = null;
  readonly feed: Feed;

  cpuNs = 0;
  workNs = 0;
  barrierNs = 0;
  barrierSinceNs: number | null = null;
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
    loop: boolean,
  ) {
    this.feed = new Feed(thread.records, context, loop);
    this.periodInstructions = siblings.endless
      ? ((thread.records as GeneratedThread).periodInstructions ?? 0)
      : null;
  }

  get ended(): boolean {
    return this.endedNs !== null;
  }

  get instructions(): number {
    return this.context.counts().instructions + this.computed;
  }

  get llcMisses(): number {
    return this.context.counts().llcMisses;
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
    return {
      ...this.context.counts(),
      instructions: this.instructions,
      cpuNs: this.cpuNs,
      barrierNs: this.barrierNs + nowNs - (this.barrierSinceNs ?? nowNs),
      microschedules: this.microschedules,
      migrations: this.migrations,
      microscheduleNs,
      pageTableNs,
      faultNs,
      scanNs,
    };
  }
}
