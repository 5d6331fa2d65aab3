// What maps are drawn from: the pages that a program used in each of a series of short times, called epochs.
import { mix32 } from "../../base/random.js";

/** Pages are numbered in address order. */
export interface Epochs {
  readonly pages: Int32Array;
  /** Where each epoch begins in `pages`, and then where the last ends. */
  readonly starts: Int32Array;
}

/** Counts how often an entry of some epochs has been visited, so that a scheduler can pay for its planning. */
export interface Effort {
  steps: number;
}

const ITERATIONS = 12;

export const countOf = ({ starts }: Epochs): number => starts.length - 1;

export function pagesIn({ pages, starts }: Epochs, epoch: number): Int32Array {
  return pages.subarray(starts[epoch], starts[epoch + 1]);
}

export function firstOf({ pages, starts }: Epochs, count: number): Epochs {
  return { pages: pages.subarray(0, starts[count]), starts: starts.subarray(0, count + 1) };
}

/**
 * Spectral partitioning: a value for each page and epoch that changes as slowly as possible while the
 * program runs. Pages are joined when they are used in the same or in neighbouring epochs, so a walk over the
 * epochs multiplies by the graph's matrix. It starts from the addresses, since a structure tends to be contiguous.
 */
export function embed(
  { pages, starts }: Epochs,
  pageCount: number,
  effort: Effort,
): { ofPage: Float64Array; ofEpoch: Float64Array } {
  effort.steps += 2 * ITERATIONS * pages.length;
  const count = starts.length - 1;
  const touches = new Int32Array(pageCount);
  for (const page of pages) touches[page]++;
  const ofPage = Float64Array.from(touches, (_, page) => page / pageCount + (mix32(page) >>> 0) / 2 ** 34);
  const [sums, ofEpoch] = [new Float64Array(count), new Float64Array(count)];
  for (let round = 0; round < ITERATIONS; round++) {
    for (let epoch = 0; epoch < count; epoch++) {
      let sum = 0;
      for (let at = starts[epoch]; at < starts[epoch + 1]; at++) sum += ofPage[pages[at]];
      sums[epoch] = sum;
    }
    const mean = sums.reduce((total, sum) => total + sum, 0) / pages.length;
    ofPage.fill(0);
    for (let epoch = 0; epoch < count; epoch++) {
      const [before, after] = [Math.max(0, epoch - 1), Math.min(count - 1, epoch + 1)];
      const size = (of: number): number => starts[of + 1] - starts[of];
      const near =
        (sums[before] + 4 * sums[epoch] + sums[after]) / (size(before) + 4 * size(epoch) + size(after));
      const value = near - mean;
      ofEpoch[epoch] = value;
      for (let at = starts[epoch]; at < starts[epoch + 1]; at++) ofPage[pages[at]] += value;
    }
    for (let page = 0; page < pageCount; page++) ofPage[page] /= touches[page] || 1;
  }
  return { ofPage, ofEpoch };
}
