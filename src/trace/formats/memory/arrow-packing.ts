// The addresses of a filtered trace, in three bytes each: address = bases[base] + 64 × line.
// Each record batch has its own list of bases. Any 64-bit value can be stored so, and a line's address is cheap.
import type { Batch } from "../../batch.js";

/** The rows of a compressed record batch, at most. So `base` fits 16 bits. */
export const COMPRESSED_RECORDS = 2 ** 16;

const LINE_SHIFT = 6;
const LINE_MASK = 0xff << LINE_SHIFT;
const SLOT_BITS = 17;

export interface PackedAddresses {
  readonly base: Uint16Array;
  readonly line: Uint8Array;
  /** Two words each, the low one first. */
  readonly bases: Int32Array;
}

/** A hash table of indexes into `bases`, plus 1. */
const slots = new Int32Array(2 ** SLOT_BITS);

export function packAddresses({ address, length }: Batch): PackedAddresses {
  const [base, line, bases] = [new Uint16Array(length), new Uint8Array(length), new Int32Array(2 * length)];
  let count = 0;
  slots.fill(0);
  for (let at = 0; at < length; at++) {
    const low = address[2 * at] & ~LINE_MASK;
    const high = address[2 * at + 1] | 0;
    let slot = Math.imul(low ^ high, 0x9e3779b1) >>> (32 - SLOT_BITS);
    let index = slots[slot] - 1;
    while (index >= 0 && (bases[2 * index] !== low || bases[2 * index + 1] !== high)) {
      slot = (slot + 1) & ((1 << SLOT_BITS) - 1);
      index = slots[slot] - 1;
    }
    if (index < 0) {
      index = count++;
      slots[slot] = count;
      bases[2 * index] = low;
      bases[2 * index + 1] = high;
    }
    base[at] = index;
    line[at] = address[2 * at] >>> LINE_SHIFT;
  }
  return { base, line, bases: bases.subarray(0, 2 * count) };
}

/** Fills `into` with the addresses of records `start` to `end`. Returns false if one has no base. */
export function unpackAddresses(
  packed: PackedAddresses,
  start: number,
  end: number,
  into: Uint32Array,
): boolean {
  const { base, line, bases } = packed;
  const words = bases.length;
  for (let at = start, to = 0; at < end; at++, to += 2) {
    const from = base[at] << 1;
    if (from >= words) return false;
    into[to] = bases[from] | (line[at] << LINE_SHIFT);
    into[to + 1] = bases[from + 1];
  }
  return true;
}
