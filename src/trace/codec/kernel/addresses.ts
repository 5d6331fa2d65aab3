// The addresses of a filtered trace, in three bytes each: address = bases[base] + 64 × line.
// Each record batch has its own list of bases. Any 64-bit value can be stored so, and a line's address is cheap.
import { ADDRESS, BASE, BASES, LINE, TABLE } from "./layout";

const LINE_SHIFT: u64 = 6;
const LINE_MASK: u64 = 0xff << LINE_SHIFT;
const SLOT_BITS: u32 = 17;

/** Fills BASE, LINE and BASES from ADDRESS, and returns how many bases there are. */
export function packAddresses(length: u32): u32 {
  // A slot holds an index into the bases, plus 1.
  memory.fill(TABLE, 0, 4 << SLOT_BITS);
  let count: u32 = 0;
  for (let at: u32 = 0; at < length; at++) {
    const address = load<u64>(at << 3, ADDRESS);
    const base = address & ~LINE_MASK;
    let slot = (u32(base ^ (base >> 32)) * 0x9e3779b1) >> (32 - SLOT_BITS);
    let entry = load<u32>(slot << 2, TABLE);
    while (entry !== 0 && load<u64>((entry - 1) << 3, BASES) !== base) {
      slot = (slot + 1) & ((1 << SLOT_BITS) - 1);
      entry = load<u32>(slot << 2, TABLE);
    }
    if (entry === 0) {
      store<u64>(count << 3, base, BASES);
      entry = ++count;
      store<u32>(slot << 2, entry, TABLE);
    }
    store<u16>(at << 1, entry - 1, BASE);
    store<u8>(at, u32(address >> LINE_SHIFT), LINE);
  }
  return count;
}

/** The reverse. Returns false if a record's base is not among the `count`. */
export function unpackAddresses(length: u32, count: u32): bool {
  for (let at: u32 = 0; at < length; at++) {
    const index = u32(load<u16>(at << 1, BASE));
    if (index >= count) return false;
    store<u64>(at << 3, load<u64>(index << 3, BASES) | (u64(load<u8>(at, LINE)) << LINE_SHIFT), ADDRESS);
  }
  return true;
}
