// When prefetched lines arrive. A prefetch takes its place in the cache at once, and a demand that comes before
// its time waits for the rest.
//
// Each CPU keeps its times by the low bits of the line. A few dozen lines are under way at most, so they seldom
// meet, and a line that was overwritten waits for the later prefetch.
import { Cache } from "./cache";
import { Cpu } from "./cpu";
import { nowCycles, running } from "./running";
import { PREFETCHED, setWord, wordAt } from "./set";

const ARRIVAL_COUNT: u32 = 1024;
export const ARRIVALS_BYTES: usize = 8 * ARRIVAL_COUNT;

// @inline
function placeOf(cpu: Cpu, line: u64): usize {
  return cpu.arrivals + ((u32(line) & (ARRIVAL_COUNT - 1)) << 3);
}

// @inline
export function expectLine(cpu: Cpu, line: u64, latencyCycles: i32): void {
  store<i64>(placeOf(cpu, line), nowCycles + latencyCycles);
}

// @inline
export function cyclesUntil(cpu: Cpu, line: u64): i64 {
  return load<i64>(placeOf(cpu, line)) - nowCycles;
}

/** A demand has found its line at `way`. Returns how much longer than a hit it waits. */
// @inline
export function awaitLine(cpu: Cpu, cache: Cache, set: usize, way: u32, line: u64): i32 {
  const word = wordAt(set, way);
  if (!(word & PREFETCHED)) return 0;
  setWord(set, way, word & ~PREFETCHED);
  cache.usefulPrefetches++;
  const lateCycles = cyclesUntil(cpu, line) - cache.latencyCycles;
  if (lateCycles <= 0) return 0;
  cache.latePrefetches++;
  running.latePrefetchCycles += lateCycles;
  return i32(lateCycles);
}
