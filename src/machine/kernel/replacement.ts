// Which line leaves a set. Under LRU, FIFO and BY_REGION a set is kept in order, from the youngest line to the
// oldest and then the empty ways. Under PLRU and RANDOM a line stays in its way.
import { Cache, SETS_AT } from "./cache";
import { BY_REGION, FIFO, LRU, PLRU, RANDOM, UNMAPPED } from "./codes";
import { pageOfTag } from "./pages";
import { pullForward, pushFront, setWord, wordAt } from "./set";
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
  const ways = waysOf(cache.shape);
  const isHit = found < ways;
  const way = isHit ? found : victimWay(cache, set, policy, ways);
  const old = wordAt(set, way);
  const kept = isHit ? old : 0;
  if (policy === BY_REGION || (policy === FIFO && !isHit)) pushFront(set, ways, way, word | kept);
  else setWord(set, way, word | kept);
  if (policy === PLRU) pointTreeAway(treeOf(cache, set), ways, way);
  return old ^ kept;
}

/** An empty way if there is any. */
function victimWay(cache: Cache, set: usize, policy: i32, ways: u32): u32 {
  if (policy === FIFO) return ways - 1;
  if (policy === BY_REGION) return oldestForeignWay(set, ways, cache.instance);
  for (let way: u32 = 0; way < ways; way++) if (!wordAt(set, way)) return way;
  return policy === PLRU ? followTree(treeOf(cache, set), ways) : nextRandom(cache) % ways;
}

/** Section 7: lines of regions that are mapped to another cache leave first. */
function oldestForeignWay(set: usize, ways: u32, instance: i32): u32 {
  for (let way = i32(ways) - 1; way >= 0; way--) {
    const word = wordAt(set, way);
    const home = pageOfTag(word).home;
    if (!word || (home > UNMAPPED && home !== instance)) return way;
  }
  return ways - 1;
}

/** Node n of a set's tree is byte n. The root is node 1, and way w is leaf `ways + w`. */
function treeOf(cache: Cache, set: usize): usize {
  return cache.trees + ((set - changetype<usize>(cache) - SETS_AT) >> 2);
}

function pointTreeAway(tree: usize, ways: u32, way: u32): void {
  for (let node = ways + way; node > 1; node >>= 1) store<u8>(tree + (node >> 1), ~node & 1);
}

function followTree(tree: usize, ways: u32): u32 {
  let node: u32 = 1;
  while (node < ways) node = 2 * node + load<u8>(tree + node);
  return node - ways;
}

function nextRandom(cache: Cache): u32 {
  let state = cache.randomState;
  state ^= state << 13;
  state ^= state >> 17;
  state ^= state << 5;
  cache.randomState = state;
  return state;
}

/** Empties a way. */
export function release(shape: Shape, set: usize, way: u32): void {
  if (replacementOf(shape) === PLRU || replacementOf(shape) === RANDOM) setWord(set, way, 0);
  else pullForward(set, waysOf(shape), way);
}
