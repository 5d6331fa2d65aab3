// Where a VCPU's stalls came from. The common causes are worked out from the caches' counts after each run,
// so that the hot loop does no more for them.
import { Cache } from "./cache";
import { LEVEL_COUNT, MEMORY_CYCLES, OTHER_NODE_CYCLES } from "./constants";
import { Cpu, cacheOf } from "./cpu";
import { isLast } from "./shape";
import { Vcpu } from "./vcpu";

/** What an access takes beyond a first-level hit, which `cpi` covers. */
// @inline
export function stallOf(first: Cache, latencyCycles: i32): i32 {
  return max(latencyCycles - first.latencyCycles, 0);
}

/**
 * Gives the VCPU all that the CPU's caches have counted since the last run of any CPU that uses them.
 * Of the misses among that, `otherCache` and `otherNode` did not go to local memory.
 */
export function settleStalls(cpu: Cpu, vcpu: Vcpu, otherCache: u64, otherNode: u64): void {
  let outsideMisses: u64 = 0;
  for (let level: u32 = 0; level < LEVEL_COUNT; level++) {
    const cache = cacheOf(cpu, level);
    if (!cache) continue;
    const accesses = cache.accesses - cache.seenAccesses;
    const misses = cache.misses - cache.seenMisses;
    const hitCycles = (accesses - misses) * stallOf(cpu.data, cache.latencyCycles);
    if (cache.depth === 1) vcpu.secondLevelCycles += hitCycles;
    if (cache.depth > 1) vcpu.furtherLevelCycles += hitCycles;
    if (cache === cpu.last) {
      vcpu.llcAccesses += accesses;
      vcpu.llcMisses += misses;
      vcpu.llcPrefetches += cache.prefetches - cache.seenPrefetches;
    }
    if (isLast(cache.shape)) {
      outsideMisses += misses;
      vcpu.memoryLines +=
        misses + (cache.prefetches - cache.seenPrefetches) + (cache.writebacks - cache.seenWritebacks);
    }
    cache.seenAccesses = cache.accesses;
    cache.seenMisses = cache.misses;
    cache.seenPrefetches = cache.prefetches;
    cache.seenWritebacks = cache.writebacks;
  }
  vcpu.memoryCycles += (outsideMisses - otherCache - otherNode) * stallOf(cpu.data, MEMORY_CYCLES);
  vcpu.otherNodeCycles += otherNode * stallOf(cpu.data, OTHER_NODE_CYCLES);
}
