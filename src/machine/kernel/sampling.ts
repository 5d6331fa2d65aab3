// Which lines are simulated under `--fast`: one pair of neighbours in every 2^SAMPLE_BITS. Pairs keep the
// adjacent-line prefetcher whole.
//
// The pair's place in the page turns with the frame, since a page's first lines miss more than the rest. A cache
// with a set for each of those frames' lines sees a sample of whole sets. A smaller one becomes a miniature of itself.
import { LINE_BITS, SAMPLE_BITS } from "./constants";
import { PAGE_BITS } from "./pages";

/** `line` is physical. Without `--fast`, every line is. */
// @inline
export function isSampled(line: u64): bool {
  return (((u32(line) >> 1) ^ (u32(line) >> (PAGE_BITS - LINE_BITS))) & ((1 << SAMPLE_BITS) - 1)) === 0;
}

/** Numbers the sampled lines without gaps, as the caches are built with only their sets. */
// @inline
export function placeInSample(line: u64): u64 {
  return SAMPLE_BITS ? ((line >> (SAMPLE_BITS + 1)) << 1) | (line & 1) : line;
}
