import { constantsOf, type Usage } from "./constants.js";
import { specialise } from "./specialise.js";
import type { Topology } from "./topology.js";

/** The address of a structure in the kernel's memory. */
export type Handle = number;

/** The exports of kernel/index.ts, which documents them. */
export interface Kernel {
  readonly memory: WebAssembly.Memory;

  newCache(shape: number, setCount: number, seed: number): Handle;
  describeCache(
    cache: Handle,
    level: number,
    instance: number,
    depth: number,
    holds: number,
    latencyCycles: number,
  ): void;
  countDuplicates(cache: Handle): number;
  counter(owner: Handle, index: number): number;

  addCpu(cpu: number, home: number, socket: number, tlb: Handle, firstTlb: Handle): void;
  attachCache(cpu: number, cache: Handle): void;
  attachPrefetcher(cpu: number): void;
  flushTlb(cpu: number): void;

  newChannel(linesPerCycle: number, periodCycles: number): Handle;
  attachChannels(cpu: number, die: Handle, bus: Handle, link: Handle): void;
  attachController(node: number, controller: Handle): void;

  addPage(frame: number, node: number): number;
  newPageTable(): Handle;
  mapPage(table: Handle, virtualPage: number, page: number): void;
  findPage(table: Handle, virtualPage: number): number;
  protectPage(page: number, region: number, home: number): void;
  takeAccessBit(page: number): number;

  newVcpu(pageTable: Handle, cpi: number, mlp: number): Handle;
  setCpi(vcpu: Handle, cpi: number): void;
  setWeights(vcpu: Handle, fetchWeight: number, dataWeight: number): void;
  limitWays(vcpu: Handle, firstWay: number, endWay: number): void;
  windowOf(vcpu: Handle): number;
  holdsOnlyData(window: number, length: number): number;
  cursorOf(vcpu: Handle): number;
  seek(vcpu: Handle, cursor: number, length: number): void;
  setOpenRegion(vcpu: Handle, region: number): void;

  setClock(cycles: number): void;
  run(cpu: number, vcpu: Handle, budgetCycles: number): number;
  usedCycles(): number;
  stoppedAt(): number;
}

/** Fills one of the classes of kernel/counters.ts from the cache or VCPU at `owner`. */
export function readCounters<Counters extends object>(
  kernel: Kernel,
  owner: Handle,
  into: Counters,
): Counters {
  let index = 0;
  for (const name in into) (into[name] as number) = kernel.counter(owner, index++);
  return into;
}

/** A kernel for this machine, with fresh memory. */
export function newKernel(topology: Topology, usage: Usage): Kernel {
  const constants = constantsOf(topology, usage);
  return new WebAssembly.Instance(specialise(constants), { constants }).exports as unknown as Kernel;
}
