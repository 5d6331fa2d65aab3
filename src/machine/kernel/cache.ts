// One set-associative array, used for caches and TLBs alike.
//
// Every way of every set has a number, its slot, and a set is a run of slots, padded to a multiple of eight.
// A slot's dirty flag lies at the address `slot`, its 16-bit rank at twice that and its 32-bit tag at four
// times that. So a set's tags are side by side, and no base address is needed. Tag 0 is an empty way.
import { FIFO, LRU, UNMAPPED } from "./codes";
import { allocate } from "./memory";

/** The rank of a slot past the last way: too old to age, and never the victim. */
const UNUSED_RANK: u16 = 0x7fff;

@unmanaged
export class Cache {
  // The counters come first, in the order of codes.ts.
  accesses: u64 = 0;
  misses: u64 = 0;
  writebacks: u64 = 0;
  invalidations: u64 = 0;
  backInvalidations: u64 = 0;
  remoteHits: u64 = 0;

  firstSet: u32 = 0;
  slotsPerSet: u32 = 0;
  setCount: u32 = 0;
  ways: u32 = 0;
  replacement: i32 = LRU;
  randomState: u32 = 1;

  /** Its level's place in the machine's list. */
  level: u32 = 0;
  holds: u32 = 0;
  inclusive: bool = false;
  latencyCycles: i32 = 0;
  /** Section 7: lines of regions that are mapped to another cache than this one leave first. UNMAPPED for off. */
  favouredHome: i32 = UNMAPPED;
  /** Where misses go; null for memory. */
  below: Cache | null = null;
  /** The last snoop that looked here, so that a shared cache is searched once. */
  snoopedAt: u64 = 0;
}

let nextSlot: u32 = 0;

/** Comes before any other allocation. Slots run from n to 2n, so that their three arrays fill n to 8n. */
export function reserveSlots(count: u32): void {
  nextSlot = (max(count, u32(allocate(0))) + 63) & ~63;
  allocate(8 * nextSlot);
}

export function newCache(setCount: u32, ways: u32, replacement: i32, seed: u32): Cache {
  const cache = new Cache();
  cache.setCount = setCount;
  cache.ways = ways;
  cache.replacement = replacement;
  cache.randomState = seed | 1;
  cache.slotsPerSet = (ways + 7) & ~7;
  cache.firstSet = nextSlot;
  nextSlot += cache.slotsPerSet * setCount;
  if (!isRanked(cache)) return cache;
  for (let set = cache.firstSet; set < nextSlot; set += cache.slotsPerSet) {
    for (let way: u32 = 0; way < cache.slotsPerSet; way++)
      setRank(set + way, way < ways ? u16(way) : UNUSED_RANK);
  }
  return cache;
}

/** Whether ranks order the ways from 0, the youngest, to the victim. Empty ways are then always the oldest. */
export function isRanked(cache: Cache): bool {
  return cache.replacement <= FIFO;
}

/** The first slot of the line's set. */
// @inline
export function setOf(cache: Cache, line: u64): u32 {
  const count = cache.setCount;
  let index = u32(line) & (count - 1);
  if (count & (count - 1)) index = u32(line % count);
  return cache.firstSet + index * cache.slotsPerSet;
}

export function tagAt(slot: u32): u32 {
  return load<u32>(slot << 2);
}

export function setTag(slot: u32, tag: u32): void {
  store<u32>(slot << 2, tag);
}

export function rankAt(slot: u32): u16 {
  return load<u16>(slot << 1);
}

export function setRank(slot: u32, rank: u16): void {
  store<u16>(slot << 1, rank);
}

export function isDirty(slot: u32): bool {
  return load<bool>(slot);
}

export function setDirty(slot: u32, dirty: bool): void {
  store<bool>(slot, dirty);
}

/** Of the eight slots from `first`, a lane for each, true where it holds the tag. */
// @inline
function matchEight(first: u32, wanted: v128): v128 {
  const low = i32x4.eq(v128.load(first << 2), wanted);
  const high = i32x4.eq(v128.load(first << 2, 16), wanted);
  return i16x8.narrow_i32x4_s(low, high);
}

/** A bit for each lane of two vectors of eight. */
// @inline
export function bitsOf(low: v128, high: v128): u32 {
  return i8x16.bitmask(i8x16.narrow_i16x8_s(low, high));
}

function findPastSixteen(cache: Cache, set: u32, tag: u32): u32 {
  for (let first = set + 16; first < set + cache.ways; first += 8) {
    const lanes = i16x8.bitmask(matchEight(first, i32x4.splat(tag)));
    if (lanes) return first + ctz(lanes);
  }
  return 0;
}

/** The slot that holds `tag`, or 0. The first sixteen ways take no loop, which would cost more than they do. */
// @inline
export function find(cache: Cache, set: u32, tag: u32): u32 {
  const wanted = i32x4.splat(tag);
  const low = matchEight(set, wanted);
  let high = low;
  if (cache.ways > 8) high = matchEight(set + 8, wanted);
  const lanes = bitsOf(low, high);
  if (lanes) return set + ctz(lanes);
  return cache.ways > 16 ? findPastSixteen(cache, set, tag) : 0;
}

/** Empties every way. Ranks stay as they are: among empty ways any order will do. */
export function flush(cache: Cache): void {
  memory.fill(cache.firstSet << 2, 0, (cache.slotsPerSet * cache.setCount) << 2);
}
