// Section 3.3: after each phase the largest region becomes a seed again, so that regions follow the program.

import type { Region } from "../mapping/region.js";
import type { Space } from "../mapping/space.js";
import type { Settings } from "./options.js";

export class Teardown {
  private lastSeed: Region | null = null;

  constructor(
    private readonly space: Space,
    private readonly settings: Settings,
  ) {}

  /**
   * The seed keeps the region's cache until a later phase touches its pages. Were it unmapped, as the paper
   * can be read, one half of two-region memlat would never be mapped and nothing would be gained.
   */
  after(touched: readonly Region[]): void {
    const { space, lastSeed } = this;
    // Never the same region twice in a row: what grew from the last seed is that region again.
    const candidates = touched.filter(
      (region) => this.mayGo(region) && region.pages.length > 1 && (!lastSeed || region.origin !== lastSeed),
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

  /** The paper takes only local regions. Then those of a space that is left open would never be drawn anew. */
  private mayGo({ cache }: Region): boolean {
    return this.settings.rules === "revised" || cache !== null;
  }
}
