// Which way leaves a set.
import { bitsOf, Cache, isRanked, rankAt, setDirty, setRank, setTag, tagAt } from "./cache";
import { LRU, PLRU, UNMAPPED } from "./codes";
import { pageOfTag } from "./pages";

/** `promote`, for the eight slots from `first`. Returns a lane for each, true where it had that rank. */
// @inline
function promoteEight(first: u32, rank: v128): v128 {
  const ranks = v128.load(first << 1);
  const chosen = i16x8.eq(ranks, rank);
  // A true comparison is -1, so subtracting it adds one.
  v128.store(first << 1, v128.andnot(i16x8.sub(ranks, i16x8.lt_s(ranks, rank)), chosen));
  return chosen;
}

function promoteMany(cache: Cache, set: u32, rank: u16): u32 {
  let slot: u32 = 0;
  for (let first = set; first < set + cache.ways; first += 8) {
    const lanes = i16x8.bitmask(promoteEight(first, i16x8.splat(rank)));
    if (lanes) slot = first + ctz(lanes);
  }
  return slot;
}

/** Makes the way of that rank the youngest, ages those that were younger, and returns its slot. */
// @inline
function promote(cache: Cache, set: u32, rank: u16): u32 {
  if (cache.ways > 16) return promoteMany(cache, set, rank);
  const ranks = i16x8.splat(rank);
  const low = promoteEight(set, ranks);
  let high = low;
  if (cache.ways > 8) high = promoteEight(set + 8, ranks);
  return set + ctz(bitsOf(low, high));
}

// Tree PLRU keeps node n of its tree in rank n. The root is node 1, and way w is leaf `ways + w`.

function pointTreeAway(cache: Cache, set: u32, slot: u32): void {
  for (let node = cache.ways + slot - set; node > 1; node >>= 1) setRank(set + (node >> 1), u16(~node & 1));
}

function followTree(cache: Cache, set: u32): u32 {
  let node: u32 = 1;
  while (node < cache.ways) node = 2 * node + rankAt(set + node);
  return node - cache.ways;
}

function randomWay(cache: Cache): u32 {
  let state = cache.randomState;
  state ^= state << 13;
  state ^= state >> 17;
  state ^= state << 5;
  cache.randomState = state;
  return state % cache.ways;
}

function claimUnranked(cache: Cache, set: u32): u32 {
  let way: u32 = 0;
  while (way < cache.ways && tagAt(set + way)) way++;
  if (way === cache.ways) way = cache.replacement === PLRU ? followTree(cache, set) : randomWay(cache);
  noteHit(cache, set, set + way);
  return set + way;
}

export function favourHome(cache: Cache, home: i32): void {
  cache.favouredHome = home;
}

/** The rank of an empty way, or else of the oldest line that is mapped elsewhere, or else of the oldest. */
function foreignRank(cache: Cache, set: u32): u16 {
  let oldest = -1;
  for (let slot = set; slot < set + cache.ways; slot++) {
    const home = pageOfTag(tagAt(slot)).home;
    if (!tagAt(slot) || (home > UNMAPPED && home !== cache.favouredHome))
      oldest = max(oldest, i32(rankAt(slot)));
  }
  return u16(oldest < 0 ? cache.ways - 1 : oldest);
}

// @inline
export function noteHit(cache: Cache, set: u32, slot: u32): void {
  if (cache.replacement === LRU) promote(cache, set, rankAt(slot));
  else if (cache.replacement === PLRU) pointTreeAway(cache, set, slot);
}

/** The slot for a new line: an empty one if there is any. It still holds the victim. */
// @inline
export function claim(cache: Cache, set: u32): u32 {
  if (!isRanked(cache)) return claimUnranked(cache, set);
  return promote(cache, set, cache.favouredHome === UNMAPPED ? u16(cache.ways - 1) : foreignRank(cache, set));
}

/** Empties a slot, and makes it the next to be claimed. */
export function release(cache: Cache, set: u32, slot: u32): void {
  setTag(slot, 0);
  setDirty(slot, false);
  if (!isRanked(cache)) return;
  const rank = rankAt(slot);
  for (let other = set; other < set + cache.ways; other++) {
    if (rankAt(other) > rank) setRank(other, rankAt(other) - 1);
  }
  setRank(slot, u16(cache.ways - 1));
}
