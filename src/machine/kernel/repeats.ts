// Most accesses change nothing: the line is already the youngest of its set in the first cache, and its
// page the youngest of its set in the TLB. Two small tables, by virtual address, tell these apart.
//
// Lines of one set agree in the low bits that index a table, so a line's entry is overwritten by any line
// that could age it. The same holds for pages.
import { MAX_REPEAT_ENTRIES } from "./codes";
import { LINE_BITS, REPEAT_LINE_MASK, REPEAT_PAGE_MASK } from "./constants";
import { PAGE_BITS } from "./pages";

// As in trace/batch.ts.
export const LOAD: u32 = 0;
export const STORE: u32 = 1;
export const FETCH: u32 = 2;

/** An entry holds a line, or a page, for each kind of record. */
const ENTRY_BITS = 5;
const LINES = memory.data(MAX_REPEAT_ENTRIES << ENTRY_BITS, 64);
const PAGES = memory.data(MAX_REPEAT_ENTRIES << ENTRY_BITS, 64);

// @inline
function entryOf(number: u64, mask: u32): u32 {
  return (u32(number) & mask) << ENTRY_BITS;
}

// @inline
export function isRepeat(kind: u32, address: u64): bool {
  const line = address >> LINE_BITS;
  const page = address >> PAGE_BITS;
  const lineDiffers = load<u64>(entryOf(line, REPEAT_LINE_MASK) + (kind << 3), LINES) ^ line;
  return !(lineDiffers | (load<u64>(entryOf(page, REPEAT_PAGE_MASK) + (kind << 3), PAGES) ^ page));
}

/**
 * A store can be repeated only after a store, which has left the line dirty and the only copy.
 * After a load, its entry gets all ones, which is no line.
 */
// @inline
export function rememberData(address: u64, kind: u32): void {
  const line = address >> LINE_BITS;
  const page = address >> PAGE_BITS;
  store<u64>(entryOf(line, REPEAT_LINE_MASK), line, LINES + 8 * LOAD);
  store<u64>(entryOf(line, REPEAT_LINE_MASK), line | (u64(kind) - STORE), LINES + 8 * STORE);
  store<u64>(entryOf(page, REPEAT_PAGE_MASK), page, PAGES + 8 * LOAD);
  store<u64>(entryOf(page, REPEAT_PAGE_MASK), page, PAGES + 8 * STORE);
}

// @inline
export function rememberFetch(address: u64): void {
  const line = address >> LINE_BITS;
  const page = address >> PAGE_BITS;
  store<u64>(entryOf(line, REPEAT_LINE_MASK), line, LINES + 8 * FETCH);
  store<u64>(entryOf(page, REPEAT_PAGE_MASK), page, PAGES + 8 * FETCH);
}

/** Forgets every line that could share a set with this one, which may be virtual or physical. */
// @inline
export function forgetSet(line: u64): void {
  v128.store(entryOf(line, REPEAT_LINE_MASK), i32x4.splat(-1), LINES);
  v128.store(entryOf(line, REPEAT_LINE_MASK), i32x4.splat(-1), LINES + 16);
}

/** A page that is left in its table does no harm: it is written again with any line of it. */
export function forgetAll(): void {
  memory.fill(LINES, 0xff, (REPEAT_LINE_MASK + 1) << ENTRY_BITS);
}
