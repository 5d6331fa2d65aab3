// The pages of one address space that may be mapped, and the samples of them whose access bits are watched.

import type { Pace } from "../../analysis/planning/pace.js";
import { drawSample, type Sample } from "../../analysis/planning/sample.js";
import { PAGE_BYTES } from "../../base/units.js";
import type { Hypervisor } from "../hypervisor.js";
import { isKnownGlobal } from "./global-pages.js";
import type { Space } from "./space.js";

/** This bounds the cost of a scan. */
const MAX_WATCHED = 256;
/** A sample has at least so many pages in a cache, and in the shortest stay that could pay for a move. */
const WATCHED_IN_CACHE = 64;
const WATCHED_IN_STAY = 8;

export class WatchedPages {
  private readonly entries: { page: number; virtualPage: number; isDormant: boolean }[] = [];
  private readonly leastStride: number;
  private draws = 0;

  constructor(
    readonly space: Space,
    private readonly host: Hypervisor,
    private readonly pace: Pace,
  ) {
    const cachePages = Math.min(...host.caches.map(({ bytes }) => bytes)) / PAGE_BYTES;
    const stayMisses = pace.moveNs / pace.missNs;
    this.leastStride = Math.max(
      1,
      Math.floor(Math.min(cachePages / WATCHED_IN_CACHE, stayMisses / WATCHED_IN_STAY)),
    );
    const { memory } = space;
    const ofMapping = memory.onNewPage;
    memory.onNewPage = (page, virtualPage) => {
      ofMapping?.(page, virtualPage);
      if (!isKnownGlobal(memory, virtualPage, false))
        this.entries.push({ page, virtualPage, isDormant: false });
    };
  }

  /** If there are too many to watch closely, sets aside those unused since the last call. Returns the cycles paid. */
  setAsideDormant(): number {
    if (this.entries.length <= MAX_WATCHED * this.leastStride) return 0;
    this.keepOnly((page) => this.host.machine.takeAccessBit(page) !== 0);
    return this.payForScan(this.entries.length);
  }

  keepOnly(isWarm: (page: number) => boolean): void {
    for (const entry of this.entries) entry.isDormant = !isWarm(entry.page);
  }

  /** A new sample at each call. */
  draw(): Sample {
    this.entries.sort((a, b) => a.virtualPage - b.virtualPage);
    const all = this.entries.filter(({ isDormant }) => !isDormant).map(({ page }) => page);
    return drawSample(all, Math.max(this.leastStride, Math.ceil(all.length / MAX_WATCHED)), this.draws++);
  }

  /** Returns the cycles. As in the paper's scan, a page that stayed in a TLB would not set its bit again. */
  payForScan(count: number): number {
    const cycles = count * this.pace.costCycles.scanPage;
    this.space.charge("scan", cycles);
    for (const { cpu } of this.space.vcpus) if (cpu !== null) this.host.machine.flushTlb(cpu);
    return cycles;
  }
}
