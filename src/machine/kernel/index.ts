// The hardware, in AssemblyScript. ../kernel.ts gives these functions their TypeScript types.
export { newCache } from "./cache";
export { countDuplicates } from "./coherence";
export { addCpu, attachCache, flushTlb, startCpus } from "./cpu";
export { describeCache, setMemoryLatency } from "./hierarchy";
export { addPage, mapPage, protectPage, startPaging, takeAccessBit } from "./pages";
export { findPage, run, setTlbMissCost, stoppedAt, usedCycles } from "./run";
export { cursorOf, newVcpu, seek, setOpenRegion, windowOf } from "./vcpu";

/** A counter of a cache or of a VCPU. */
export function counter(owner: usize, index: u32): f64 {
  return f64(load<u64>(owner + (index << 3)));
}
