// The driver of the kernel: it builds the hardware that a topology describes, and runs records on it.

import type { AddressRange } from "../trace/program.js";
import { addCaches, addChannels, addCpus } from "./assemble.js";
import { Context } from "./context.js";
import * as codes from "./kernel/codes.js";
import { CacheCounters } from "./kernel/counters.js";
import { type Handle, type Kernel, newKernel, readCounters } from "./kernel.js";
import { depthOf } from "./levels.js";
import { type AddressSpace, type FrameKind, Paging } from "./paging.js";
import { sampleBitsOf, scaleUp } from "./sampling.js";
import type { Topology } from "./topology.js";

export interface MachineOptions {
  /** How far one CPU may run ahead of another. */
  readonly quantumNs?: number;
  /** Whether any context will be limited to some ways of the last level. */
  readonly wayMasks?: boolean;
  /** Whether to simulate only a sample of the lines. */
  readonly fast?: boolean;
}

export class Machine {
  private readonly kernel: Kernel;
  private readonly paging: Paging;
  private readonly sampleBits: number;
  /** By level, then instance. */
  private readonly caches: Handle[][];
  /** The space whose entries each CPU's TLB holds. */
  private readonly loadedSpaces: (AddressSpace | undefined)[] = [];

  constructor(
    readonly topology: Topology,
    frames: FrameKind,
    seed: number,
    { quantumNs = 0, wayMasks = false, fast = false }: MachineOptions = {},
  ) {
    this.sampleBits = fast ? sampleBitsOf(topology) : 0;
    const usage = { hugePages: frames === "huge", wayMasks, sampleBits: this.sampleBits };
    this.kernel = newKernel(topology, usage);
    this.paging = new Paging(this.kernel, topology, frames, seed);
    addCpus(this.kernel, topology, usage);
    this.caches = addCaches(this.kernel, topology, usage, seed);
    addChannels(this.kernel, topology, usage, quantumNs);
  }

  /** Spaces that are given the same `sharedPages` have their `shared` ranges in common. */
  newSpace(ranges: readonly AddressRange[] = [], sharedPages = new Map<number, number>()): AddressSpace {
    return this.paging.newSpace(ranges, sharedPages);
  }

  newContext(space: AddressSpace, cpi = 1, mlp = 1): Context {
    return new Context(this.kernel, this.topology, space, cpi, mlp, this.sampleBits);
  }

  /** When the next run begins. Without this call, it begins where the last one ended. */
  setClock(cycles: number): void {
    this.kernel.setClock(cycles);
  }

  /** The time that the last run took. It passes the budget by less than one record. */
  usedCycles = 0;

  /** Returns why it stopped: STOP_TIME, STOP_END (of the window), STOP_CONTROL or STOP_TOUCH. */
  run(cpu: number, context: Context, budgetCycles: number): number {
    const { kernel } = this;
    if (this.loadedSpaces[cpu] !== context.space) {
      this.loadedSpaces[cpu] = context.space;
      kernel.flushTlb(cpu);
    }
    this.usedCycles = 0;
    for (;;) {
      const stop = kernel.run(cpu, context.handle, budgetCycles - this.usedCycles);
      this.usedCycles += kernel.usedCycles();
      if (stop !== codes.STOP_NEW_PAGE) return stop;
      this.paging.mapNewPage(context.space, kernel.stoppedAt(), cpu);
    }
  }

  /** After STOP_TOUCH, the closed page's virtual number. */
  touchedVirtualPage(): number {
    return this.kernel.stoppedAt();
  }

  /** The number of a page that the space has used. */
  pageAt(space: AddressSpace, virtualPage: number): number {
    return this.kernel.findPage(space.pageTable, virtualPage);
  }

  /** `home` is a cache, UNMAPPED or GLOBAL. */
  protectPage(page: number, region: number, home: number): void {
    this.kernel.protectPage(page, region, home);
  }

  /** Reads a page's access bit and clears it. */
  takeAccessBit(page: number): number {
    return this.kernel.takeAccessBit(page);
  }

  flushTlb(cpu: number): void {
    this.kernel.flushTlb(cpu);
  }

  cacheCounts(level: number, instance: number): CacheCounters {
    const counts = readCounters(this.kernel, this.caches[level][instance], new CacheCounters());
    const isFirst = depthOf(this.topology.levels, level, instance) === 0;
    scaleUp(counts, this.sampleBits, isFirst ? ["accesses"] : []);
    // Only an estimate could be more.
    counts.misses = Math.min(counts.misses, counts.accesses);
    return counts;
  }

  /** Lines that another instance of the same level holds too. */
  duplicateLines(level: number, instance: number): number {
    return this.kernel.countDuplicates(this.caches[level][instance]) * 2 ** this.sampleBits;
  }
}
