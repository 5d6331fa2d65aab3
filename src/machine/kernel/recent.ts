// Under `--fast`, each CPU has a direct-mapped table of the virtual lines that it has used lately. It takes the
// place of repeats.ts, and it stands in for the first cache where the lines outside the sample need one.
//
// An entry holds the rest of the line's number, and above that the stamp under which its page was found open.
import { LINE_BITS, RECENT_BITS } from "./constants";

/** The first half is for data and the second for code. */
export function recentBytes(): usize {
  return 16 << RECENT_BITS;
}

// @inline
function entryOf(table: usize, kind: u32, address: u64): usize {
  const index = u32(address >> LINE_BITS) & ((1 << RECENT_BITS) - 1);
  return table + ((index | ((kind >> 1) << RECENT_BITS)) << 3);
}

/** Exact for addresses of up to 47 bits with the usual geometry. Wider ones are folded. */
// @inline
function restOf(address: u64): u32 {
  const rest = address >> (LINE_BITS + RECENT_BITS);
  return u32(rest ^ (rest >> 32));
}

/** Whether the access needs nothing: its line is recent and outside the sample, and its page is still open. */
// @inline
export function isRecent(table: usize, stamp: u64, kind: u32, address: u64): bool {
  return load<u64>(entryOf(table, kind, address)) === ((stamp << 32) | restOf(address));
}

/** Returns whether the line was there, under any stamp. With a `stamp` of 0, `isRecent` will not pass it. */
// @inline
export function rememberRecent(table: usize, stamp: u64, kind: u32, address: u64): bool {
  const entry = entryOf(table, kind, address);
  const wasThere = load<u32>(entry) === restOf(address);
  store<u64>(entry, (stamp << 32) | restOf(address));
  return wasThere;
}
