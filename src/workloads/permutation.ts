import { mix32, Random } from "../base/random.js";

/** A table of this many entries takes 4 MiB. */
const MAX_TABLE_ENTRIES = 2 ** 20;

/** The most that a permutation can order. */
export const MAX_PERMUTED = 2 ** 30;

/** A seeded random order of 0 to count - 1: a table when small, computed when large. */
export class Permutation {
  readonly table: Int32Array | undefined;
  private readonly mask: number;
  private readonly shift: number;
  private readonly key: number;

  constructor(
    readonly count: number,
    seed: number,
  ) {
    const bits = 32 - Math.clz32(count - 1);
    this.mask = 2 ** bits - 1;
    this.shift = bits >> 1;
    this.key = mix32(seed) & this.mask;
    this.table = count <= MAX_TABLE_ENTRIES ? shuffled(count, seed) : undefined;
  }

  at(position: number): number {
    return this.table ? this.table[position] : this.compute(position);
  }

  /** Each step maps `bits` bits one to one, and repeating until the result is in range keeps that so. */
  private compute(position: number): number {
    const { mask, shift, key, count } = this;
    let value = position;
    do {
      value = Math.imul(value ^ key, 0x21f0aaad) & mask;
      value = Math.imul(value ^ (value >> shift), 0x735a2d97) & mask;
      value = Math.imul(value ^ (value >> shift), 0x2c1b3c6d) & mask;
      value ^= value >> shift;
    } while (value >= count);
    return value;
  }
}

function shuffled(count: number, seed: number): Int32Array {
  const random = new Random(seed);
  const table = new Int32Array(count);
  for (let index = 0; index < count; index++) {
    const other = random.below(index + 1);
    table[index] = table[other];
    table[other] = index;
  }
  return table;
}
