// The records in a VCPU's window.
import { ADDRESSES_AT, GAPS_AT, KINDS_AT, SIZES_AT } from "./codes";
import { LINE_BITS } from "./constants";

// @inline
export function kindAt(window: usize, cursor: u32): u32 {
  return load<u8>(window + cursor, KINDS_AT);
}

// @inline
export function addressAt(window: usize, cursor: u32): u64 {
  return load<u64>(window + (cursor << 3), ADDRESSES_AT);
}

// @inline
function sizeAt(window: usize, cursor: u32): u32 {
  return load<u16>(window + (cursor << 1), SIZES_AT);
}

// @inline
function placeInLine(window: usize, cursor: u32): u32 {
  return u32(addressAt(window, cursor)) & ((1 << LINE_BITS) - 1);
}

// @inline
export function spansLines(window: usize, cursor: u32): bool {
  return placeInLine(window, cursor) + sizeAt(window, cursor) > u32(1) << LINE_BITS;
}

/** The record's instructions in the low half, and 1 in the high half if it is a fetch. */
// @inline
export function tallyOf(window: usize, cursor: u32, kind: u32): u64 {
  return u64(load<u16>(window + (cursor << 1), GAPS_AT)) + u64(kind >> 1) * ((u64(1) << 32) + 1);
}

/** So the loop need know only single lines, and a record that stops part way resumes there, perhaps on another CPU. */
// @inline
export function dropFirstLine(window: usize, cursor: u32): void {
  const bytes = (1 << LINE_BITS) - placeInLine(window, cursor);
  store<u16>(window + (cursor << 1), sizeAt(window, cursor) - bytes, SIZES_AT);
  store<u64>(window + (cursor << 3), addressAt(window, cursor) + bytes, ADDRESSES_AT);
}

/** Whether the first `length` records are all loads and stores with no gap. */
export function holdsOnlyData(window: usize, length: u32): bool {
  let others = i32x4.splat(0);
  let at: u32 = 0;
  for (; at + 8 <= length; at += 8) {
    const kinds = i16x8.shr_u(v128.load8x8_u(window + at, KINDS_AT), 1);
    others = v128.or(others, v128.or(kinds, v128.load(window + (at << 1), GAPS_AT)));
  }
  for (; at < length; at++) if (tallyOf(window, at, kindAt(window, at))) return false;
  return !v128.any_true(others);
}
