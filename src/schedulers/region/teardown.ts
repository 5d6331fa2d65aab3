// Section 3.3: after each phase the largest region becomes a seed again, so that regions follow the program.
import type { Region } from "../mapping/region.js";
import type { Space } from "../mapping/space.js";

export class Teardown {
  private lastSeed: Region | null = null;

  constructor(private readonly space: Space) {}

  /**
   * The seed keeps the region's cache until a later phase touches its pages. Were it unmapped, as the paper
   * can be read, one half of two-region memlat would never be mapped and nothing would be gained.
   */
  after(touched: readonly Region[]): void {
    const { space, lastSeed } = this;
    // Never the same region twice in a row: what grew from the last seed is that region again.
    const candidates = touched.filter(
      ({ origin, pages }) => pages.length > 1 && (!lastSeed || origin !== lastSeed),
    );
    this.lastSeed = null;
    if (candidates.length === 0) return;

    const largest = candidates.reduce((best, region) =>
      region.pages.length > best.pages.length ? region : best,
    );
    space.explain("teardown", `Region ${largest.id}, of ${largest.pages.length} pages, is a seed again.`);
    // Pages of its own seed that no phase has reached belong with it.
    if (largest.origin?.cache === largest.cache) space.pour(largest.origin, largest);
    largest.kind = "seed";
    largest.origin = null;
    space.counts.teardowns++;
    this.lastSeed = largest;
  }
}
