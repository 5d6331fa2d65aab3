// Xen's credit2 scheduler: the VCPU with the most credit runs, and burns it in inverse proportion to its weight.

import * as field from "../../base/fields.js";
import type { OptionsOf } from "../../base/registry.js";
import { MS, US } from "../../base/units.js";
import type { BaseDefinition, BaseScheduler } from "../base-scheduler.js";
import type { Dispatch, Host, Vcpu } from "../scheduler.js";
import { balance, type Move } from "./balance.js";
import { BUDGET_PERIOD_NS, Budget } from "./budget.js";
import { Credit2Vcpu, createQueues, type RunQueue } from "./run-queue.js";

const MIN_SLICE_NS = 500 * US;
const MAX_SLICE_NS = 10 * MS;
/** The lead in credit that it takes to displace a VCPU from another CPU than one's own. */
const MIGRATE_RESISTANCE_NS = 500 * US;

const credit2Options = {
  rateLimit: field
    .duration({ max: 500 * MS })
    .prefault("1ms")
    .describe("A VCPU is not preempted until it has run this long; 0 for no limit"),
};

type Credit2Options = OptionsOf<typeof credit2Options>;

interface Processor {
  readonly queue: RunQueue;
  current: Credit2Vcpu | null;
  /** It has been asked to decide and has not done so yet, so no other waker should count on it. */
  tickled: boolean;
}

class Credit2 implements BaseScheduler {
  private readonly queues: RunQueue[];
  private readonly processors: Processor[] = [];
  private readonly entries: Credit2Vcpu[];
  /** By VM; null without a cap. */
  private readonly budgets: (Budget | null)[];

  constructor(
    private readonly host: Host,
    private readonly rateLimitNs: number,
  ) {
    this.queues = createQueues(host.cpus);
    for (const queue of this.queues) {
      for (const cpu of queue.cpus) this.processors[cpu] = { queue, current: null, tickled: false };
    }
    this.entries = host.vcpus.map((vcpu) => new Credit2Vcpu(vcpu, this.processors[vcpu.startCpu].queue));
    this.budgets = host.vms.map((vm) => (vm.cap > 0 ? new Budget(vm) : null));
    for (const budget of this.budgets.filter((budget) => budget !== null)) {
      host.every(BUDGET_PERIOD_NS, () => {
        budget.refill();
        this.release(budget);
      });
    }
  }

  wake(vcpu: Vcpu): void {
    const entry = this.entries[vcpu.id];
    if (entry.place === "off") this.enqueue(entry);
  }

  pick(cpu: number, previous: Vcpu | null): Dispatch | null {
    const processor = this.processors[cpu];
    const { queue } = processor;
    const left = previous && this.entries[previous.id];
    left?.burn();
    // A move may have taken it outside the CPUs that it is confined to, but only for one turn.
    if (left && !left.allowed.includes(cpu)) left.destination ??= this.queueFor(left.allowed);
    const incumbent = left?.vcpu.runnable && !left.destination && this.drawOrPark(left) ? left : null;
    const next = this.choose(cpu, incumbent);
    processor.current = next;
    processor.tickled = false;
    if (next && next !== left) {
      queue.remove(next);
      next.setPlace("running", this.host.nowNs);
      next.home = cpu;
      next.targets = null;
      next.dispatchedNs = this.host.nowNs;
    }
    if (left && left !== next) this.deschedule(left);
    if (!next) return null;
    if (next.creditNs <= 0 && queue.bestWaitingNs === 0) {
      queue.reset(next);
      for (const move of balance(queue, this.queues, this.host.nowNs)) this.migrate(move);
    }
    return { vcpu: next.vcpu, sliceNs: this.sliceOf(next) };
  }

  moveTo(vcpu: Vcpu, cpus: readonly number[]): void {
    const entry = this.entries[vcpu.id];
    if (vcpu.ended) return;
    entry.targets = cpus;
    this.migrate({ entry, to: this.queueFor(cpus) });
  }

  confine(vcpu: Vcpu, cpus: readonly number[]): void {
    const entry = this.entries[vcpu.id];
    entry.affinity = cpus;
    entry.targets = null;
    const isBoundElsewhere = entry.destination?.cpusFor(entry).length === 0;
    if (isBoundElsewhere || !cpus.includes(entry.home)) this.moveTo(vcpu, cpus);
  }

  homeOf(vcpu: Vcpu): number {
    return this.entries[vcpu.id].home;
  }

  isParked(vcpu: Vcpu): boolean {
    return this.entries[vcpu.id].place === "parked";
  }

  /** A CPU looks only at its own queue, so a VCPU whose idle CPU belongs to another is sent there. */
  wakeIdlers(): void {
    for (const entry of this.queues.flatMap(({ waiting }) => waiting)) {
      if (entry.tickledCpu !== null && this.processors[entry.tickledCpu].tickled) continue;
      entry.tickledCpu = this.findIdler(entry, entry.queue.cpusFor(entry));
      if (entry.tickledCpu !== null) this.tickle(entry.tickledCpu);
      else if (entry.allowed.some((cpu) => this.isIdle(cpu)))
        this.migrate({ entry, to: this.queueFor(entry.allowed) });
    }
  }

  /** The queue of an idle one of `cpus`, or else of the first. */
  private queueFor(cpus: readonly number[]): RunQueue {
    return this.processors[cpus.find((cpu) => this.isIdle(cpu)) ?? cpus[0]].queue;
  }

  private isIdle(cpu: number): boolean {
    return !this.processors[cpu].current && !this.processors[cpu].tickled;
  }

  /** The `incumbent` is the VCPU that was running, if it could go on. It stays unless a waiter has more credit. */
  private choose(cpu: number, incumbent: Credit2Vcpu | null): Credit2Vcpu | null {
    if (incumbent && this.protectedNs(incumbent) > 0) return incumbent;
    const { queue } = this.processors[cpu];
    // The loop runs over a copy, because parking a VCPU takes it out of the queue.
    for (const entry of [...queue.waiting]) {
      const leadNs = incumbent ? entry.creditNs - incumbent.creditNs : Infinity;
      if (leadNs <= 0) break;
      const { tickledCpu } = entry;
      if (tickledCpu !== null && tickledCpu !== cpu && this.processors[tickledCpu].tickled) continue;
      if (entry.home !== cpu && leadNs < MIGRATE_RESISTANCE_NS) continue;
      if (entry.allowed.includes(cpu) && this.drawOrPark(entry)) return entry;
    }
    return incumbent;
  }

  /** A slice lasts until the VCPU has no more credit than the best waiter, or has spent its budget. */
  private sliceOf(entry: Credit2Vcpu): number {
    const burnNs = (entry.creditNs - entry.queue.bestWaitingNs) / entry.burnRate;
    const budgetNs = this.budgets[entry.vcpu.vm.id] ? entry.budgetNs : Infinity;
    const wantedNs = Math.min(burnNs, budgetNs, MAX_SLICE_NS);
    return Math.ceil(Math.max(wantedNs, MIN_SLICE_NS, this.protectedNs(entry)));
  }

  /** What is left of a running VCPU's rate limit, in whole nanoseconds so that rounding leaves none. */
  private protectedNs(entry: Credit2Vcpu): number {
    return this.rateLimitNs - Math.round(this.host.nowNs - entry.dispatchedNs);
  }

  private deschedule(entry: Credit2Vcpu): void {
    const budget = this.budgets[entry.vcpu.vm.id];
    if (entry.destination) this.reassign(entry, entry.destination);
    if (entry.vcpu.ended) entry.queue.dismiss(entry);
    if (entry.place === "parked") return;
    if (entry.vcpu.runnable) this.enqueue(entry);
    else entry.setPlace("off", this.host.nowNs);
    if (budget) {
      budget.takeBack(entry);
      this.release(budget);
    }
  }

  private enqueue(entry: Credit2Vcpu): void {
    entry.setPlace("queued", this.host.nowNs);
    entry.queue.insert(entry);
    const cpus = entry.queue.cpusFor(entry).filter((cpu) => !this.processors[cpu].tickled);
    entry.tickledCpu = this.findIdler(entry, cpus) ?? this.findVictim(entry, cpus);
    if (entry.tickledCpu !== null) this.tickle(entry.tickledCpu);
  }

  /** A wholly idle core is best, as it is not shared. Among equals the search starts at the VCPU's last CPU. */
  private findIdler(entry: Credit2Vcpu, cpus: readonly number[]): number | null {
    const coreOf = (cpu: number): number => this.host.cpus[cpu].core;
    const idlers = cpus.filter((cpu) => this.isIdle(cpu));
    if (idlers.length === 0) return null;
    const busyCores = entry.queue.cpus.filter((cpu) => !this.isIdle(cpu)).map(coreOf);
    const alone = idlers.filter((cpu) => !busyCores.includes(coreOf(cpu)));
    const best = alone.length > 0 ? alone : idlers;
    return best.find((cpu) => cpu >= entry.home) ?? best[0];
  }

  /** A waker preempts on its own CPU if it can, which saves a migration, and otherwise where it leads most. */
  private findVictim(entry: Credit2Vcpu, cpus: readonly number[]): number | null {
    let victim: number | null = null;
    let bestLeadNs = 0;
    for (const cpu of cpus) {
      const { current } = this.processors[cpu];
      if (!current || this.protectedNs(current) > 0) continue;
      current.burn();
      const leadNs = entry.creditNs - current.creditNs - (cpu === entry.home ? 0 : MIGRATE_RESISTANCE_NS);
      if (leadNs > 0 && cpu === entry.home) return cpu;
      if (leadNs > bestLeadNs) [victim, bestLeadNs] = [cpu, leadNs];
    }
    return victim;
  }

  private tickle(cpu: number): void {
    this.processors[cpu].tickled = true;
    this.host.reschedule(cpu);
  }

  private migrate({ entry, to }: Move): void {
    if (entry.place === "running") {
      entry.destination = to;
      this.tickle(entry.home);
      return;
    }
    if (entry.place === "queued") entry.queue.remove(entry);
    this.reassign(entry, to);
    if (entry.place === "queued") this.enqueue(entry);
  }

  private reassign(entry: Credit2Vcpu, to: RunQueue): void {
    entry.queue.dismiss(entry);
    to.admit(entry);
    entry.queue = to;
    entry.home = to.cpusFor(entry)[0];
    entry.destination = null;
  }

  private drawOrPark(entry: Credit2Vcpu): boolean {
    const budget = this.budgets[entry.vcpu.vm.id];
    if (!budget || budget.draw(entry)) return true;
    if (entry.place === "queued") entry.queue.remove(entry);
    entry.setPlace("parked", this.host.nowNs);
    budget.parked.push(entry);
    return false;
  }

  private release(budget: Budget): void {
    for (const entry of budget.release()) this.enqueue(entry);
  }
}

export const credit2: BaseDefinition<Credit2Options> = {
  name: "credit2",
  summary: "Xen's default since 4.12: one queue for each socket, ordered by credit and balanced by load",
  options: credit2Options,
  create: (host, { rateLimit }) => new Credit2(host, rateLimit),
};
