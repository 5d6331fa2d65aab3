// What the paper's scheduler keeps about an address space, beside its regions.
import { isKnownGlobal } from "../mapping/global-pages.js";
import type { Region } from "../mapping/region.js";
import { Space } from "../mapping/space.js";
import type { Settings } from "./options.js";

export class RegionSpace extends Space<Settings> {
  /** The CPU time of all its VCPUs. Scans and phases go by this clock. */
  cpuNs = 0;
  /** How many of its VCPUs want a CPU, on average of late. */
  demand = 0;
  /** Regioning phases that have ended. */
  phases = 0;
  /** The balancer leaves it open until then. */
  openUntilNs = 0;

  /** Since the loads last changed: whether the balancer has moved it, and the idle rule has then undone that. */
  wasMoved = false;
  isOverruled = false;

  /** While it is split in halves: their regions, and the cache of each. */
  readonly leaders = new Map<Region, number>();

  /** The cache that it was first placed on. Where memory belongs to sockets, most of its own lies there. */
  firstHome: number | null = null;

  override regionForNewPage(_page: number, virtualPage: number): Region {
    const isGlobal =
      this.standing === "reverted" || isKnownGlobal(this.memory, virtualPage, this.settings.kernelRegions);
    return isGlobal ? this.globals : this.pool;
  }
}
