/** Scrambles 32 bits, one to one. */
export function mix32(value: number): number {
  let bits = Math.imul(value ^ (value >>> 16), 0x21f0aaad);
  bits = Math.imul(bits ^ (bits >>> 15), 0x735a2d97);
  return (bits ^ (bits >>> 15)) >>> 0;
}

/** A seed for one named use, so that a new use of random numbers never shifts another's. */
export function deriveSeed(seed: number, ...labels: (string | number)[]): number {
  let state = mix32(seed + 1);
  for (const character of labels.join("/")) state = mix32(state + character.charCodeAt(0));
  return state;
}

/** Seeded random numbers (SFC32). */
export class Random {
  // A typed array keeps the state unboxed.
  private readonly state: Int32Array;

  constructor(seed: number) {
    this.state = Int32Array.of(mix32(seed + 1), mix32(seed + 2), mix32(seed + 3), 1);
    for (let round = 0; round < 12; round++) this.uint32();
  }

  uint32(): number {
    const state = this.state;
    const result = (state[0] + state[1] + state[3]++) | 0;
    state[0] = state[1] ^ (state[1] >>> 9);
    state[1] = state[2] + (state[2] << 3);
    state[2] = ((state[2] << 21) | (state[2] >>> 11)) + result;
    return result >>> 0;
  }

  /** Uniform in [0, 1). */
  fraction(): number {
    return this.uint32() * 2 ** -32;
  }

  /** A whole number in [0, count). */
  below(count: number): number {
    return Math.floor(this.fraction() * count);
  }

  shuffle<T>(items: T[]): T[] {
    for (let last = items.length - 1; last > 0; last--) {
      const other = this.below(last + 1);
      [items[last], items[other]] = [items[other], items[last]];
    }
    return items;
  }
}
