// What follows a miss: write-back and write-allocate, with the fill before the victim's write-back.
import { Cache, find, isDirty, setDirty, setOf, setTag, tagAt } from "./cache";
import { invalidateAbove, isHeldElsewhere } from "./coherence";
import { Cpu } from "./cpu";
import { lineOf, pageOfTag } from "./pages";
import { claim, noteHit } from "./replacement";

let memoryCycles: i32 = 0;
let remoteCycles: i32 = 0;

export function setMemoryLatency(memory: i32, remote: i32): void {
  memoryCycles = memory;
  remoteCycles = remote;
}

export function describeCache(
  cache: Cache,
  level: u32,
  holds: u32,
  inclusive: bool,
  latencyCycles: i32,
): void {
  cache.level = level;
  cache.holds = holds;
  cache.inclusive = inclusive;
  cache.latencyCycles = latencyCycles;
}

/** Puts a line in its set, and returns the victim's tag if that must be written back, or else 0. */
// @inline
function install(cache: Cache, set: u32, tag: u32, dirty: bool): u32 {
  const slot = claim(cache, set);
  const victim = tagAt(slot);
  let victimDirty = isDirty(slot);
  setTag(slot, tag);
  setDirty(slot, dirty);
  if (cache.inclusive && victim && invalidateAbove(cache, victim)) victimDirty = true;
  return victimDirty ? victim : 0;
}

/** A write-back is a whole line: it updates recency below, but is no demand access and fetches nothing. */
function writeBack(cache: Cache, tag: u32): void {
  cache.writebacks++;
  const below = cache.below;
  if (!below) return;
  const set = setOf(below, lineOf(pageOfTag(tag), tag));
  const slot = find(below, set, tag);
  if (slot) {
    noteHit(below, set, slot);
    setDirty(slot, true);
    return;
  }
  const victim = install(below, set, tag, true);
  if (victim) writeBack(below, victim);
}

/** A miss of the last level. Returns its latency. */
// @inline
function fetchFromOutside(cpu: Cpu, last: Cache, tag: u32): i32 {
  if (!isHeldElsewhere(cpu, pageOfTag(tag), tag)) return memoryCycles;
  last.remoteHits++;
  return remoteCycles;
}

/** Asks the levels below `upper` for a line, which each of them keeps. Returns the latency. */
function fetchFromBelow(cpu: Cpu, upper: Cache, line: u64, tag: u32): i32 {
  const cache = upper.below;
  if (!cache) return fetchFromOutside(cpu, upper, tag);
  cache.accesses++;
  const set = setOf(cache, line);
  const slot = find(cache, set, tag);
  if (slot) {
    noteHit(cache, set, slot);
    return cache.latencyCycles;
  }
  cache.misses++;
  const latencyCycles = cache.below
    ? fetchFromBelow(cpu, cache, line, tag)
    : fetchFromOutside(cpu, cache, tag);
  const victim = install(cache, set, tag, false);
  if (victim) writeBack(cache, victim);
  return latencyCycles;
}

/** A miss of the first level. Returns the latency of whatever served it. */
// @inline
export function fill(cpu: Cpu, cache: Cache, set: u32, line: u64, tag: u32, dirty: bool): i32 {
  cache.misses++;
  const latencyCycles = fetchFromBelow(cpu, cache, line, tag);
  const victim = install(cache, set, tag, dirty);
  if (victim) writeBack(cache, victim);
  return latencyCycles;
}
