// The uses of every page of a VM, for naming the ranges of a static map. Like the map, it does not tell processes apart.
import { PAGE_BYTES } from "../../base/units.js";
import { type Batch, Kind, valueAt } from "../../trace/batch.js";
import { type PageNames, PageUses } from "./page-uses.js";
import { type Namer, NO_FETCH, type Uses } from "./uses.js";

export class RangeNames {
  private readonly pageUses: PageUses;
  private readonly fetches: number[];

  /** There is one of `namers` for each thread. */
  constructor(
    uses: Uses,
    private readonly namers: readonly (Namer | undefined)[],
  ) {
    this.pageUses = new PageUses(uses);
    this.fetches = namers.map(() => NO_FETCH);
  }

  add(thread: number, batch: Batch, start: number, end: number): void {
    const namer = this.namers[thread];
    if (!namer) return;
    let fetch = this.fetches[thread];
    for (let at = start; at < end; at++) {
      const kind = batch.kind[at];
      const address = valueAt(batch, at);
      if (kind === Kind.fetch) fetch = address;
      else if (kind < Kind.fetch)
        this.pageUses.add(Math.floor(address / PAGE_BYTES), namer.useOf(fetch, address), 1);
    }
    this.fetches[thread] = fetch;
  }

  describe(virtualPages: Iterable<number>): PageNames {
    return this.pageUses.describe(virtualPages);
  }
}
