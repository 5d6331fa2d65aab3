// The page table of one address space: a hash table from virtual page numbers to pages.
//
// Neighbouring pages get neighbouring entries, so a program's entries fill few lines of the host's cache.
import { LINE_BITS } from "./constants";
import { allocate } from "./memory";
import { noteMapping, PAGE_BITS, pageAt } from "./pages";

@unmanaged
export class PageTableEntry {
  virtualPage: u64 = 0;
  /** The stamp under which the page was last found open, and marked as used. */
  stamp: u64 = 0;
  // Copies of the page's fields, so that the hot loop need not visit it.
  firstLine: u64 = 0;
  /** 0 in a free entry. */
  firstTag: u32 = 0;
  /** Whether a CPU other than the stamp's may have used the page. */
  isShared: bool = false;
  /** Whether one TLB entry covers it and the rest of its huge page. */
  isHuge: bool = false;
}

@unmanaged
export class PageTable {
  entries: usize = 0;
  /** A power of two. */
  capacity: u32 = 0;
  count: u32 = 0;
}

const ENTRY_BITS = 5;
/** Pages that differ only in these low bits are neighbours. */
const GROUP_BITS = 5;
/** A search leaves a group at its first step. Being odd, its steps reach every entry. */
const PROBE_STEP = (1 << GROUP_BITS) + 1;
// Tables are kept a quarter full for fewer collisions. Past either of these they are kept half full, so that the
// most pages allowed fit in the kernel's 4 GiB however they are divided among spaces.
const LARGE_CAPACITY: u32 = 1 << 18;
const MANY_PAGES: u32 = 1 << 20;

export function newPageTable(): PageTable {
  const table = new PageTable();
  resize(table, 256);
  return table;
}

// @inline
function entryAt(table: PageTable, index: u32): PageTableEntry {
  return changetype<PageTableEntry>(table.entries + ((index & (table.capacity - 1)) << ENTRY_BITS));
}

/** Fibonacci hashing, which spreads consecutive groups evenly. */
// @inline
function firstIndexFor(table: PageTable, virtualPage: u64): u32 {
  const golden: u64 = (u64(0x9e3779b9) << 32) | 0x7f4a7c15;
  const fraction = ((virtualPage >> GROUP_BITS) * golden) >> 32;
  return u32((fraction * table.capacity) >> 32) + (u32(virtualPage) & ((1 << GROUP_BITS) - 1));
}

/** Where the search for a page starts. Most are found there. */
// @inline
export function firstEntryFor(table: PageTable, virtualPage: u64): PageTableEntry {
  return entryAt(table, firstIndexFor(table, virtualPage));
}

/** The page's entry, or the free one where it belongs. */
// @inline
export function walk(table: PageTable, virtualPage: u64): PageTableEntry {
  let index = firstIndexFor(table, virtualPage);
  while (entryAt(table, index).firstTag && entryAt(table, index).virtualPage !== virtualPage)
    index += PROBE_STEP;
  return entryAt(table, index);
}

/** The page's number, or 0 if the space has not used it yet. */
export function findPage(table: PageTable, virtualPage: f64): u32 {
  return walk(table, u64(virtualPage)).firstTag >> (PAGE_BITS - LINE_BITS);
}

export function mapPage(table: PageTable, virtualPage: f64, page: u32): void {
  const isRoomy = table.capacity < LARGE_CAPACITY && page < MANY_PAGES;
  if (++table.count > table.capacity >> (isRoomy ? 2 : 1)) resize(table, 2 * table.capacity);
  const entry = walk(table, u64(virtualPage));
  entry.virtualPage = u64(virtualPage);
  entry.firstLine = pageAt(page).firstLine;
  entry.firstTag = pageAt(page).firstTag;
  noteMapping(pageAt(page));
}

function resize(table: PageTable, capacity: u32): void {
  const start = table.entries;
  const end = start + (table.capacity << ENTRY_BITS);
  table.entries = allocate(capacity << ENTRY_BITS);
  table.capacity = capacity;
  for (let at = start; at < end; at += 1 << ENTRY_BITS) {
    const entry = changetype<PageTableEntry>(at);
    if (!entry.firstTag) continue;
    const moved = changetype<usize>(walk(table, entry.virtualPage));
    v128.store(moved, v128.load(at));
    v128.store(moved, v128.load(at, 16), 16);
  }
}
