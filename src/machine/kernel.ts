import { readFileSync } from "node:fs";

/** The address of a structure in the kernel's memory. */
export type Handle = number;

/** The exports of kernel/index.ts, which documents them. */
export interface Kernel {
  readonly memory: WebAssembly.Memory;

  reserveSlots(count: number): void;
  newCache(setCount: number, ways: number, replacement: number, seed: number): Handle;
  describeCache(cache: Handle, level: number, holds: number, inclusive: boolean, latencyCycles: number): void;
  favourHome(cache: Handle, home: number): void;
  setMemoryLatency(memoryCycles: number, remoteCycles: number): void;
  countDuplicates(cache: Handle): number;
  counter(owner: Handle, index: number): number;

  startCpus(count: number, levels: number): void;
  addCpu(cpu: number, home: number, tlb: Handle): void;
  attachCache(cpu: number, cache: Handle): void;
  finishCpu(cpu: number): void;
  setTlbMissCost(cycles: number): void;
  flushTlb(cpu: number): void;

  startPaging(lineBytes: number): void;
  addPage(frame: number): number;
  mapPage(space: number, virtualPage: number, page: number): void;
  findPage(space: number, virtualPage: number): number;
  protectPage(page: number, region: number, home: number): void;
  takeAccessBit(page: number): number;

  newVcpu(space: number, cpi: number, mlp: number): Handle;
  windowOf(vcpu: Handle): number;
  cursorOf(vcpu: Handle): number;
  seek(vcpu: Handle, cursor: number, length: number): void;
  setOpenRegion(vcpu: Handle, region: number): void;

  run(cpu: number, vcpu: Handle, budgetCycles: number): number;
  usedCycles(): number;
  stoppedAt(): number;
}

let compiled: WebAssembly.Module | undefined;

/** A kernel with fresh memory. */
export function newKernel(): Kernel {
  // The path leads to the build from src/ and from dist/ alike.
  compiled ??= new WebAssembly.Module(
    readFileSync(new URL("../../dist/machine/kernel.wasm", import.meta.url)),
  );
  return new WebAssembly.Instance(compiled).exports as unknown as Kernel;
}
