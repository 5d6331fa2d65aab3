// Most accesses change nothing: the line is already the youngest of its set in the first cache, and its
// page the youngest of its set in the TLB. Two small tables, by virtual address, tell these apart.
//
// Lines of one set agree in the low bits that index a table, so a line's entry is overwritten by any line
// that could age it. The same holds for pages.

// As in trace/batch.ts.
export const LOAD: u32 = 0;
export const STORE: u32 = 1;
export const FETCH: u32 = 2;

/** An entry holds a line, or a page, for each kind of record. */
const ENTRY_BITS = 5;
const MAX_ENTRIES: u32 = 64;
const LINES = memory.data(MAX_ENTRIES << ENTRY_BITS, 64);
const PAGES = memory.data(MAX_ENTRIES << ENTRY_BITS, 64);
const NONE: u64 = ~u64(0);

export let lineMask: u32 = MAX_ENTRIES - 1;
export let pageMask: u32 = MAX_ENTRIES - 1;

/** Keeps to the low bits of a line that an array with this many sets uses too. */
export function fitLinesTo(setCount: u32): void {
  lineMask &= (setCount & -setCount) - 1;
}

export function fitPagesTo(setCount: u32): void {
  pageMask &= (setCount & -setCount) - 1;
}

// @inline
function placeOf(number: u64, mask: u32, kind: u32): u32 {
  return ((u32(number) & mask) << ENTRY_BITS) + (kind << 3);
}

/** The masks are arguments so that a loop can keep them in registers. */
// @inline
export function isRepeat(kind: u32, line: u64, page: u64, lines: u32, pages: u32): bool {
  const lineDiffers = load<u64>(placeOf(line, lines, kind), LINES) ^ line;
  return !(lineDiffers | (load<u64>(placeOf(page, pages, kind), PAGES) ^ page));
}

/** A store can be repeated only after a store, which has left the line dirty and the only copy. */
// @inline
export function rememberData(line: u64, page: u64, isStore: bool): void {
  store<u64>(placeOf(line, lineMask, LOAD), line, LINES);
  store<u64>(placeOf(line, lineMask, STORE), isStore ? line : NONE, LINES);
  store<u64>(placeOf(page, pageMask, LOAD), page, PAGES);
  store<u64>(placeOf(page, pageMask, STORE), page, PAGES);
}

// @inline
export function rememberFetch(line: u64, page: u64): void {
  store<u64>(placeOf(line, lineMask, FETCH), line, LINES);
  store<u64>(placeOf(page, pageMask, FETCH), page, PAGES);
}

/** Forgets every line that could share a set with this one, which may be virtual or physical. */
// @inline
export function forgetSet(line: u64): void {
  v128.store(placeOf(line, lineMask, LOAD), i32x4.splat(-1), LINES);
  v128.store(placeOf(line, lineMask, FETCH), i32x4.splat(-1), LINES);
}

/** A page that is left in its table does no harm: it is written again with any line of it. */
export function forgetAll(): void {
  memory.fill(LINES, 0xff, (lineMask + 1) << ENTRY_BITS);
}
