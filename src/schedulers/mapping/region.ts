// Section 2.2 (Table 1) and 3.3: a region, and the reverse map through which its pages are protected.
import { GLOBAL, UNMAPPED } from "../../machine/kernel/codes.js";
import type { Machine } from "../../machine/machine.js";
import type { RegionReport } from "../hypervisor.js";

export class Region {
  /** The reverse map. */
  readonly pages: number[] = [];
  /** Its working set: the sum of its pages' weights. */
  workingSetPages = 0;
  /** Access time seen in regioning phases, and the visits that it was spread over. */
  accessNs = 0;
  visits = 0;
  /** The torn-down seed that most of its pages came from. */
  origin: Region | null = null;

  constructor(
    readonly id: number,
    public kind: "seed" | "regular" | "global",
    /** The cache through which alone it may be used. Change it with `PageMap.map`. */
    public cache: number | null,
  ) {}

  get type(): RegionReport["type"] {
    return this.kind === "regular" && this.cache !== null ? "local" : this.kind;
  }

  /** The mean access time. */
  get stayNs(): number {
    return this.visits > 0 ? this.accessNs / this.visits : 0;
  }
}

/** Each page's region and weight. Every change goes through here, which keeps the hardware's protection in step. */
export class PageMap {
  // By page number, which starts at 1.
  private readonly regions: (Region | null)[] = [null];
  private readonly places: number[] = [0];
  private readonly weights: number[] = [0];
  private regionCount = 0;

  constructor(private readonly machine: Machine) {}

  newRegion(kind: Region["kind"], cache: number | null = null): Region {
    return new Region(this.regionCount++, kind, cache);
  }

  has(page: number): boolean {
    return page < this.regions.length;
  }

  regionOf(page: number): Region {
    return this.regions[page] as Region;
  }

  /** Puts a page in `region`, and takes it out of the one it was in. */
  assign(page: number, region: Region): void {
    if (this.has(page)) this.remove(page);
    else this.weights[page] = 0;
    this.regions[page] = region;
    this.places[page] = region.pages.push(page) - 1;
    region.workingSetPages += this.weights[page];
    this.protect(page, region);
  }

  /** Moves every page of `from`. */
  pour(from: Region, into: Region): void {
    while (from.pages.length > 0) this.assign(from.pages[from.pages.length - 1], into);
  }

  /** Maps a region to a cache, or with null opens it to all. Returns the number of pages changed. */
  map(region: Region, cache: number | null): number {
    if (region.cache === cache) return 0;
    region.cache = cache;
    for (const page of region.pages) this.protect(page, region);
    return region.pages.length;
  }

  setWeight(page: number, weight: number): void {
    this.regionOf(page).workingSetPages += weight - this.weights[page];
    this.weights[page] = weight;
  }

  private remove(page: number): void {
    const region = this.regionOf(page);
    const last = region.pages.pop() as number;
    region.workingSetPages -= this.weights[page];
    if (last === page) return;
    region.pages[this.places[page]] = last;
    this.places[last] = this.places[page];
  }

  private protect(page: number, { id, kind, cache }: Region): void {
    this.machine.protectPage(page, id, kind === "global" ? GLOBAL : (cache ?? UNMAPPED));
  }
}
