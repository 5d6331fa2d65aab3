// The one way out of the caches. Whatever serves a miss of the last level, and how long that takes, is decided here.
import { Cache } from "./cache";
import { isHeldElsewhere } from "./coherence";
import { MEMORY_CYCLES, REMOTE_CYCLES } from "./constants";
import { Cpu } from "./cpu";

/** Returns the latency. Another cache can hold the line only if its page `isShared`. */
// @inline
export function fetchFromOutside(cpu: Cpu, last: Cache, tag: u32, isShared: bool): i32 {
  if (!isShared || !isHeldElsewhere(cpu, tag)) return MEMORY_CYCLES;
  last.remoteHits++;
  return REMOTE_CYCLES;
}
