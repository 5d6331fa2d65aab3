// Orders in which to touch the lines of a structure.
import type { Random } from "../base/random.js";
import type { Permutation } from "./permutation.js";

/** Writes the next `count` lines, numbered from 0, and returns the position to resume from. */
export type Pattern = (lines: Int32Array, count: number, position: number, random: Random) => number;

/** Every `step`th line, then the same from one line further on, until all have been touched. */
export function stride(total: number, step: number): Pattern {
  const columns = Math.min(step, total);
  return (lines, count, position) => {
    let line = position;
    for (let index = 0; index < count; index++) {
      lines[index] = line;
      line += columns;
      if (line >= total) line = ((line % columns) + 1) % columns;
    }
    return line;
  };
}

export const stream = (total: number): Pattern => stride(total, 1);

export function chase(cycle: Permutation): Pattern {
  return (lines, count, position) => {
    let next = position;
    for (let index = 0; index < count; index++) {
      lines[index] = cycle.at(next);
      if (++next === cycle.count) next = 0;
    }
    return next;
  };
}

/** The point in [0, 1] below which `fraction` of draws fall, if popularity decays `skew`-fold from 0 to 1. */
export function skewedQuantile(fraction: number, skew: number): number {
  return skew === 1 ? fraction : -Math.log1p(fraction * (1 / skew - 1)) / Math.log(skew);
}

const QUANTILE_BITS = 10;
const REST_BITS = 32 - QUANTILE_BITS;
const REST_MASK = 2 ** REST_BITS - 1;
const REST_SCALE = 2 ** -REST_BITS;

/**
 * Independent draws, the first line `skew` times as popular as the last. Popularity decays exponentially,
 * as a power law would spend most records on a few lines that always hit the first cache.
 */
export function skewed(total: number, skew: number): Pattern {
  const quantiles = 2 ** QUANTILE_BITS;
  const edges = Float64Array.from({ length: quantiles + 1 }, (_, index) =>
    index === quantiles ? total : total * skewedQuantile(index / quantiles, skew),
  );
  return (lines, count, position, random) => {
    // A congruential generator is enough for one short burst, and stays in a register.
    let bits = random.uint32() | 0;
    for (let index = 0; index < count; index++) {
      bits = (Math.imul(bits, 0x2c9277b5) + 0x2c564b05) | 0;
      const quantile = bits >>> REST_BITS;
      const low = edges[quantile];
      lines[index] = (low + (edges[quantile + 1] - low) * (bits & REST_MASK) * REST_SCALE) | 0;
    }
    return position;
  };
}
