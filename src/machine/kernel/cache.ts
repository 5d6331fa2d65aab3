// One set-associative array, used for caches and TLBs alike.

import { ANY_SET_COUNT, PLRU } from "./codes";
import { CacheCounters } from "./counters";
import { allocate } from "./memory";
import { bytesPerSet } from "./set";
import { replacementOf, Shape, setBitsOf, waysOf } from "./shape";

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
  /** Under PLRU, a byte for each word of its sets. */
  trees: usize = 0;
  randomState: u32 = 1;
  /** The last snoop that looked here, so that a shared cache is searched once. */
  snoopedAt: u64 = 0;
}

/** A cache's sets follow its fields at this distance. */
export const SETS_AT: usize = 128;

function bytesOf(cache: Cache): u32 {
  return bytesPerSet(waysOf(cache.shape)) * cache.setCount;
}

export function newCache(shape: Shape, setCount: u32, seed: u32): Cache {
  const cache = changetype<Cache>(allocate(SETS_AT + bytesPerSet(waysOf(shape)) * setCount));
  cache.shape = shape;
  cache.setCount = setCount;
  cache.randomState = seed | 1;
  if (replacementOf(shape) === PLRU) cache.trees = allocate(bytesOf(cache) >> 2);
  return cache;
}

export function describeCache(cache: Cache, level: u32, instance: i32, holds: u32, latencyCycles: i32): void {
  cache.level = level;
  cache.instance = instance;
  cache.holds = holds;
  cache.latencyCycles = latencyCycles;
}

/** The address of the line's set. Here and elsewhere `shape` is the cache's, as a constant if the caller has one. */
// @inline
export function setOf(cache: Cache, shape: Shape, line: u64): usize {
  let index = u32(line) & ((1 << setBitsOf(shape)) - 1);
  if (setBitsOf(shape) === ANY_SET_COUNT) index = u32(line % cache.setCount);
  return changetype<usize>(cache) + SETS_AT + index * bytesPerSet(waysOf(shape));
}

export function flush(cache: Cache): void {
  memory.fill(changetype<usize>(cache) + SETS_AT, 0, bytesOf(cache));
}
