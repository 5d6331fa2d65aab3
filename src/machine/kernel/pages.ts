// What is known of each page. The driver decides every frame and every protection.
//
// Pages are numbered from 1 in the order they are added. A line's tag is its page's number and its place
// in the page, so that 30 or 31 bits name any line however wide its address. The frame only chooses the set.
import { UNMAPPED } from "./codes";
import { LINE_BITS } from "./constants";
import { allocate } from "./memory";
import { tagOf } from "./set";

export const PAGE_BITS: u32 = 12;

@unmanaged
export class Page {
  /** The physical number of its first line. */
  firstLine: u64 = 0;
  /** Bit n % 64 is set if CPU n has ever used the page. Snoops go to no other. */
  sharers: u64 = 0;
  /** Those of its first 64 lines that only the caches of `owner` can hold, so that it need not snoop for them. */
  ownedLines: u64 = 0;
  firstTag: u32 = 0;
  region: i32 = 0;
  home: i16 = 0;
  owner: u16 = 0;
  accessed: bool = false;
  /** Whether it was ever fetched from. Snoops for other pages pass by the caches for code. */
  isCode: bool = false;
  /** How many page tables have it, up to 2. Only with one does `owner` follow every use. */
  mappings: u8 = 0;
  /** The NUMA node whose memory holds it. */
  node: u8 = 0;
}

const PAGE_RECORD_BYTES: u32 = 40;

/** Counts what voids a stamp: changes of protection, clearings of access bits, and a page's second mapping. */
export let changes: u64 = 1;
let pageCount: u32 = 0;
let pageCapacity: u32 = 1024;
let pages = allocate(pageCapacity * PAGE_RECORD_BYTES);

// @inline
export function pageAt(page: u32): Page {
  return changetype<Page>(pages + page * PAGE_RECORD_BYTES);
}

// @inline
export function pageOfTag(tag: u32): Page {
  return pageAt(tagOf(tag) >> (PAGE_BITS - LINE_BITS));
}

// @inline
export function placeInPage(address: u64): u32 {
  return (u32(address) & ((1 << PAGE_BITS) - 1)) >> LINE_BITS;
}

/** The physical number of a line of `page`. */
export function lineOf(page: Page, tag: u32): u64 {
  return page.firstLine + (tag - page.firstTag);
}

export function addPage(frame: f64, node: u32): u32 {
  if (++pageCount === pageCapacity) {
    const larger = allocate(2 * pageCapacity * PAGE_RECORD_BYTES);
    memory.copy(larger, pages, pageCapacity * PAGE_RECORD_BYTES);
    pages = larger;
    pageCapacity *= 2;
  }
  const page = pageAt(pageCount);
  page.firstLine = u64(frame) << (PAGE_BITS - LINE_BITS);
  page.firstTag = pageCount << (PAGE_BITS - LINE_BITS);
  page.home = i16(UNMAPPED);
  page.node = u8(node);
  return pageCount;
}

export function noteChange(): void {
  changes++;
}

export function noteMapping(page: Page): void {
  if (page.mappings === 2 || ++page.mappings === 1) return;
  page.ownedLines = 0;
  noteChange();
}

export function protectPage(page: u32, region: i32, home: i32): void {
  noteChange();
  pageAt(page).region = region;
  pageAt(page).home = i16(home);
}

/** Reads the access bit and clears it. */
export function takeAccessBit(page: u32): bool {
  const accessed = pageAt(page).accessed;
  pageAt(page).accessed = false;
  noteChange();
  return accessed;
}
