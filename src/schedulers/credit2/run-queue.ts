// What credit2 keeps for each VCPU, and the queue that the CPUs of a socket share.
import { MS, US } from "../../base/units.js";
import type { Cpu, Vcpu } from "../scheduler.js";

/** Credit is CPU time. Each reset gives every VCPU this much, and lets it keep only a little of what it had. */
const ALLOTMENT_NS = 10 * MS;
const CARRY_OVER_NS = 500 * US;
const LOAD_WINDOW_NS = 2 ** 30;
/** Xen assumes that a new VCPU wants half a CPU. */
const STARTING_LOAD = 0.5;
const MAX_QUEUE_CPUS = 16;

export class Credit2Vcpu {
  creditNs = ALLOTMENT_NS;
  place: "off" | "queued" | "running" | "parked" = "off";
  home: number;
  /** Its own affinity, or the part of it that a layer holds it to. */
  affinity: readonly number[];
  /** The CPUs that a move has narrowed it to, until it is next dispatched. */
  targets: readonly number[] | null = null;
  /** The CPU that was asked to come for it. */
  tickledCpu: number | null = null;
  /** Where the balancer or a move wants it, once it is off its CPU. */
  destination: RunQueue | null = null;
  /** Its part of a capped VM's budget. */
  budgetNs = 0;
  dispatchedNs = 0;
  /** The CPU time that it has paid for. */
  paidNs = 0;
  private load = STARTING_LOAD;
  private loadAtNs = 0;
  private demand = 0;

  constructor(
    readonly vcpu: Vcpu,
    public queue: RunQueue,
  ) {
    this.home = vcpu.startCpu;
    this.affinity = vcpu.affinity;
    queue.admit(this);
  }

  get allowed(): readonly number[] {
    return this.targets ?? this.affinity;
  }

  /** The fraction of about the last second for which it wanted a CPU. */
  loadAt(nowNs: number): number {
    const kept = Math.exp(-Math.max(0, nowNs - this.loadAtNs) / LOAD_WINDOW_NS);
    return this.demand + (this.load - this.demand) * kept;
  }

  setPlace(place: Credit2Vcpu["place"], nowNs: number): void {
    this.place = place;
    const demand = place === "queued" || place === "running" ? 1 : 0;
    if (demand === this.demand) return;
    this.load = this.loadAt(nowNs);
    this.loadAtNs = nowNs;
    this.demand = demand;
  }

  /** Pays for the time that it has run since it last paid. */
  burn(): void {
    const ranNs = Math.round(this.vcpu.cpuNs) - this.paidNs;
    this.paidNs += ranNs;
    this.budgetNs -= ranNs;
    this.creditNs = Math.max(-ALLOTMENT_NS, this.creditNs - ranNs * this.burnRate);
  }

  /** The heaviest VCPU of a queue burns credit at the pace of time, and lighter ones burn it faster. */
  get burnRate(): number {
    return this.queue.maxWeight / this.vcpu.vm.weight;
  }
}

export class RunQueue {
  /** Every VCPU that belongs here, running and sleeping ones too. */
  readonly members: Credit2Vcpu[] = [];
  /** The VCPU with the most credit comes first, and equals keep the order in which they came. */
  readonly waiting: Credit2Vcpu[] = [];
  maxWeight = 1;

  constructor(readonly cpus: readonly number[]) {}

  admit(entry: Credit2Vcpu): void {
    this.members.push(entry);
    this.maxWeight = Math.max(this.maxWeight, entry.vcpu.vm.weight);
  }

  dismiss(entry: Credit2Vcpu): void {
    this.members.splice(this.members.indexOf(entry), 1);
    this.maxWeight = this.members.reduce((max, { vcpu }) => Math.max(max, vcpu.vm.weight), 1);
  }

  insert(entry: Credit2Vcpu): void {
    this.waiting.splice(
      this.waiting.findLastIndex((other) => other.creditNs >= entry.creditNs) + 1,
      0,
      entry,
    );
  }

  remove(entry: Credit2Vcpu): void {
    this.waiting.splice(this.waiting.indexOf(entry), 1);
  }

  /** The credit of the best waiter, or 0 if none has any. */
  get bestWaitingNs(): number {
    return Math.max(0, this.waiting[0]?.creditNs ?? 0);
  }

  /** Gives every member a new allotment: two, if `chosen` would still have nothing after one. */
  reset(chosen: Credit2Vcpu): void {
    const gainNs = chosen.creditNs <= -ALLOTMENT_NS ? 2 * ALLOTMENT_NS : ALLOTMENT_NS;
    for (const entry of this.members) {
      entry.burn();
      entry.creditNs = Math.min(entry.creditNs + gainNs, ALLOTMENT_NS + CARRY_OVER_NS);
    }
  }

  /** Those of its CPUs that `entry` may run on. */
  cpusFor(entry: Credit2Vcpu): number[] {
    return this.cpus.filter((cpu) => entry.allowed.includes(cpu));
  }
}

/** One queue for each socket; a large socket is split evenly, between cores. */
export function createQueues(cpus: readonly Cpu[]): RunQueue[] {
  return [...new Set(cpus.map((cpu) => cpu.socket))].flatMap((socket) => {
    const own = cpus.filter((cpu) => cpu.socket === socket);
    const cores = [...new Set(own.map((cpu) => cpu.core))];
    const coresPerQueue = Math.max(1, Math.floor((MAX_QUEUE_CPUS * cores.length) / own.length));
    const count = Math.ceil(cores.length / coresPerQueue);
    const partOf = (cpu: Cpu): number => Math.floor((cores.indexOf(cpu.core) * count) / cores.length);
    return Array.from(
      { length: count },
      (_, part) => new RunQueue(own.filter((cpu) => partOf(cpu) === part).map((cpu) => cpu.id)),
    );
  });
}
