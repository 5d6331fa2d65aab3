// A survey of one address space: the access bits of a sample of its pages, read once an epoch, and the split
// that they suggest.

import { countMisses, countMoves, OPEN, type PageCaches } from "../../analysis/planning/estimate.js";
import { partition } from "../../analysis/planning/partition.js";
import { PAGE_BYTES } from "../../base/units.js";
import type { Hypervisor } from "../hypervisor.js";
import type { Space } from "../mapping/space.js";
import type { Split } from "./arrangement.js";
import type { Counts } from "./counters.js";
import type { Tuning } from "./options.js";
import type { Pages, Sample } from "./pages.js";

/** A survey is given up if each of its first so many epochs overflows a cache by this factor. */
const GLANCE_EPOCHS = 16;
const OVERFLOW = 1.25;
/** If no more than this share of neighbours in the sample differ, the pages between them follow them. */
const CONTIGUOUS = 0.15;

export interface Proposal {
  readonly split: Split;
  /** The estimated worth of the saved misses, and cost of the added moves, as shares of CPU time. */
  readonly saving: number;
  readonly moving: number;
}

export class Survey {
  private readonly sample: Sample;
  private readonly touched: number[] = [];
  private readonly starts = [0];
  private leastTouched = Number.POSITIVE_INFINITY;
  private scannedAtWorkNs: number | null = null;

  constructor(
    readonly space: Space,
    private readonly pages: Pages,
    private readonly host: Hypervisor,
    private readonly tuning: Tuning,
  ) {
    this.sample = pages.draw();
  }

  /** True if no stay of an epoch fits a cache. Then no longer one does either. */
  get overflows(): boolean {
    const largestBytes = Math.max(...this.space.caches.map(({ bytes }) => bytes));
    const leastBytes = this.leastTouched * this.sample.stride * PAGE_BYTES;
    return this.starts.length > GLANCE_EPOCHS && leastBytes > OVERFLOW * largestBytes;
  }

  /** Ends an epoch, if the space has worked for most of one. Returns the cycles paid. */
  scan(epochNs: number): number {
    const { host, touched, scannedAtWorkNs } = this;
    const { watched } = this.sample;
    const workNs = this.space.vcpus.reduce((sum, vcpu) => sum + host.workNs(vcpu), 0);
    if (scannedAtWorkNs !== null && workNs - scannedAtWorkNs < epochNs / 2) return 0;
    this.scannedAtWorkNs = workNs;
    const before = touched.length;
    for (const [index, page] of watched.entries()) {
      if (host.machine.takeAccessBit(page) && scannedAtWorkNs !== null) touched.push(index);
    }
    if (touched.length > before) {
      this.starts.push(touched.length);
      this.leastTouched = Math.min(this.leastTouched, touched.length - before);
    }
    return this.pages.payForScan(watched.length);
  }

  /**
   * Cuts are drawn from the first half of the epochs and judged on the second, or chance would pass for
   * structure. Pages stand in for lines, so the model gives only the share of `counts.misses` that would go.
   */
  propose(counts: Counts, home: number): Proposal | null {
    const { space, tuning } = this;
    const { watched, stride } = this.sample;
    const half = (this.starts.length - 1) >> 1;
    if (half < GLANCE_EPOCHS) return null;
    const epochs = { pages: Int32Array.from(this.touched), starts: Int32Array.from(this.starts) };
    const capacities = this.host.caches.map(({ bytes }) => Math.max(1, bytes / PAGE_BYTES / stride));
    const pageOf = Int32Array.from(watched.keys());
    const uses = { items: epochs.pages, pageOf, firstCounted: epochs.starts[half], capacities };
    const present = Int16Array.from(watched, (page) => space.pageMap.regionOf(page).cache ?? OPEN);
    const presentMisses = countMisses(uses, present, home);
    if (presentMisses === 0) return null;

    const stalled = Math.min(1, (counts.misses * tuning.missNs) / counts.workNs);
    const stalling = (map: PageCaches): number => (stalled * countMisses(uses, map, home)) / presentMisses;
    const moving = (map: PageCaches): number =>
      (2 * countMoves(epochs, map, half) * tuning.moveNs) / counts.workNs;
    const map = partition({
      epochs: { ...epochs, starts: epochs.starts.subarray(0, half + 1) },
      pageCount: watched.length,
      caches: space.caches.toSorted((a, b) => Number(b.id === home) - Number(a.id === home)),
      smallUnitPages: Math.max(2, capacities[home] / 4),
      cost: (candidate) => stalling(candidate) + moving(candidate),
    });
    return (
      map && {
        split: this.extend(map),
        saving: stalled - stalling(map),
        moving: moving(map) - moving(present),
      }
    );
  }

  /**
   * The watched pages alone are enough to lead the VCPU from cache to cache, a few touches late. Where the
   * regions are contiguous, the pages between watched ones of the same cache are mapped too.
   */
  private extend(map: PageCaches): Split {
    const { all, watched, stride } = this.sample;
    const mapped = map.filter((cache) => cache !== OPEN);
    const borders = mapped.filter((cache, index) => index > 0 && cache !== mapped[index - 1]).length;
    const isContiguous = borders <= CONTIGUOUS * mapped.length;
    const split: Split = new Map();
    for (const [block, cache] of map.entries()) {
      if (cache === OPEN) continue;
      const isInside = isContiguous && map[block - 1] === cache && map[block + 1] === cache;
      const pages = isInside ? all.slice(block * stride, (block + 1) * stride) : [watched[block]];
      if (!split.get(cache)?.push(...pages)) split.set(cache, pages);
    }
    return split;
  }
}
