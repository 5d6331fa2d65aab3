// One set-associative array, used for caches and TLBs alike.

import { ANY_SET_COUNT, ONE_BIT, PLRU, RANDOM, RANDOM_PLRU } from "./codes";
import { CacheCounters } from "./counters";
import { allocate } from "./memory";
import { placeInSample } from "./sampling";
import { bytesPerSet } from "./set";
import { isMasked, replacementOf, Shape, setBitsOf, waysOf } from "./shape";

@unmanaged
export class Cache extends CacheCounters {
  shape: Shape = 0;
  setCount: u32 = 0;
  latencyCycles: i32 = 0;
  /** Where misses go, unless it is the last. */
  below: Cache = changetype<Cache>(0);

  /** Its level's place in the machine's list, and its own among that level's instances. */
  level: u32 = 0;
  instance: i32 = 0;
  holds: u32 = 0;
  /** How many caches lie above it. */
  depth: u32 = 0;
  /** What in-place.ts remembers of each set. */
  states: usize = 0;
  /** In a cache whose lines stay in place. Once there are none, a miss need not look for one. */
  emptyWays: u32 = 0;
  randomState: u32 = 1;
  /** The last snoop that looked here, so that a shared cache is searched once. */
  snoopedAt: u64 = 0;
  /** Its counts as they were when stalls.ts last read them. */
  seenAccesses: u64 = 0;
  seenMisses: u64 = 0;
  seenPrefetches: u64 = 0;
  seenWritebacks: u64 = 0;
}

/** A cache's sets follow its fields at this distance. */
export const SETS_AT: usize = 192;

function bytesOf(cache: Cache): u32 {
  return bytesPerSet(waysOf(cache.shape)) * cache.setCount;
}

/** Whether a line stays in its way. Otherwise a set is kept in order of age. */
// @inline
export function isInPlace(shape: Shape): bool {
  const policies = (1 << PLRU) | (1 << RANDOM) | (1 << RANDOM_PLRU) | (1 << ONE_BIT);
  return (((policies >> replacementOf(shape)) & 1) | i32(isMasked(shape))) !== 0;
}

/** A set's state has a byte for each word of the set, or two past sixteen ways, where a tree may need more. */
// @inline
export function stateShiftOf(shape: Shape): u32 {
  return waysOf(shape) <= 16 ? 2 : 1;
}

export function newCache(shape: Shape, setCount: u32, seed: u32): Cache {
  const cache = changetype<Cache>(allocate(SETS_AT + bytesPerSet(waysOf(shape)) * setCount));
  cache.shape = shape;
  cache.setCount = setCount;
  cache.emptyWays = waysOf(shape) * setCount;
  cache.randomState = seed | 1;
  // A search of the last set's state reads a whole vector.
  if (isInPlace(shape)) cache.states = allocate((bytesOf(cache) >> stateShiftOf(shape)) + 16);
  return cache;
}

export function describeCache(
  cache: Cache,
  level: u32,
  instance: i32,
  depth: u32,
  holds: u32,
  latencyCycles: i32,
): void {
  cache.level = level;
  cache.instance = instance;
  cache.depth = depth;
  cache.holds = holds;
  cache.latencyCycles = latencyCycles;
}

/** The address of a number's set. Here and elsewhere `shape` is the cache's, as a constant if the caller has one. */
// @inline
export function setAt(cache: Cache, shape: Shape, number: u64): usize {
  let index = u32(number) & ((1 << setBitsOf(shape)) - 1);
  if (setBitsOf(shape) === ANY_SET_COUNT) index = u32(number % cache.setCount);
  return changetype<usize>(cache) + SETS_AT + index * bytesPerSet(waysOf(shape));
}

// @inline
export function setOf(cache: Cache, shape: Shape, line: u64): usize {
  return setAt(cache, shape, placeInSample(line));
}

export function flush(cache: Cache): void {
  memory.fill(changetype<usize>(cache) + SETS_AT, 0, bytesOf(cache));
}
