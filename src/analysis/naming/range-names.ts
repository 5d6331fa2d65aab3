// The uses of some pages of a VM, for naming the ranges of a static map. Like the map, it does not tell processes apart.
import { PAGE_BITS, PAGE_BYTES } from "../../base/units.js";
import { Kind, valueAt } from "../../trace/batch.js";
import type { Part } from "../../trace/interleave.js";
import { type PageNames, PageUses } from "./page-uses.js";
import { type Namer, NO_FETCH, type Uses } from "./uses.js";

const SLOTS = 1 << 16;

export class RangeNames {
  private readonly pageUses: PageUses;
  private readonly fetches: number[];
  /** By the low bits of a page's number. A page that only shares its slot is counted too, which does no harm. */
  private readonly isWanted = new Uint8Array(SLOTS);

  /** There is one of `namers` for each thread. */
  constructor(
    uses: Uses,
    private readonly namers: readonly (Namer | undefined)[],
    virtualPages: readonly number[],
  ) {
    this.pageUses = new PageUses(uses);
    this.fetches = namers.map(() => NO_FETCH);
    for (const virtualPage of virtualPages) this.isWanted[virtualPage % SLOTS] = 1;
  }

  add({ thread, batch, start, end }: Part): void {
    const namer = this.namers[thread];
    if (!namer) return;
    const { kind, address } = batch;
    let fetch = this.fetches[thread];
    for (let at = start; at < end; at++) {
      if (kind[at] === Kind.fetch) fetch = valueAt(batch, at);
      if (kind[at] >= Kind.fetch || !this.isWanted[(address[2 * at] >>> PAGE_BITS) & (SLOTS - 1)]) continue;
      const value = valueAt(batch, at);
      this.pageUses.add(Math.floor(value / PAGE_BYTES), namer.useOf(fetch, value), 1);
    }
    this.fetches[thread] = fetch;
  }

  describe(virtualPages: Iterable<number>): PageNames {
    return this.pageUses.describe(virtualPages);
  }
}
