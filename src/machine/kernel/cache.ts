// One set-associative array, used for caches and TLBs alike.
//
// A set is a row of groups, and a group is eight ways in one line of the host's cache: eight 32-bit tags,
// eight 16-bit ranks and eight dirty flags. Tags never move. A slot, the handle of one way, is its group's
// address plus its lane. Tag 0 is an empty way.
import { FIFO, LRU } from "./codes";
import { allocate } from "./memory";

export const GROUP_BYTES: u32 = 64;
export const RANKS_AT: usize = 32;
const DIRTY_AT: usize = 48;
/** The rank of a lane past the last way: too old to age, and never the victim. */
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

  firstSet: usize = 0;
  setBytes: u32 = 0;
  setCount: u32 = 0;
  ways: u32 = 0;
  replacement: i32 = LRU;
  randomState: u32 = 1;

  /** Its level's place in the machine's list. */
  level: u32 = 0;
  holds: u32 = 0;
  inclusive: bool = false;
  latencyCycles: i32 = 0;
  /** Where misses go; null for memory. */
  below: Cache | null = null;
  /** The last snoop that looked here, so that a shared cache is searched once. */
  snoopedAt: u64 = 0;
}

export function newCache(setCount: u32, ways: u32, replacement: i32, seed: u32): Cache {
  const cache = new Cache();
  const lanes = (ways + 7) & ~7;
  cache.setCount = setCount;
  cache.ways = ways;
  cache.replacement = replacement;
  cache.randomState = seed | 1;
  cache.setBytes = (lanes >> 3) * GROUP_BYTES;
  cache.firstSet = allocate(cache.setBytes * setCount);
  if (!isRanked(cache)) return cache;
  for (let index: u32 = 0; index < setCount; index++) {
    for (let way: u32 = 0; way < lanes; way++) {
      setRank(slotOf(setOf(cache, index), way), way < ways ? u16(way) : UNUSED_RANK);
    }
  }
  return cache;
}

/** Whether ranks order the ways from 0, the youngest, to the victim. Empty ways are then always the oldest. */
export function isRanked(cache: Cache): bool {
  return cache.replacement <= FIFO;
}

// @inline
export function setOf(cache: Cache, line: u64): usize {
  const count = cache.setCount;
  const index = count & (count - 1) ? u32(line % count) : u32(line) & (count - 1);
  return cache.firstSet + index * cache.setBytes;
}

export function slotOf(set: usize, way: u32): usize {
  return set + (way >> 3) * GROUP_BYTES + (way & 7);
}

export function wayOf(set: usize, slot: usize): u32 {
  return u32(((slot - set) / GROUP_BYTES) * 8 + (slot & 7));
}

export function tagAt(slot: usize): u32 {
  return load<u32>(slot + (slot & 7) * 3);
}

export function setTag(slot: usize, tag: u32): void {
  store<u32>(slot + (slot & 7) * 3, tag);
}

export function rankAt(slot: usize): u16 {
  return load<u16>(slot + (slot & 7), RANKS_AT);
}

export function setRank(slot: usize, rank: u16): void {
  store<u16>(slot + (slot & 7), rank, RANKS_AT);
}

export function isDirty(slot: usize): bool {
  return load<bool>(slot, DIRTY_AT);
}

export function setDirty(slot: usize, dirty: bool): void {
  store<bool>(slot, dirty, DIRTY_AT);
}

/** The slot of the one lane set in `lanes`, or 0. It has no branch, as the host could not predict one. */
export function slotIn(group: usize, lanes: i32): usize {
  return (group + ctz(lanes)) & -i32(lanes !== 0);
}

/** The slot that holds `tag`, or 0. */
// @inline
export function find(cache: Cache, set: usize, tag: u32): usize {
  const wanted = i32x4.splat(tag);
  const end = set + cache.setBytes;
  let found: usize = 0;
  let group = set;
  do {
    const low = i32x4.eq(v128.load(group), wanted);
    const high = i32x4.eq(v128.load(group, 16), wanted);
    found |= slotIn(group, i16x8.bitmask(i16x8.narrow_i32x4_s(low, high)));
    group += GROUP_BYTES;
  } while (group < end);
  return found;
}

/** Empties every way. Ranks stay as they are: among empty ways any order will do. */
export function flush(cache: Cache): void {
  const end = cache.firstSet + cache.setBytes * cache.setCount;
  for (let group = cache.firstSet; group < end; group += GROUP_BYTES) {
    v128.store(group, i32x4.splat(0));
    v128.store(group, i32x4.splat(0), 16);
  }
}
