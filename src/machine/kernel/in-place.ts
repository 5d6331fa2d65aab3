// Replacement where a line stays in its way, and a few bytes beside each set say which goes next.
// The rules are those of Abel and Reineke's nanoBench.
import { Cache, SETS_AT, stateShiftOf } from "./cache";
import { FIFO, LRU, ONE_BIT, PLRU, RANDOM, RANDOM_PLRU } from "./codes";
import { running } from "./running";
import { find, setWord, wordAt } from "./set";
import { isMasked, replacementOf, Shape, waysOf } from "./shape";

/** As `use` in replacement.ts. */
// @inline
export function useInPlace(cache: Cache, shape: Shape, set: usize, found: u32, word: u32): u32 {
  const policy = replacementOf(shape);
  const ways = waysOf(shape);
  const state = cache.states + ((set - changetype<usize>(cache) - SETS_AT) >> stateShiftOf(shape));
  const isHit = found < ways;
  let way = found;
  if (!isHit)
    way = isMasked(shape) ? maskedVictim(cache, set, state) : victimAmongAll(cache, shape, set, state);
  const old = wordAt(set, way);
  const kept = old & -u32(isHit);
  setWord(set, way, word | kept);

  if (policy === PLRU || policy === RANDOM_PLRU) pointTreeAway(state, ways, way);
  else if (policy === ONE_BIT) mark(state, ways, way);
  else if (policy === LRU || (policy === FIFO && !isHit)) rankYoungest(state, ways, way);
  return old ^ kept;
}

/** An empty way if there is any. */
// @inline
function victimAmongAll(cache: Cache, shape: Shape, set: usize, state: usize): u32 {
  const ways = waysOf(shape);
  if (cache.emptyWays > 0) {
    const empty = find(set, ways, 0);
    if (empty < ways) {
      cache.emptyWays--;
      return empty;
    }
  }
  return victimWithin(cache, shape, state, 0, ways);
}

/** Intel's CAT: a VCPU hits in any way, but fills only those of its mask. */
function maskedVictim(cache: Cache, set: usize, state: usize): u32 {
  const end = min(running.endWay, waysOf(cache.shape));
  for (let way = running.firstWay; way < end; way++) {
    if (wordAt(set, way)) continue;
    cache.emptyWays--;
    return way;
  }
  return victimWithin(cache, cache.shape, state, running.firstWay, end);
}

/** The policy's choice among the full ways from `first` up to `end`. */
// @inline
function victimWithin(cache: Cache, shape: Shape, state: usize, first: u32, end: u32): u32 {
  const policy = replacementOf(shape);
  if (policy === RANDOM) return first + (nextRandom(cache) % (end - first));
  if (policy === ONE_BIT) return unmarkedWay(state, first, end);
  if (policy === LRU || policy === FIFO) return lowestRank(state, first, end);
  const way = followTree(state, waysOf(shape), first, end);
  if (policy === PLRU) return way;
  // The tree picks a pair of ways, and a coin picks one.
  const tossed = way ^ (nextRandom(cache) >> 31);
  return select(tossed, way, tossed - first < end - first);
}

// Tree PLRU. Node n is byte n, and holds the side to take next. The root is node 1, and way w is leaf `leaves + w`.
// A tree whose ways are no power of two has leaves to spare, which are never chosen.

// @inline
function leavesFor(ways: u32): u32 {
  if (ways > 16) return 1 << (32 - clz(ways - 1));
  if (ways > 4) return ways > 8 ? 16 : 8;
  return ways > 2 ? 4 : ways;
}

/** Returns the parent. */
// @inline
function pointAwayFrom(tree: usize, node: u32): u32 {
  store<u8>(tree + (node >> 1), ~node & 1);
  return node >> 1;
}

/** The first four steps stand apart from the loop, so that a constant shape leaves no branch. */
// @inline
function pointTreeAway(tree: usize, ways: u32, way: u32): void {
  let node = leavesFor(ways) + way;
  if (ways > 1) node = pointAwayFrom(tree, node);
  if (ways > 2) node = pointAwayFrom(tree, node);
  if (ways > 4) node = pointAwayFrom(tree, node);
  if (ways > 8) node = pointAwayFrom(tree, node);
  if (ways > 16) while (node > 1) node = pointAwayFrom(tree, node);
}

// @inline
function followTree(tree: usize, ways: u32, first: u32, end: u32): u32 {
  const leaves = leavesFor(ways);
  if (ways > 16 || end - first < leaves) return followTreeWithin(tree, leaves, first, end);
  let node: u32 = 1;
  if (ways > 1) node = 2 * node + load<u8>(tree + node);
  if (ways > 2) node = 2 * node + load<u8>(tree + node);
  if (ways > 4) node = 2 * node + load<u8>(tree + node);
  if (ways > 8) node = 2 * node + load<u8>(tree + node);
  return node - leaves;
}

/** Turns away from any half that lies outside the ways allowed. */
function followTreeWithin(tree: usize, leaves: u32, first: u32, end: u32): u32 {
  let node: u32 = 1;
  for (let half: u32 = leaves >> 1; half > 0; half >>= 1) {
    const middle: u32 = (2 * node + 1) * half - leaves;
    const side: u32 = middle >= end ? 0 : middle <= first ? 1 : load<u8>(tree + node);
    node = 2 * node + side;
  }
  return node - leaves;
}

// One bit a line. A use marks the line, and marking the last one clears the others.

/** `end` or above if all are marked. */
// @inline
function firstUnmarked(marks: usize, first: u32, end: u32): u32 {
  for (let way = first; way < end; way += 16) {
    const lanes = i8x16.bitmask(i8x16.eq(v128.load(marks + way), i8x16.splat(0)));
    if (lanes) return way + ctz(lanes);
  }
  return end;
}

function clearMarks(marks: usize, first: u32, end: u32): void {
  for (let way = first; way < end; way++) store<u8>(marks + way, 0);
}

// @inline
function mark(marks: usize, ways: u32, way: u32): void {
  if (load<u8>(marks + way)) return;
  if (firstUnmarked(marks, way + 1, ways) >= ways && firstUnmarked(marks, 0, ways) === way)
    clearMarks(marks, 0, ways);
  store<u8>(marks + way, 1);
}

/** Every way of a mask may be marked while another is not. Then the mask's marks are cleared. */
// @inline
function unmarkedWay(marks: usize, first: u32, end: u32): u32 {
  const way = firstUnmarked(marks, first, end);
  if (way < end) return way;
  clearMarks(marks, first, end);
  return first;
}

// LRU and FIFO under a mask. Each way has a rank, and the oldest the lowest.

function rankYoungest(ranks: usize, ways: u32, way: u32): void {
  const old = load<u8>(ranks + way);
  for (let other: u32 = 0; other < ways; other++) {
    const rank = load<u8>(ranks + other);
    store<u8>(ranks + other, rank - u8(rank > old));
  }
  store<u8>(ranks + way, ways - 1);
}

function lowestRank(ranks: usize, first: u32, end: u32): u32 {
  let oldest = first;
  for (let way = first + 1; way < end; way++)
    if (load<u8>(ranks + way) < load<u8>(ranks + oldest)) oldest = way;
  return oldest;
}

/** Marsaglia's xorshift. */
// @inline
function nextRandom(cache: Cache): u32 {
  let state = cache.randomState;
  state ^= state << 13;
  state ^= state >> 17;
  state ^= state << 5;
  cache.randomState = state;
  return state;
}
