// Which line leaves a set. Under LRU, FIFO and BY_REGION a set is kept in order, from the youngest line to the
// oldest and then the empty ways. The other policies, and any under a way mask, are those of in-place.ts.
import { Cache, isInPlace } from "./cache";
import { FIFO, LRU, UNMAPPED } from "./codes";
import { useInPlace } from "./in-place";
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
  if (isInPlace(shape)) return useInPlace(cache, shape, set, way, word);
  if (replacementOf(shape) !== LRU) return useInOtherOrder(cache, set, way, word);
  // Hits and misses take one path, since the host cannot predict which comes next.
  const from = min(way, ways - 1);
  const old = wordAt(set, from);
  const kept = old & -u32(way < ways);
  pushFront(set, ways, from, word | kept);
  return old ^ kept;
}

function useInOtherOrder(cache: Cache, set: usize, found: u32, word: u32): u32 {
  const isFifo = replacementOf(cache.shape) === FIFO;
  const ways = waysOf(cache.shape);
  const isHit = found < ways;
  const way = isHit ? found : isFifo ? ways - 1 : oldestForeignWay(set, ways, cache.instance);
  const old = wordAt(set, way);
  const kept = isHit ? old : 0;
  if (isFifo && isHit) setWord(set, way, word | kept);
  else pushFront(set, ways, way, word | kept);
  return old ^ kept;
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

/** Empties a way. */
export function release(cache: Cache, set: usize, way: u32): void {
  if (isInPlace(cache.shape)) {
    setWord(set, way, 0);
    cache.emptyWays++;
  } else pullForward(set, waysOf(cache.shape), way);
}
