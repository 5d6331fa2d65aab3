// A sample of a program's pages, and the way back from a map of the sample to a map of the pages.
import { mix32 } from "../../base/random.js";
import { OPEN, type PageCaches } from "./estimate.js";

/** If no more than this share of neighbours in the sample differ, the pages between them follow them. */
const CONTIGUOUS = 0.15;

export interface Sample {
  /** In address order. */
  readonly all: readonly number[];
  /** One page out of each `stride` of `all`. */
  readonly watched: readonly number[];
  readonly stride: number;
}

/** For each cache, the pages that are mapped to it. All others are global. */
export type Split = Map<number, number[]>;

/** It is stratified, so that it tells a structure's size almost exactly. Each `draw` gives another sample. */
export function drawSample(all: readonly number[], stride: number, draw: number): Sample {
  const watched = Array.from(
    { length: Math.floor(all.length / stride) },
    (_, block) => all[block * stride + ((mix32(mix32(draw) + block) >>> 0) % stride)],
  );
  return { all, watched, stride };
}

/**
 * The watched pages alone are enough to lead the VCPU from cache to cache, a few touches late. With `fill`, and
 * if the structures are contiguous, the pages between watched ones of the same cache are mapped too.
 */
export function splitOf({ all, watched, stride }: Sample, map: PageCaches, fill: boolean): Split {
  const mapped = map.filter((cache) => cache !== OPEN);
  const borders = mapped.filter((cache, index) => index > 0 && cache !== mapped[index - 1]).length;
  const isContiguous = fill && borders <= CONTIGUOUS * mapped.length;
  const split: Split = new Map();
  for (const [block, cache] of map.entries()) {
    if (cache === OPEN) continue;
    const isInside = isContiguous && map[block - 1] === cache && map[block + 1] === cache;
    const pages = isInside ? all.slice(block * stride, (block + 1) * stride) : [watched[block]];
    if (!split.get(cache)?.push(...pages)) split.set(cache, pages);
  }
  return split;
}
