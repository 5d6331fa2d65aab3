// The counters of instructions and misses, and the time for which each VCPU and space has wanted a CPU.

import type { Hypervisor } from "../hypervisor.js";
import type { Space } from "../mapping/space.js";
import type { Steps } from "../mapping/steps.js";
import { DEMAND_SLACK } from "../packing.js";
import type { Vcpu } from "../scheduler.js";
import type { Tuning } from "./options.js";

export interface Counts {
  readonly instructions: number;
  readonly misses: number;
  readonly cpuNs: number;
  /** CPU time without the hypervisor's share. */
  readonly workNs: number;
  /** Running or queued. A space wants a CPU while any of its VCPUs does. */
  readonly wantedNs: number;
}

const KEYS = ["instructions", "misses", "cpuNs", "workNs", "wantedNs"] as const;

function countsBy(valueOfKey: (key: keyof Counts) => number): Counts {
  return Object.fromEntries(KEYS.map((key) => [key, valueOfKey(key)])) as Record<keyof Counts, number>;
}

/** What was counted over some time. */
export class Interval {
  constructor(
    private readonly host: Hypervisor,
    readonly elapsedNs: number,
    private readonly counts: ReadonlyMap<Vcpu | Space, Counts>,
  ) {}

  of(who: Vcpu | Space): Counts {
    return this.counts.get(who) as Counts;
  }

  since(earlier: Interval): Interval {
    const counts = new Map<Vcpu | Space, Counts>();
    for (const [who, now] of this.counts)
      counts.set(
        who,
        countsBy((key) => now[key] - earlier.of(who)[key]),
      );
    return new Interval(this.host, this.elapsedNs - earlier.elapsedNs, counts);
  }

  /** How many CPUs these VCPUs would keep busy. */
  demand(vcpus: readonly Vcpu[]): number {
    return vcpus.reduce((sum, vcpu) => sum + this.of(vcpu).wantedNs, 0) / this.elapsedNs;
  }

  /** Whether VCPUs were queueing for the CPUs. */
  get isCrowded(): boolean {
    return this.demand(this.host.vcpus) > this.host.cpus.length + DEMAND_SLACK;
  }

  /** Instructions per nanosecond of wanting a CPU, so that waiting for one counts too. NaN if it wanted none. */
  speed(space: Space): number {
    return this.of(space).instructions / this.of(space).wantedNs;
  }
}

/** Adds up the time during which it is held at least once. */
class Stopwatch {
  holds = 0;
  private totalNs = 0;
  private sinceNs = 0;

  read(nowNs: number): number {
    return this.totalNs + (this.holds > 0 ? nowNs - this.sinceNs : 0);
  }

  hold(change: number, nowNs: number): void {
    this.totalNs = this.read(nowNs);
    this.sinceNs = nowNs;
    this.holds += change;
  }
}

export class Counters {
  /** By VCPU: its own, and its space's. */
  private readonly watches: [Stopwatch, Stopwatch][] = [];
  private readonly readAtWorkNs: number[];

  constructor(
    private readonly spaces: readonly Space[],
    private readonly host: Hypervisor,
    private readonly tuning: Tuning,
  ) {
    this.readAtWorkNs = host.vcpus.map(() => 0);
    for (const { vcpus } of spaces) {
      const ofSpace = new Stopwatch();
      for (const { id } of vcpus) this.watches[id] = [new Stopwatch(), ofSpace];
    }
  }

  /** Call whenever the VCPU may have woken or blocked. */
  observe({ id, runnable }: Vcpu): void {
    const change = Number(runnable) - this.watches[id][0].holds;
    if (change !== 0) for (const watch of this.watches[id]) watch.hold(change, this.host.nowNs);
  }

  /** Since the start of the run. Each VCPU that has worked since the last reading pays for this one. */
  read(): Interval {
    const { host } = this;
    const counts = new Map<Vcpu | Space, Counts>();
    for (const space of this.spaces) {
      const all = space.vcpus.map((vcpu): Counts => {
        const { id, instructions, llcMisses: misses, cpuNs } = vcpu;
        const workNs = host.workNs(vcpu);
        if (workNs > this.readAtWorkNs[id] && !vcpu.ended)
          host.charge(vcpu, "scan", this.tuning.counterCycles);
        this.readAtWorkNs[id] = workNs;
        const own = { instructions, misses, cpuNs, workNs, wantedNs: this.watches[id][0].read(host.nowNs) };
        counts.set(vcpu, own);
        return own;
      });
      const wantedNs = this.watches[space.vcpus[0].id][1].read(host.nowNs);
      counts.set(space, { ...countsBy((key) => all.reduce((sum, each) => sum + each[key], 0)), wantedNs });
    }
    return new Interval(host, host.nowNs, counts);
  }

  *measure(ns: number): Steps<Interval> {
    const start = this.read();
    yield ns;
    return this.read().since(start);
  }
}
