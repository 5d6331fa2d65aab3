// Section 3.2 (Figure 12): regions that are entered again after a short idle time merge.
import type { Region } from "../mapping/region.js";
import type { Space } from "../mapping/space.js";

interface Stay {
  readonly region: Region;
  exitNs: number;
}

/** The regions entered in one phase, the latest on top. Times leave out the faults that reveal them. */
export class LruStack {
  /** A region that moves to the top leaves a hole, so that each move takes constant time. */
  private readonly entries: (Stay | null)[] = [];
  private readonly depths = new Map<Region, number>();
  private enteredNs = 0;

  constructor(
    private readonly space: Space,
    private readonly qNs: number,
    /** Whether regions that are on different caches stay apart, however short their idle times have become. */
    private readonly keepsApart: boolean,
  ) {}

  /** The regions that the phase has touched, and that still have pages. */
  get regions(): Region[] {
    return [...this.depths.keys()].filter(({ pages }) => pages.length > 0);
  }

  /** Returns the region that is now open: `region`, or what it has merged into. */
  enter(region: Region, nowNs: number): Region {
    this.leave(nowNs);
    const depth = this.depths.get(region);
    let entered = region;
    if (
      depth !== undefined &&
      nowNs - (this.entries[depth] as Stay).exitNs < this.qNs &&
      !this.hasCrossed(depth)
    ) {
      entered = this.merge(this.entries.splice(depth).flatMap((entry) => entry?.region ?? []));
    } else {
      if (depth !== undefined) this.entries[depth] = null;
      region.visits++;
    }
    this.depths.set(entered, this.entries.push({ region: entered, exitNs: nowNs }) - 1);
    return entered;
  }

  /** Ends the stay in the open region. */
  leave(nowNs: number): void {
    const top = this.entries.at(-1);
    if (top) {
      top.region.accessNs += nowNs - this.enteredNs;
      top.exitNs = nowNs;
    }
    this.enteredNs = nowNs;
  }

  /** Whether a region of another cache has been entered since the one at `depth`. */
  private hasCrossed(depth: number): boolean {
    if (!this.keepsApart) return false;
    const caches = new Set(this.entries.slice(depth).flatMap((entry) => entry?.region.cache ?? []));
    return caches.size > 1;
  }

  /** The largest takes in the rest and keeps its cache. Their stays were parts of the same visits. */
  private merge(regions: readonly Region[]): Region {
    const largest = regions.reduce((best, region) =>
      region.pages.length > best.pages.length ? region : best,
    );
    for (const region of regions) {
      if (region === largest) continue;
      largest.accessNs += region.accessNs;
      largest.visits = Math.max(largest.visits, region.visits);
      this.depths.delete(region);
      this.space.pour(region, largest);
      this.space.counts.merges++;
    }
    return largest;
  }
}
