// A line's way through the caches: write-back and write-allocate, with the fill before the victim's write-back.

import { Cache, setOf } from "./cache";
import { VARIED } from "./codes";
import { invalidateAbove } from "./coherence";
import { CODE_SHAPE, FIRST_SHAPE, SECOND_SHAPE, THIRD_SHAPE } from "./constants";
import { Cpu } from "./cpu";
import { fetchFromOutside } from "./outside";
import { lineOf, pageOfTag } from "./pages";
import { use } from "./replacement";
import { DIRTY, find } from "./set";
import { isInclusive, isLast, Shape, waysOf } from "./shape";

// `access` is compiled once for each of these places of a cache. All but Further have a constant shape.
export class Code {}
export class First {}
class Second {}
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
function shapeAt<Place>(cache: Cache): Shape {
  if (constantShapeAt<Place>() === VARIED) return cache.shape;
  return constantShapeAt<Place>();
}

/**
 * A demand access. `word` is the line's tag, with DIRTY for a store, and `isShared` says whether another CPU may
 * have used its page. Returns the latency of whatever served it.
 */
// @inline
export function access<Place>(cpu: Cpu, cache: Cache, line: u64, word: u32, isShared: bool): i32 {
  const shape = shapeAt<Place>(cache);
  const set = setOf(cache, shape, line);
  const ways = waysOf(shape);
  const way = find(set, ways, word);
  if (isLast(shape)) {
    cache.misses += u64(way >= ways);
    const victim = use(cache, shape, set, way, word);
    const latencyCycles =
      way < ways ? cache.latencyCycles : fetchFromOutside(cpu, cache, word & ~DIRTY, isShared);
    dispose(cache, shape, victim);
    return latencyCycles;
  }
  if (way < ways) {
    use(cache, shape, set, way, word);
    return cache.latencyCycles;
  }
  cache.misses++;
  const latencyCycles = accessBelow<Place>(cpu, cache.below, line, word & ~DIRTY, isShared);
  dispose(cache, shape, use(cache, shape, set, ways, word));
  return latencyCycles;
}

/** Most victims are clean, and just go. */
// @inline
function dispose(cache: Cache, shape: Shape, victim: u32): void {
  if (isInclusive(shape) ? victim !== 0 : i32(victim) < 0) evict(cache, victim);
}

// @inline
function accessBelow<Place>(cpu: Cpu, below: Cache, line: u64, tag: u32, isShared: bool): i32 {
  below.accesses++;
  if (isAt<Place, First>()) return access<Second>(cpu, below, line, tag, isShared);
  if (isAt<Place, Second>()) return access<Third>(cpu, below, line, tag, isShared);
  return accessFurther(cpu, below, line, tag, isShared);
}

/** Ends the inlining. */
function accessFurther(cpu: Cpu, cache: Cache, line: u64, tag: u32, isShared: bool): i32 {
  return access<Further>(cpu, cache, line, tag, isShared);
}

/** A write-back is a whole line: it updates recency below, but is no demand access and fetches nothing. */
function evict(cache: Cache, victim: u32): void {
  const tag = victim & ~DIRTY;
  const isDirtyAbove = isInclusive(cache.shape) && invalidateAbove(cache, tag);
  if (!isDirtyAbove && victim === tag) return;
  cache.writebacks++;
  if (isLast(cache.shape)) return;
  const below = cache.below;
  const shape = below.shape;
  const set = setOf(below, shape, lineOf(pageOfTag(tag), tag));
  const next = use(below, shape, set, find(set, waysOf(shape), tag), tag | DIRTY);
  if (next) evict(below, next);
}
