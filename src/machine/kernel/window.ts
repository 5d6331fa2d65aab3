// The records in a VCPU's window.
import { ADDRESSES_AT, GAPS_AT, KINDS_AT, SIZES_AT } from "./codes";

// @inline
export function kindAt(window: usize, cursor: u32): u32 {
  return load<u8>(window + cursor, KINDS_AT);
}

// @inline
export function addressAt(window: usize, cursor: u32): u64 {
  return load<u64>(window + (cursor << 3), ADDRESSES_AT);
}

// @inline
export function spansLines(window: usize, cursor: u32, lineBytes: u32): bool {
  return (
    (u32(addressAt(window, cursor)) & (lineBytes - 1)) + load<u16>(window + (cursor << 1), SIZES_AT) >
    lineBytes
  );
}

/** The record's instructions in the low half, and 1 in the high half if it is a fetch. */
// @inline
export function tallyOf(window: usize, cursor: u32, kind: u32): u64 {
  return u64(load<u16>(window + (cursor << 1), GAPS_AT)) + u64(kind >> 1) * ((u64(1) << 32) + 1);
}

/** Drops the record's bytes below `address`. */
export function trimTo(window: usize, cursor: u32, address: u64): void {
  const size = load<u16>(window + (cursor << 1), SIZES_AT);
  store<u16>(window + (cursor << 1), size - u16(address - addressAt(window, cursor)), SIZES_AT);
  store<u64>(window + (cursor << 3), address, ADDRESSES_AT);
}
