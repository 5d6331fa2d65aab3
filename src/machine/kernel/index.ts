// The hardware, in AssemblyScript. ../kernel.ts gives these functions their TypeScript types.
export { setTlbMissCost } from "./access";
export { newCache, reserveSlots } from "./cache";
export { countDuplicates } from "./coherence";
export { addCpu, attachCache, finishCpu, flushTlb, startCpus } from "./cpu";
export { describeCache, setMemoryLatency } from "./hierarchy";
export { addPage, findPage, mapPage, protectPage, startPaging, takeAccessBit } from "./pages";
export { setOpenRegion, stoppedAt } from "./protection";
export { favourHome } from "./replacement";
export { run, usedCycles } from "./run";
export { cursorOf, newVcpu, seek, windowOf } from "./vcpu";

/** A counter of a cache or of a VCPU. */
export function counter(owner: usize, index: u32): f64 {
  return f64(load<u64>(owner + (index << 3)));
}
