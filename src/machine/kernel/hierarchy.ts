// What follows a miss: write-back and write-allocate, with the fill before the victim's write-back.
import { Cache, find, isDirty, setDirty, setOf, setTag, tagAt } from "./cache";
import { invalidateAbove, isHeldElsewhere } from "./coherence";
import { Cpu } from "./cpu";
import { lineOf, Page, pageOfTag } from "./pages";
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
  } else {
    install(below, set, tag, true);
  }
}

function install(cache: Cache, set: usize, tag: u32, dirty: bool): void {
  const slot = claim(cache, set);
  const victim = tagAt(slot);
  let victimDirty = isDirty(slot);
  setTag(slot, tag);
  setDirty(slot, dirty);
  if (cache.inclusive && victim && invalidateAbove(cache, victim)) victimDirty = true;
  if (victimDirty) writeBack(cache, victim);
}

/** Brings a line that missed into `set` of `cache`, and returns the latency of whatever served it. */
export function fill(cpu: Cpu, cache: Cache, set: usize, page: Page, tag: u32, dirty: bool): i32 {
  cache.misses++;
  let latencyCycles = memoryCycles;
  const below = cache.below;
  if (below) {
    below.accesses++;
    const belowSet = setOf(below, lineOf(page, tag));
    const slot = find(below, belowSet, tag);
    if (slot) noteHit(below, belowSet, slot);
    latencyCycles = slot ? below.latencyCycles : fill(cpu, below, belowSet, page, tag, false);
  } else if (isHeldElsewhere(cpu, page, tag)) {
    cache.remoteHits++;
    latencyCycles = remoteCycles;
  }
  install(cache, set, tag, dirty);
  return latencyCycles;
}
