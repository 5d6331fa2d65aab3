// A line's way through the caches: write-back and write-allocate, with the fill before the victim's write-back.

import { awaitLine } from "./arrivals";
import { Cache, setOf } from "./cache";
import { UNDECLARED, VARIED } from "./codes";
import { invalidateAbove, takeSiblingsChanges } from "./coherence";
import {
  CODE_SHAPE,
  FIRST_SHAPE,
  HAS_PREFETCHER,
  SECOND_SHAPE,
  SIBLING_CYCLES,
  THIRD_SHAPE,
} from "./constants";
import { Cpu } from "./cpu";
import { fetchFromOutside, writeToMemory } from "./outside";
import { lineOf, pageOfTag } from "./pages";
import { release, use } from "./replacement";
import { running } from "./running";
import { DIRTY, find, tagOf, wordAt } from "./set";
import { isInclusive, isLast, isVictim, Shape, spills, waysOf } from "./shape";

// `access` is compiled once for each of these places of a cache. All but Further have a constant shape.
export class Code {}
export class First {}
export class Second {}
class Third {}
class Further {}

// @inline
function isAt<Place, Other>(): bool {
  return idof<Place>() === idof<Other>();
}

// @inline
function constantShapeAt<Place>(): Shape {
  if (isAt<Place, Code>()) return CODE_SHAPE;
  if (isAt<Place, First>()) return FIRST_SHAPE;
  if (isAt<Place, Second>()) return SECOND_SHAPE;
  return isAt<Place, Third>() ? THIRD_SHAPE : VARIED;
}

// @inline
export function shapeAt<Place>(cache: Cache): Shape {
  if (constantShapeAt<Place>() === VARIED) return cache.shape;
  return constantShapeAt<Place>();
}

/** DIRTY if the line that a victim cache has just given up was, until the level above has taken it. */
let handedUp: u32 = 0;

/**
 * An access by the program, or without `isDemand` by a prefetcher. `word` is the line's tag, with DIRTY for a store,
 * and `isShared` says whether another CPU may have used its page. Returns the latency of whatever served it.
 */
// @inline
export function access<Place>(
  cpu: Cpu,
  cache: Cache,
  line: u64,
  word: u32,
  isShared: bool,
  isDemand: bool,
): i32 {
  const shape = shapeAt<Place>(cache);
  const set = setOf(cache, shape, line);
  const way = find(set, waysOf(shape), word);
  let lateCycles = 0;
  if (isAt<Place, Second>())
    if (HAS_PREFETCHER) if (way < waysOf(shape)) lateCycles = awaitLine(cpu, cache, set, way, line);
  return lateCycles + serve<Place>(cpu, cache, set, way, line, word, isShared, isDemand);
}

/** The rest of an access, once `find` has given the `way`. */
// @inline
export function serve<Place>(
  cpu: Cpu,
  cache: Cache,
  set: usize,
  way: u32,
  line: u64,
  word: u32,
  isShared: bool,
  isDemand: bool,
): i32 {
  const shape = shapeAt<Place>(cache);
  const ways = waysOf(shape);
  if (isLast(shape)) {
    countMiss(cache, way >= ways, isDemand);
    if (isVictim(shape)) if (way < ways) return handUp(cache, set, way);
    if (mayBeNewerInSibling(shape, isShared, way < ways) && takeSiblingsChanges(cpu, tagOf(word))) {
      if (way < ways) return serveFromSibling(cache, set, way, word, isDemand);
      word |= DIRTY;
    }
    const victim = isVictim(shape) ? 0 : use(cache, shape, set, way, word);
    const latencyCycles =
      way < ways ? cache.latencyCycles : fetchFromOutside(cpu, cache, tagOf(word), isShared, isDemand);
    dispose(cpu, cache, shape, victim);
    return latencyCycles;
  }
  if (way < ways) {
    use(cache, shape, set, way, word);
    return cache.latencyCycles;
  }
  countMiss(cache, true, isDemand);
  if (spills(shape)) handedUp = 0;
  const latencyCycles = accessBelow<Place>(cpu, cache.below, line, tagOf(word), isShared, isDemand);
  dispose(cpu, cache, shape, use(cache, shape, set, ways, spills(shape) ? word | handedUp : word));
  return latencyCycles;
}

// @inline
function countMiss(cache: Cache, isMiss: bool, isDemand: bool): void {
  if (isDemand) cache.misses += u64(isMiss);
  else cache.prefetches += u64(isMiss);
}

/** A victim cache takes no copy of what a sibling holds, and what an inclusive one lacks no sibling has. */
// @inline
function mayBeNewerInSibling(shape: Shape, isShared: bool, isHit: bool): bool {
  if (SIBLING_CYCLES === UNDECLARED || isVictim(shape)) return false;
  return isShared && (isHit || !isInclusive(shape));
}

/** A hit in a victim cache moves the line up. */
function handUp(cache: Cache, set: usize, way: u32): i32 {
  handedUp = wordAt(set, way) & DIRTY;
  release(cache, set, way);
  return cache.latencyCycles;
}

/** The last level has the line, but another core had a newer copy, whose changes it now holds. */
function serveFromSibling(cache: Cache, set: usize, way: u32, word: u32, isDemand: bool): i32 {
  use(cache, cache.shape, set, way, word | DIRTY);
  const extraCycles = max(SIBLING_CYCLES - cache.latencyCycles, 0);
  if (isDemand) running.otherCacheCycles += extraCycles;
  return cache.latencyCycles + extraCycles;
}

/** Most victims are clean, and just go. */
// @inline
function dispose(cpu: Cpu, cache: Cache, shape: Shape, victim: u32): void {
  if (isInclusive(shape) || spills(shape) ? victim !== 0 : i32(victim) < 0) evict(cpu, cache, victim);
}

// @inline
function accessBelow<Place>(
  cpu: Cpu,
  below: Cache,
  line: u64,
  tag: u32,
  isShared: bool,
  isDemand: bool,
): i32 {
  if (isDemand) below.accesses++;
  if (isAt<Place, First>()) return access<Second>(cpu, below, line, tag, isShared, isDemand);
  if (isAt<Place, Second>()) return access<Third>(cpu, below, line, tag, isShared, isDemand);
  return accessFurther(cpu, below, line, tag, isShared, isDemand);
}

/** Ends the inlining. */
function accessFurther(cpu: Cpu, cache: Cache, line: u64, tag: u32, isShared: bool, isDemand: bool): i32 {
  return access<Further>(cpu, cache, line, tag, isShared, isDemand);
}

/**
 * A dirty line goes to the level below, and to a victim cache a clean one does too. It is a whole line: it updates
 * recency there, but is no demand access and fetches nothing.
 */
function evict(cpu: Cpu, cache: Cache, victim: u32): void {
  const tag = tagOf(victim);
  let dirty = victim & DIRTY;
  if (isInclusive(cache.shape) && invalidateAbove(cache, tag)) dirty = DIRTY;
  if (dirty) cache.writebacks++;
  else if (!spills(cache.shape)) return;
  if (isLast(cache.shape)) {
    writeToMemory(cpu, tag);
    return;
  }
  const below = cache.below;
  const shape = below.shape;
  const set = setOf(below, shape, lineOf(pageOfTag(tag), tag));
  const next = use(below, shape, set, find(set, waysOf(shape), tag), tag | dirty);
  if (next) evict(cpu, below, next);
}
