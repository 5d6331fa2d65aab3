// Cuts an address space at the ends of some spans, and finds the piece that holds an address.
import type { NamedSpan } from "../../trace/names.js";

const SLOTS = 4096;

export class Segments {
  /** Segment s has the addresses from `cuts[s]` up to the next cut. */
  private readonly cuts: Float64Array;
  /** The segment that was last found near each address, direct-mapped. */
  private readonly recent = new Int32Array(SLOTS);

  /** Addresses that agree above their low `grainBits` are expected to lie in one segment. */
  constructor(
    spans: readonly NamedSpan[],
    private readonly grainBits: number,
  ) {
    const ends = spans.flatMap((span) => [span[0], span[1]]);
    this.cuts = Float64Array.from(new Set([0, ...ends, Number.POSITIVE_INFINITY])).sort();
  }

  get count(): number {
    return this.cuts.length - 1;
  }

  at(address: number): number {
    const { cuts, recent } = this;
    const slot = (address >>> this.grainBits) & (SLOTS - 1);
    const guess = recent[slot];
    if (cuts[guess] <= address && address < cuts[guess + 1]) return guess;
    let [low, high] = [0, this.count - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (cuts[middle] <= address) low = middle;
      else high = middle - 1;
    }
    recent[slot] = low;
    return low;
  }
}
