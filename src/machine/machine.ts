// The driver of the kernel: it builds the hardware that a topology describes, and runs records on it.

import { deriveSeed } from "../base/random.js";
import type { AddressRange } from "../trace/program.js";
import { shapeOf, tlbShapeOf } from "./constants.js";
import { Context } from "./context.js";
import * as codes from "./kernel/codes.js";
import { CacheCounters } from "./kernel/counters.js";
import { type Handle, type Kernel, newKernel, readCounters } from "./kernel.js";
import { type AddressSpace, type FrameKind, Paging } from "./paging.js";
import { groupOfEachCpu, type Level, lastLevel, type Topology } from "./topology.js";

const HOLDS_CODES: Record<Level["holds"], number> = {
  data: codes.HOLDS_DATA,
  code: codes.HOLDS_CODE,
  both: codes.HOLDS_DATA | codes.HOLDS_CODE,
};

export class Machine {
  private readonly kernel: Kernel;
  private readonly paging: Paging;
  /** By level, then instance. */
  private readonly caches: Handle[][];
  /** The space whose entries each CPU's TLB holds. */
  private readonly loadedSpaces: (AddressSpace | undefined)[] = [];

  constructor(
    readonly topology: Topology,
    frames: FrameKind,
    seed: number,
  ) {
    const kernel = newKernel(topology);
    const { levels, tlb } = topology;
    this.kernel = kernel;
    this.paging = new Paging(kernel, topology.lineBytes, frames, seed);
    const homes = groupOfEachCpu(lastLevel(topology).instances.map((instance) => instance.cpus));
    for (const [cpu, home] of homes.entries()) {
      kernel.addCpu(cpu, home, kernel.newCache(tlbShapeOf(topology), tlb.entries / tlb.ways, 0));
    }
    this.caches = [];
    for (let level = levels.length - 1; level >= 0; level--)
      this.caches[level] = this.buildLevel(level, seed);
  }

  private buildLevel(index: number, seed: number): Handle[] {
    const level = this.topology.levels[index];
    return level.instances.map((instance, at) => {
      const { sets, cpus, latencyCycles } = instance;
      const cacheSeed = deriveSeed(seed, "replacement", index, at);
      const cache = this.kernel.newCache(shapeOf(this.topology, { level, instance }), sets, cacheSeed);
      this.kernel.describeCache(cache, index, at, HOLDS_CODES[level.holds], latencyCycles);
      for (const cpu of cpus) this.kernel.attachCache(cpu, cache);
      return cache;
    });
  }

  /** Spaces that are given the same `sharedPages` have their `shared` ranges in common. */
  newSpace(ranges: readonly AddressRange[] = [], sharedPages = new Map<number, number>()): AddressSpace {
    return this.paging.newSpace(ranges, sharedPages);
  }

  newContext(space: AddressSpace, cpi = 1, mlp = 1): Context {
    return new Context(this.kernel, space, cpi, mlp);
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
      this.paging.mapNewPage(context.space, kernel.stoppedAt());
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
    return readCounters(this.kernel, this.caches[level][instance], new CacheCounters());
  }

  /** Lines that another instance of the same level holds too. */
  duplicateLines(level: number, instance: number): number {
    return this.kernel.countDuplicates(this.caches[level][instance]);
  }
}
