// Which line leaves a set. Under LRU, FIFO and BY_REGION a set is kept in order, from the youngest line to the
// oldest and then the empty ways. Under PLRU and RANDOM a line stays in its way.
import { Cache, SETS_AT } from "./cache";
import { BY_REGION, FIFO, LRU, PLRU, RANDOM, UNMAPPED } from "./codes";
import { pageOfTag } from "./pages";
import { DIRTY, pullForward, pushFront, setWord, wordAt } from "./set";
import { replacementOf, Shape, waysOf } from "./shape";

/**
 * Records a use of the line that `find` placed at `way`, and adds the line if it was absent. `word` is its tag,
 * with DIRTY for a write. Returns the word that had to leave, or 0.
 */
// @inline
export function use(cache: Cache, shape: Shape, set: usize, way: u32, word: u32): u32 {
  const ways = waysOf(shape);
  if (replacementOf(shape) !== LRU) return useOtherwise(cache, set, way, word);
  // Hits and misses take one path, since the host cannot predict which comes next.
  const from = min(way, ways - 1);
  const old = wordAt(set, from);
  const kept = old & -u32(way < ways);
  pushFront(set, ways, from, word | kept);
  return old ^ kept;
}

function useOtherwise(cache: Cache, set: usize, found: u32, word: u32): u32 {
  const policy = replacementOf(cache.shape);
  const isHit = found < waysOf(cache.shape);
  const way = isHit ? found : victimWay(cache, set);
  const old = wordAt(set, way);
  const kept = isHit ? old : 0;
  if (policy === BY_REGION || (policy === FIFO && !isHit))
    pushFront(set, waysOf(cache.shape), way, word | kept);
  else setWord(set, way, word | kept);
  if (policy === PLRU) pointTreeAway(cache, set, way);
  return old ^ kept;
}

/** An empty way if there is any. */
function victimWay(cache: Cache, set: usize): u32 {
  if (replacementOf(cache.shape) === FIFO) return waysOf(cache.shape) - 1;
  if (replacementOf(cache.shape) === BY_REGION) return oldestForeignWay(cache, set);
  for (let way: u32 = 0; way < waysOf(cache.shape); way++) if (!wordAt(set, way)) return way;
  return replacementOf(cache.shape) === PLRU ? followTree(cache, set) : randomWay(cache);
}

/** Section 7: lines of regions that are mapped to another cache leave first. */
function oldestForeignWay(cache: Cache, set: usize): u32 {
  for (let way = i32(waysOf(cache.shape)) - 1; way >= 0; way--) {
    const tag = wordAt(set, way) & ~DIRTY;
    const home = pageOfTag(tag).home;
    if (!tag || (home > UNMAPPED && home !== cache.instance)) return way;
  }
  return waysOf(cache.shape) - 1;
}

/** Node n of a set's tree is byte n. The root is node 1, and way w is leaf `ways + w`. */
function treeOf(cache: Cache, set: usize): usize {
  return cache.trees + ((set - changetype<usize>(cache) - SETS_AT) >> 2);
}

function pointTreeAway(cache: Cache, set: usize, way: u32): void {
  const tree = treeOf(cache, set);
  for (let node = waysOf(cache.shape) + way; node > 1; node >>= 1) store<u8>(tree + (node >> 1), ~node & 1);
}

function followTree(cache: Cache, set: usize): u32 {
  const tree = treeOf(cache, set);
  let node: u32 = 1;
  while (node < waysOf(cache.shape)) node = 2 * node + load<u8>(tree + node);
  return node - waysOf(cache.shape);
}

function randomWay(cache: Cache): u32 {
  let state = cache.randomState;
  state ^= state << 13;
  state ^= state >> 17;
  state ^= state << 5;
  cache.randomState = state;
  return state % waysOf(cache.shape);
}

/** Empties a way. */
export function release(cache: Cache, set: usize, way: u32): void {
  if (replacementOf(cache.shape) === PLRU || replacementOf(cache.shape) === RANDOM) setWord(set, way, 0);
  else pullForward(set, waysOf(cache.shape), way);
}
