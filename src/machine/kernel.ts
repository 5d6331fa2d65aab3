import { constantsOf } from "./constants.js";
import { specialise } from "./specialise.js";
import type { Topology } from "./topology.js";

/** The address of a structure in the kernel's memory. */
export type Handle = number;

/** The exports of kernel/index.ts, which documents them. */
export interface Kernel {
  readonly memory: WebAssembly.Memory;

  newCache(shape: number, setCount: number, seed: number): Handle;
  describeCache(cache: Handle, level: number, instance: number, holds: number, latencyCycles: number): void;
  countDuplicates(cache: Handle): number;
  counter(owner: Handle, index: number): number;

  addCpu(cpu: number, home: number, tlb: Handle): void;
  attachCache(cpu: number, cache: Handle): void;
  flushTlb(cpu: number): void;

  addPage(frame: number): number;
  newPageTable(): Handle;
  mapPage(table: Handle, virtualPage: number, page: number): void;
  findPage(table: Handle, virtualPage: number): number;
  protectPage(page: number, region: number, home: number): void;
  takeAccessBit(page: number): number;

  newVcpu(pageTable: Handle, cpi: number, mlp: number): Handle;
  windowOf(vcpu: Handle): number;
  holdsOnlyData(window: number, length: number): number;
  cursorOf(vcpu: Handle): number;
  seek(vcpu: Handle, cursor: number, length: number): void;
  setOpenRegion(vcpu: Handle, region: number): void;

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
export function newKernel(topology: Topology): Kernel {
  const constants = constantsOf(topology);
  return new WebAssembly.Instance(specialise(constants), { constants }).exports as unknown as Kernel;
}
