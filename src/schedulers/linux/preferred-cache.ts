// Cache-aware balancing, first half: each process of several threads prefers the cache where it runs most.
import { MS, PAGE_BYTES } from "../../base/units.js";
import type { Hypervisor } from "../hypervisor.js";
import type { Vm } from "../scheduler.js";
import type { Domain, Domains } from "./domains.js";
import type { LinuxOptions } from "./options.js";
import type { Task } from "./task.js";

/** Run times halve once an epoch, which is this long, rounded down to whole ticks. */
const EPOCH_NS = 10 * MS;
/** A process that no tick has found running for longer than this loses its preference. */
const TIMEOUT_EPOCHS = 5;
/** A process is not gathered if its running threads would take this much of a cache's cores. */
const CROWDED = 0.8;
/** Each step of tolerance admits a footprint of this many more caches. */
const CACHES_PER_TOLERANCE = 256;
const UNLIMITED_TOLERANCE = 100;

interface Process {
  readonly vm: Vm;
  /** By CPU. */
  readonly ranNs: Float64Array;
  preferred: Domain | null;
  scannedEpoch: number;
  /** A whole number, as in the kernel, so it settles a little below the true mean. */
  meanRunning: number;
}

export class PreferredCaches {
  /** By VM; null for one of a single thread, which has nothing to gather. */
  private readonly processes: (Process | null)[];
  /** By CPU, the run time of all processes. Idle time is not in it. */
  private readonly ranNs: Float64Array;
  private readonly ticksPerEpoch: number;
  private readonly tolerance: number;
  private epoch = 0;

  constructor(
    private readonly host: Hypervisor,
    private readonly domains: Domains,
    { tick, tolerance }: LinuxOptions,
  ) {
    const perCpu = (): Float64Array => new Float64Array(host.cpus.length);
    this.processes = host.vms.map((vm) =>
      vm.vcpus.length > 1 ? { vm, ranNs: perCpu(), preferred: null, scannedEpoch: 0, meanRunning: 0 } : null,
    );
    this.ranNs = perCpu();
    this.ticksPerEpoch = Math.floor(EPOCH_NS / tick);
    this.tolerance = tolerance === UNLIMITED_TOLERANCE ? Number.POSITIVE_INFINITY : tolerance;
  }

  of({ vcpu }: Task): Domain | null {
    return this.processes[vcpu.vm.id]?.preferred ?? null;
  }

  charge({ vcpu, cpu }: Task, ranNs: number): void {
    const process = this.processes[vcpu.vm.id];
    this.ranNs[cpu] += ranNs;
    if (!process) return;
    process.ranNs[cpu] += ranNs;
    if (this.epoch - process.scannedEpoch > TIMEOUT_EPOCHS) this.drop(process, "it has hardly run of late");
  }

  tick(ticks: number): void {
    if (ticks % this.ticksPerEpoch === 0) {
      this.epoch++;
      halve(this.ranNs);
      for (const process of this.processes) if (process) halve(process.ranNs);
    }
    for (const { current, cpu } of this.domains.queues) {
      const process = current && this.processes[current.vcpu.vm.id];
      if (process && process.scannedEpoch < this.epoch) this.scan(process, cpu);
    }
  }

  private scan(process: Process, cpu: number): void {
    process.scannedEpoch = this.epoch;
    // A process that is excluded is no longer measured, so one that was too crowded once stays excluded.
    let objection = this.objectionTo(process, cpu);
    if (!objection) {
      const running = process.vm.vcpus.filter((vcpu) => vcpu.cpu !== null).length;
      const smoothing = Math.min(Math.max(this.domains.cacheOf[cpu].queues.length >> 2, 2), 8);
      process.meanRunning += Math.trunc((running - process.meanRunning) / smoothing);
      objection = this.objectionTo(process, cpu);
    }
    if (objection) this.drop(process, objection);
    else this.chooseCache(process);
  }

  /** Only a cache with more than twice the occupancy replaces the preferred one, so that the choice is steady. */
  private chooseCache(process: Process): void {
    const occupancyOf = (cache: Domain | null): number =>
      cache?.queues.reduce((sum, { cpu }) => sum + shareOf(process.ranNs[cpu], this.ranNs[cpu]), 0) ?? 0;
    const occupancies = this.domains.caches.map(occupancyOf);
    const most = Math.max(...occupancies);
    if (most <= 2 * occupancyOf(process.preferred)) return;
    process.preferred = this.domains.caches[occupancies.indexOf(most)];
    const { cache } = this.host.cpus[process.preferred.queues[0].cpu];
    this.host.explain(process.vm, "prefer", `It prefers cache ${cache}, where its threads run most.`);
  }

  private objectionTo({ vm, meanRunning }: Process, cpu: number): string | null {
    const { cacheOf, threadsPerCore, machine } = this.domains;
    if (vm.vcpus.filter(({ ended }) => !ended).length <= 1) return "it has one thread left";
    if (meanRunning * threadsPerCore >= CROWDED * this.tolerance * cacheOf[cpu].queues.length) {
      return "its running threads would crowd one cache";
    }
    // The kernel learns a footprint from NUMA balancing, which is off on a machine of one node.
    if (!machine.spansNodes) return null;
    const { bytes } = this.host.caches[this.host.cpus[cpu].cache];
    const limitBytes = bytes * (1 + CACHES_PER_TOLERANCE * (this.tolerance - 1));
    return this.footprintBytes(vm) > limitBytes ? "its pages would not fit one cache" : null;
  }

  private footprintBytes({ vcpus }: Vm): number {
    const spaces = new Set(vcpus.map((vcpu) => this.host.contextOf(vcpu).space));
    return [...spaces].reduce((sum, { pages }) => sum + pages.length * PAGE_BYTES, 0);
  }

  private drop(process: Process, why: string): void {
    if (process.preferred) this.host.explain(process.vm, "release", `It no longer prefers a cache: ${why}.`);
    process.preferred = null;
  }
}

/** In 1024ths, rounded down as in the kernel, so that equal use of two caches is an exact tie. */
function shareOf(partNs: number, totalNs: number): number {
  return Math.floor((1024 * partNs) / (totalNs + 1));
}

function halve(timesNs: Float64Array): void {
  for (let cpu = 0; cpu < timesNs.length; cpu++) timesNs[cpu] = Math.floor(timesNs[cpu] / 2);
}
