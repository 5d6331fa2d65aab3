// What a page-to-cache map would cause on a sample of a program: its moves, and its misses under LRU.
import type { Epochs } from "./epochs.js";

/** In a map: a page that may be used through any cache. */
export const OPEN = -1;

/** For each page, a cache or OPEN. */
export type PageCaches = Int16Array;

/** An epoch hides the order of its pages. One that needs two caches is one move, unless such epochs run on. */
export function countMoves({ pages, starts }: Epochs, map: PageCaches, firstEpoch = 0): number {
  let [moves, current, wasMixed] = [0, OPEN, false];
  for (let epoch = firstEpoch; epoch + 1 < starts.length; epoch++) {
    let [here, away, next] = [0, 0, current];
    for (let at = starts[epoch]; at < starts[epoch + 1]; at++) {
      const cache = map[pages[at]];
      if (cache === OPEN) continue;
      if (current === OPEN) current = next = cache;
      if (cache === current) here++;
      else [away, next] = [away + 1, cache];
    }
    const isMixed = here > 0 && away > 0;
    if (away > 0) moves += isMixed && wasMixed ? 2 * Math.min(here, away) : 1;
    current = next;
    wasMixed = isMixed;
  }
  return moves;
}

/** Uses, in order, of a random sample of what caches hold: of lines or, for want of those, of pages. */
export interface Uses {
  readonly items: Int32Array;
  /** By item. */
  readonly pageOf: Int32Array;
  /** The uses before this one only fill the caches. */
  readonly firstCounted: number;
  /** By cache: how many of the sampled items it holds. */
  readonly capacities: readonly number[];
}

/** Fully associative. An item is in the cache if its latest use there is no older than `oldest`. */
class Lru {
  private readonly latest: Int32Array;
  private oldest = 0;
  private held = 0;

  constructor(
    private readonly uses: Uses,
    private readonly capacity: number,
  ) {
    this.latest = new Int32Array(uses.pageOf.length).fill(-1);
  }

  misses(use: number): boolean {
    const { latest } = this;
    const { items } = this.uses;
    const isMiss = latest[items[use]] < this.oldest;
    latest[items[use]] = use;
    if (isMiss && ++this.held > this.capacity) {
      while (latest[items[this.oldest]] !== this.oldest) this.oldest++;
      this.oldest++;
      this.held--;
    }
    return isMiss;
  }
}

/** Open pages go through the cache that the program was last on, at first `home`. Adds to `byPage` if given. */
export function countMisses(uses: Uses, map: PageCaches, home: number, byPage?: Float64Array): number {
  const { items, pageOf, firstCounted, capacities } = uses;
  const caches: Lru[] = [];
  let [misses, current] = [0, home];
  for (let use = 0; use < items.length; use++) {
    const page = pageOf[items[use]];
    if (map[page] !== OPEN) current = map[page];
    caches[current] ??= new Lru(uses, capacities[current]);
    if (!caches[current].misses(use) || use < firstCounted) continue;
    misses++;
    if (byPage) byPage[page]++;
  }
  return misses;
}
