// Which way leaves a set.
import {
  Cache,
  GROUP_BYTES,
  isRanked,
  RANKS_AT,
  rankAt,
  setDirty,
  setRank,
  setTag,
  slotIn,
  slotOf,
  tagAt,
  wayOf,
} from "./cache";
import { LRU, PLRU } from "./codes";

/** Makes the way of that rank the youngest, ages those that were younger, and returns its slot. */
// @inline
function promote(cache: Cache, set: usize, rank: u16): usize {
  const wanted = i16x8.splat(rank);
  const end = set + cache.setBytes;
  let found: usize = 0;
  let group = set;
  do {
    const ranks = v128.load(group, RANKS_AT);
    const chosen = i16x8.eq(ranks, wanted);
    // A true comparison is -1, so subtracting it adds one.
    const aged = i16x8.sub(ranks, i16x8.lt_s(ranks, wanted));
    v128.store(group, v128.andnot(aged, chosen), RANKS_AT);
    found |= slotIn(group, i8x16.bitmask(i8x16.narrow_i16x8_s(chosen, chosen)) & 0xff);
    group += GROUP_BYTES;
  } while (group < end);
  return found;
}

// Tree PLRU keeps node n of its tree in rank n. The root is node 1, and way w is leaf `ways + w`.

function pointTreeAway(cache: Cache, set: usize, slot: usize): void {
  for (let node = cache.ways + wayOf(set, slot); node > 1; node >>= 1) {
    setRank(slotOf(set, node >> 1), u16(~node & 1));
  }
}

function followTree(cache: Cache, set: usize): u32 {
  let node: u32 = 1;
  while (node < cache.ways) node = 2 * node + rankAt(slotOf(set, node));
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

function claimUnranked(cache: Cache, set: usize): usize {
  let way: u32 = 0;
  while (way < cache.ways && tagAt(slotOf(set, way))) way++;
  if (way === cache.ways) way = cache.replacement === PLRU ? followTree(cache, set) : randomWay(cache);
  const slot = slotOf(set, way);
  noteHit(cache, set, slot);
  return slot;
}

// @inline
export function noteHit(cache: Cache, set: usize, slot: usize): void {
  if (cache.replacement === LRU) promote(cache, set, rankAt(slot));
  else if (cache.replacement === PLRU) pointTreeAway(cache, set, slot);
}

/** The slot for a new line: an empty one if there is any. It still holds the victim. */
// @inline
export function claim(cache: Cache, set: usize): usize {
  return isRanked(cache) ? promote(cache, set, u16(cache.ways - 1)) : claimUnranked(cache, set);
}

/** Empties a slot, and makes it the next to be claimed. */
export function release(cache: Cache, set: usize, slot: usize): void {
  setTag(slot, 0);
  setDirty(slot, false);
  if (!isRanked(cache)) return;
  const rank = rankAt(slot);
  for (let way: u32 = 0; way < cache.ways; way++) {
    const other = slotOf(set, way);
    if (rankAt(other) > rank) setRank(other, rankAt(other) - 1);
  }
  setRank(slot, u16(cache.ways - 1));
}
