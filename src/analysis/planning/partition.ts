// From a sample to a page-to-cache map: cuts the pages into ever smaller units, and gives each unit the cache
// that costs least. Hubs form units of their own, which start open.
import { bisect } from "./bisect.js";
import type { Effort, Epochs } from "./epochs.js";
import { OPEN, type PageCaches } from "./estimate.js";

export interface Problem {
  /** What the cuts are drawn from. Pages that it lacks stay open. */
  readonly epochs: Epochs;
  readonly pageCount: number;
  /** The caches to choose from, the one that the program is on first. */
  readonly caches: readonly { readonly id: number; readonly bytes: number }[];
  /** A unit with no more pages is not cut. */
  readonly smallUnitPages: number;
  /** The time that the program loses to moves and misses under a map, in any unit. */
  cost(map: PageCaches): number;
  readonly effort: Effort;
}

interface Unit {
  readonly pages: readonly number[];
  readonly touches: number;
  cache: number;
  isFinal: boolean;
}

/** The search ends after so many cuts in a row, for each cache, that gain nothing. */
const FRUITLESS_CUTS_PER_CACHE = 2;
const MAX_CUTS = 64;
const MAX_PASSES = 3;
const FEW_HUBS = 1 / 8;
/** A smaller share of the cost on one cache is chance in the sample. */
const NOISE = 0.002;

class Search {
  readonly map: PageCaches;
  private readonly touches: Int32Array;
  private units: Unit[];
  cost: number;
  private readonly noise: number;

  constructor(private readonly problem: Problem) {
    const { epochs, pageCount, caches } = problem;
    this.map = new Int16Array(pageCount).fill(OPEN);
    this.touches = new Int32Array(pageCount);
    for (const page of epochs.pages.subarray(0, epochs.starts.at(-1))) this.touches[page]++;
    const seen = [...this.touches.keys()].filter((page) => this.touches[page] > 0);
    this.units = [this.newUnit(seen, caches[0].id)];
    this.cost = problem.cost(this.map);
    this.noise = NOISE * this.cost;
  }

  /** Cuts the busiest unit that is still large. False if there is none. */
  cut(): boolean {
    const { epochs, smallUnitPages, effort } = this.problem;
    const large = this.units.filter(({ isFinal, pages }) => !isFinal && pages.length > smallUnitPages);
    if (large.length === 0) return false;
    const parent = large.reduce((best, unit) => (unit.touches > best.touches ? unit : best));
    parent.isFinal = true;
    const cut = bisect(epochs, parent.pages, effort);
    if (!cut) return true;
    const [first, second, hubs] = [...cut.sides, cut.both].map((pages) => this.newUnit(pages, parent.cache));
    hubs.isFinal = true;
    this.units = [...this.units.filter((unit) => unit !== parent), first, second, hubs];
    // Even if this cut gains nothing, its hubs would spoil later ones. Where most pages are hubs, the cut is chance.
    if (hubs.pages.length <= FEW_HUBS * parent.pages.length) this.attempt([hubs], [OPEN], -this.noise);
    // One side is often worth moving only if the other stays mapped, so both are chosen at once.
    const choices = this.choices();
    for (const one of choices) {
      for (const other of one === OPEN ? choices : this.choices(one))
        this.attempt([first, second, hubs], [one, other, OPEN]);
    }
    return true;
  }

  /** Tries each unit on each other cache, and open. False if nothing helped. */
  polish(): boolean {
    const before = this.cost;
    for (const unit of this.units.filter(({ pages }) => pages.length > 0)) {
      for (const cache of this.choices()) if (cache !== unit.cache) this.attempt([unit], [cache]);
    }
    return this.cost < before;
  }

  /** Unused caches of one size are all alike, so one stands for them. */
  private choices(alsoUsed = OPEN): number[] {
    const used = new Set([OPEN, alsoUsed, ...this.units.map(({ cache }) => cache)]);
    const unused = this.problem.caches.filter(({ id }) => !used.has(id));
    const fresh = unused.filter((cache) => unused.find(({ bytes }) => bytes === cache.bytes) === cache);
    return [...[...used].slice(1), ...fresh.map(({ id }) => id), OPEN];
  }

  private attempt(units: readonly Unit[], caches: readonly number[], leastSaving = this.noise): void {
    const before = units.map(({ cache }) => cache);
    for (const [index, unit] of units.entries()) this.put(unit, caches[index]);
    const cost = this.problem.cost(this.map);
    if (cost < this.cost - leastSaving) this.cost = cost;
    else for (const [index, unit] of units.entries()) this.put(unit, before[index]);
  }

  private newUnit(pages: readonly number[], cache: number): Unit {
    const touches = pages.reduce((sum, page) => sum + this.touches[page], 0);
    const unit = { pages, touches, cache, isFinal: false };
    this.put(unit, cache);
    return unit;
  }

  private put(unit: Unit, cache: number): void {
    unit.cache = cache;
    for (const page of unit.pages) this.map[page] = cache;
  }
}

/** A local optimum. Null if it uses only one cache. */
export function partition(problem: Problem): PageCaches | null {
  const search = new Search(problem);
  const patience = FRUITLESS_CUTS_PER_CACHE * problem.caches.length;
  for (let [count, lastGain] = [0, 0]; count < Math.min(MAX_CUTS, lastGain + patience); count++) {
    const before = search.cost;
    if (!search.cut()) break;
    if (search.cost < before) lastGain = count + 1;
  }
  for (let count = 0; count < MAX_PASSES && search.polish(); count++);
  return new Set(search.map).add(OPEN).size > 2 ? search.map : null;
}
