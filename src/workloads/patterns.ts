// Orders in which to touch the lines of a structure.
import type { Random } from "../base/random.js";
import type { Permutation } from "./permutation.js";

/** Where a pattern writes: `(base + line) << shift` goes to every other word from `from` up to `to`. */
export interface Burst {
  readonly words: Int32Array;
  readonly random: Random;
  from: number;
  to: number;
  base: number;
  shift: number;
}

/** Writes the next lines, numbered from 0, and returns the position to resume from. */
export type Pattern = (burst: Burst, position: number) => number;

/** Every `step`th line, then the same from one line further on, until all have been touched. */
export function stride(total: number, step: number): Pattern {
  return ({ words, from, to, base, shift }, position) => {
    const lines = total | 0;
    const columns = Math.min(step, lines) | 0;
    let line = position;
    for (let word = from; word < to; word += 2) {
      words[word] = (base + line) << shift;
      line += columns;
      if (line >= lines) line = ((line % columns) + 1) % columns;
    }
    return line;
  };
}

export const stream = (total: number): Pattern => stride(total, 1);

export function chase(cycle: Permutation): Pattern {
  const { table, count } = cycle;
  if (table) return (burst, position) => follow(table, burst, position);
  return ({ words, from, to, base, shift }, position) => {
    let next = position;
    for (let word = from; word < to; word += 2) {
      words[word] = (base + cycle.at(next)) << shift;
      if (++next === count) next = 0;
    }
    return next;
  };
}

/** Apart from the computed case, as a call would slow the loop. */
function follow(table: Int32Array, { words, from, to, base, shift }: Burst, position: number): number {
  let next = position | 0;
  for (let word = from | 0; word < to; word += 2) {
    words[word] = (base + table[next]) << shift;
    if (++next === table.length) next = 0;
  }
  return next;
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
  return ({ words, from, to, base, shift, random }, position) => {
    // A congruential generator is enough for one short burst, and stays in a register.
    let bits = random.uint32() | 0;
    for (let word = from; word < to; word += 2) {
      bits = (Math.imul(bits, 0x2c9277b5) + 0x2c564b05) | 0;
      const quantile = bits >>> REST_BITS;
      const low = edges[quantile];
      const line = (low + (edges[quantile + 1] - low) * (bits & REST_MASK) * REST_SCALE) | 0;
      words[word] = (base + line) << shift;
    }
    return position;
  };
}
