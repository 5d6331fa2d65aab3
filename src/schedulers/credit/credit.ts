// Xen 4.1's credit scheduler, and the few operations that layers above it need.

import * as field from "../../base/fields.js";
import type { OptionsOf } from "../../base/registry.js";
import { US } from "../../base/units.js";
import type { BaseDefinition, BaseScheduler } from "../base-scheduler.js";
import type { Dispatch, Host, Vcpu } from "../scheduler.js";
import { Accounting } from "./accounting.js";
import { CpuPicker, NO_CPU } from "./cpu-pick.js";
import { BOOST, CreditVcpu, IDLE, OVER, RunQueue, UNDER } from "./run-queue.js";

const period = (): field.Field<number> => field.duration({ min: 10 * US });

export const creditOptions = {
  slice: period().prefault("30ms").describe("How long a VCPU runs before its CPU decides again"),
  tick: period().prefault("10ms").describe("Period of the tick, which ends a boost and repeats CPU pick"),
  accounting: period().prefault("30ms").describe("Period at which credit is issued"),
  migrationDelay: field
    .duration()
    .prefault("0us")
    .describe("A VCPU that left a CPU less than this long ago is not stolen"),
};

export type CreditOptions = OptionsOf<typeof creditOptions>;

interface Processor {
  readonly queue: RunQueue;
  current: CreditVcpu | null;
  /** To tickle a CPU is to ask it to decide again. Wakes on this CPU take the idle ones in turn, after this one. */
  lastTickled: number;
}

export class Credit implements BaseScheduler {
  private readonly entries: CreditVcpu[];
  private readonly dispatches: Dispatch[];
  private readonly processors: Processor[];
  private readonly picker: CpuPicker;
  private readonly accounting: Accounting;
  private unsorted = false;

  constructor(
    private readonly host: Host,
    private readonly options: CreditOptions,
  ) {
    this.entries = host.vcpus.map((vcpu) => new CreditVcpu(vcpu));
    this.dispatches = host.vcpus.map((vcpu) => ({ vcpu, sliceNs: options.slice }));
    this.processors = host.cpus.map(() => ({ queue: new RunQueue(), current: null, lastTickled: 0 }));
    this.picker = new CpuPicker(host.cpus);
    this.accounting = new Accounting(host, options, {
      park: (entry) => this.park(entry),
      release: (entry) => this.release(entry),
    });
    this.setTimer(options.tick, options.accounting);
  }

  wake(vcpu: Vcpu, wakerCpu: number | null): void {
    const entry = this.entries[vcpu.id];
    if (entry.place !== "off" || entry.parked) return;
    boost(entry);
    this.enqueue(entry, wakerCpu ?? entry.home);
  }

  pick(cpu: number, previous: Vcpu | null): Dispatch | null {
    const processor = this.processors[cpu];
    const left = previous && this.entries[previous.id];
    if (left) this.deschedule(left, cpu);

    const { queue } = processor;
    const stolen = queue.headPriority > OVER ? null : this.findToSteal(cpu, queue.headPriority);
    const next: CreditVcpu | null = stolen ?? queue.entries[0] ?? null;
    processor.current = next;
    this.picker.idle[cpu] = next ? 0 : 1;
    if (next) {
      this.processors[next.home].queue.remove(next);
      next.home = cpu;
      next.place = "running";
      next.targets = null;
    }
    // A migrant arrives only now, so that the CPU it is leaving cannot steal it straight back.
    if (left && left.home !== cpu && left.vcpu.runnable) this.wake(left.vcpu, cpu);
    return next && this.dispatches[next.vcpu.id];
  }

  /** A move is a migration like any other, so the VCPU arrives with a boost. */
  moveTo(vcpu: Vcpu, cpus: readonly number[]): void {
    const entry = this.entries[vcpu.id];
    entry.targets = cpus;
    this.migrate(entry);
  }

  confine(vcpu: Vcpu, cpus: readonly number[]): void {
    const entry = this.entries[vcpu.id];
    entry.affinity = cpus;
    entry.targets = null;
    if (!cpus.includes(entry.home)) this.moveTo(vcpu, cpus);
  }

  homeOf(vcpu: Vcpu): number {
    return this.entries[vcpu.id].home;
  }

  isParked(vcpu: Vcpu): boolean {
    return this.entries[vcpu.id].parked;
  }

  /** Has a running VCPU give up its CPU, and queue behind one VCPU of worse priority. */
  yield(vcpu: Vcpu): void {
    const entry = this.entries[vcpu.id];
    if (entry.place !== "running") return;
    entry.yielding = true;
    this.host.reschedule(entry.home);
  }

  /** Reschedules an idle CPU for each queued VCPU that one could steal. Stock credit never does this. */
  wakeIdlers(): void {
    if (!this.picker.idle.includes(1)) return;
    for (const processor of this.processors) {
      const { entries } = processor.queue;
      for (let index = firstStealable(processor); index < entries.length; index++) {
        if (!this.isCacheHot(entries[index])) this.tickleIdler(entries[index], processor);
      }
    }
  }

  /** One timer serves both periods, so that a tie always goes to the tick. */
  private setTimer(tickNs: number, accountingNs: number): void {
    const dueNs = Math.min(tickNs, accountingNs);
    this.host.after(Math.max(0, dueNs - this.host.nowNs), () => {
      if (dueNs === tickNs) this.tick();
      if (dueNs === accountingNs) {
        this.accounting.issue();
        this.unsorted = true;
      }
      this.setTimer(
        dueNs === tickNs ? tickNs + this.options.tick : tickNs,
        dueNs === accountingNs ? accountingNs + this.options.accounting : accountingNs,
      );
    });
  }

  private tick(): void {
    for (const { current, queue } of this.processors) {
      if (current) {
        if (current.priority === BOOST) current.priority = UNDER;
        this.accounting.charge(current);
        if (!current.active) this.accounting.activate(current);
        else if (!current.migrating && this.pickCpu(current, false) !== current.home) this.migrate(current);
      }
      if (this.unsorted) queue.sort();
    }
    this.unsorted = false;
  }

  private deschedule(entry: CreditVcpu, cpu: number): void {
    const { queue } = this.processors[cpu];
    // A move may have taken it outside the CPUs that it is confined to, but only for one turn.
    const migrated = entry.migrating || !entry.allowed.includes(cpu);
    this.accounting.charge(entry);
    entry.place = "off";
    entry.leftCpuNs = this.host.nowNs;
    entry.migrating = false;
    if (migrated) {
      this.picker.idle[cpu] = queue.entries.length === 0 ? 1 : 0;
      entry.home = this.pickCpu(entry, true);
    }
    if (entry.home === cpu && entry.vcpu.runnable && !entry.parked) {
      if (migrated) boost(entry);
      queue.insert(entry);
    }
    entry.yielding = false;
  }

  private pickCpu(entry: CreditVcpu, commit: boolean): number {
    const { home, targets, affinity } = entry;
    return targets ? this.picker.narrowed(home, targets) : this.picker.stock(home, affinity, commit);
  }

  private migrate(entry: CreditVcpu): void {
    const { home, place } = entry;
    if (place === "running") {
      entry.migrating = true;
      this.host.reschedule(home);
      return;
    }
    if (place === "queued") this.processors[home].queue.remove(entry);
    entry.home = this.pickCpu(entry, true);
    if (place === "queued") this.wake(entry.vcpu, home);
  }

  /** The home CPU is tickled first, so it runs the newcomer and an idler steals the displaced VCPU. */
  private enqueue(entry: CreditVcpu, wakerCpu: number): void {
    const { current, queue } = this.processors[entry.home];
    const busy = this.picker.idle[entry.home] === 0;
    queue.insert(entry);
    if (entry.priority > (current?.priority ?? IDLE)) this.tickle(entry.home);
    if (busy) this.tickleIdler(entry, this.processors[wakerCpu]);
  }

  private tickleIdler(entry: CreditVcpu, waker: Processor): void {
    const idler = this.picker.next(waker.lastTickled, entry.allowed, this.picker.idle);
    if (idler === NO_CPU) return;
    waker.lastTickled = idler;
    this.tickle(idler);
  }

  // Wakes that hardware spreads over microseconds can share an instant here. So a tickled CPU stops
  // counting as idle at once, as if it had decided before the next wake; otherwise they would pile up on it.
  private tickle(cpu: number): void {
    this.picker.idle[cpu] = 0;
    this.host.reschedule(cpu);
  }

  /** Takes the first VCPU of better priority from the CPUs above. Neither queue lengths nor caches count. */
  private findToSteal(cpu: number, ownPriority: number): CreditVcpu | null {
    const { processors } = this;
    for (let step = 1; step < processors.length; step++) {
      const peer = processors[(cpu + step) % processors.length];
      const { entries } = peer.queue;
      for (let index = firstStealable(peer); index < entries.length; index++) {
        const entry = entries[index];
        if (entry.priority <= ownPriority) break;
        if (!this.isCacheHot(entry) && entry.allowed.includes(cpu)) return entry;
      }
    }
    return null;
  }

  private isCacheHot(entry: CreditVcpu): boolean {
    const { migrationDelay } = this.options;
    return migrationDelay > 0 && this.host.nowNs - entry.leftCpuNs < migrationDelay;
  }

  private park(entry: CreditVcpu): void {
    entry.parked = true;
    if (entry.place === "running") this.host.reschedule(entry.home);
    if (entry.place === "queued") this.processors[entry.home].queue.remove(entry);
  }

  private release(entry: CreditVcpu): void {
    entry.parked = false;
    if (entry.place === "off" && entry.vcpu.runnable) this.enqueue(entry, entry.home);
  }
}

function boost(entry: CreditVcpu): void {
  if (entry.priority === UNDER) entry.priority = BOOST;
}

/** A CPU that runs nothing is about to take the head of its own queue. */
function firstStealable({ current }: Processor): number {
  return current ? 0 : 1;
}

export const credit: BaseDefinition<CreditOptions> = {
  name: "credit",
  summary: "Xen 4.1's credit scheduler: shares CPU time by weight, and knows nothing about caches",
  options: creditOptions,
  create: (host, options) => new Credit(host, options),
};
