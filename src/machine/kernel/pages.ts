// The page table. The kernel only walks it: the driver decides every frame and every protection.
//
// Pages are numbered from 1 in the order they are added. A line's tag is its page's number and its place
// in the page, so that 32 bits name any line however wide its address. The frame only chooses the set.
import { UNMAPPED } from "./codes";
import { allocate } from "./memory";
import { fitLinesTo } from "./repeats";

export const PAGE_BITS: u32 = 12;

@unmanaged
export class Page {
  /** The physical number of its first line. */
  firstLine: u64 = 0;
  /** Bit n % 64 is set if CPU n has ever used the page. Snoops go to no other. */
  sharers: u64 = 0;
  /** Those of its first 64 lines that only the caches of `owner` can hold, so that a store need not snoop. */
  ownedLines: u64 = 0;
  firstTag: u32 = 0;
  region: i32 = 0;
  home: i16 = 0;
  owner: u16 = 0;
  accessed: bool = false;
}

@unmanaged
export class Entry {
  /** 0 for none. */
  key: u64 = 0;
  /** The stamp under which the page was last found open, and marked as used. */
  stamp: u64 = 0;
  // Copies of the page's fields, so that the hot loop need not visit it.
  firstLine: u64 = 0;
  firstTag: u32 = 0;
  page: u32 = 0;
}

const PAGE_RECORD_BYTES: u32 = 40;
const ENTRY_BYTES: u32 = 32;

export let lineBits: u32 = 0;
/** Counts what voids a stamp: changes of protection, and clearings of access bits. */
export let changes: u64 = 1;
let pages: usize = 0;
let pageCount: u32 = 0;
let pageCapacity: u32 = 1024;
let entries: usize = 0;
let entryCount: u32 = 0;
let entryBits: u32 = 12;

export function startPaging(lineBytes: u32): void {
  lineBits = ctz(lineBytes);
  // Only the bits within a page are the same in a virtual line and a physical one.
  fitLinesTo(1 << (PAGE_BITS - lineBits));
  pages = allocate(pageCapacity * PAGE_RECORD_BYTES);
  entries = allocate(ENTRY_BYTES << entryBits);
}

export function pageAt(page: u32): Page {
  return changetype<Page>(pages + page * PAGE_RECORD_BYTES);
}

export function pageOfTag(tag: u32): Page {
  return pageAt(tag >> (PAGE_BITS - lineBits));
}

/** The physical number of a line of `page`. */
export function lineOf(page: Page, tag: u32): u64 {
  return page.firstLine + (tag - page.firstTag);
}

/** Spaces count from 1, and take the 12 bits that a virtual page number leaves. */
export function keyOf(space: u32, virtualPage: u64): u64 {
  return (u64(space) << (64 - PAGE_BITS)) | virtualPage;
}

/** Where the search for `key` starts. Most keys are found there. */
// @inline
export function firstEntryFor(key: u64): Entry {
  const golden: u64 = (u64(0x9e3779b9) << 32) | 0x7f4a7c15;
  return changetype<Entry>(entries + u32((key * golden) >> (64 - entryBits)) * ENTRY_BYTES);
}

/** The entry that holds `key`, or the free one where it belongs. */
export function walk(key: u64): Entry {
  let entry = firstEntryFor(key);
  while (entry.key !== key && entry.key !== 0) {
    const next = changetype<usize>(entry) + ENTRY_BYTES;
    entry = changetype<Entry>(next < entries + (ENTRY_BYTES << entryBits) ? next : entries);
  }
  return entry;
}

/** The page's number, or 0 if the space has not used it yet. */
export function findPage(space: u32, virtualPage: f64): u32 {
  return walk(keyOf(space, u64(virtualPage))).page;
}

export function addPage(frame: f64): u32 {
  if (++pageCount === pageCapacity) {
    const larger = allocate(2 * pageCapacity * PAGE_RECORD_BYTES);
    memory.copy(larger, pages, pageCapacity * PAGE_RECORD_BYTES);
    pages = larger;
    pageCapacity *= 2;
  }
  const page = pageAt(pageCount);
  page.firstLine = u64(frame) << (PAGE_BITS - lineBits);
  page.firstTag = pageCount << (PAGE_BITS - lineBits);
  page.home = i16(UNMAPPED);
  return pageCount;
}

export function mapPage(space: u32, virtualPage: f64, page: u32): void {
  if (++entryCount > u32(1) << (entryBits - 1)) growEntries();
  insert(keyOf(space, u64(virtualPage)), page);
}

function insert(key: u64, page: u32): void {
  const entry = walk(key);
  entry.key = key;
  entry.firstLine = pageAt(page).firstLine;
  entry.firstTag = pageAt(page).firstTag;
  entry.page = page;
}

function growEntries(): void {
  const start = entries;
  const end = start + (ENTRY_BYTES << entryBits);
  entries = allocate(ENTRY_BYTES << ++entryBits);
  for (let at = start; at < end; at += ENTRY_BYTES) {
    const entry = changetype<Entry>(at);
    if (entry.key) insert(entry.key, entry.page);
  }
}

export function noteChange(): void {
  changes++;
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
