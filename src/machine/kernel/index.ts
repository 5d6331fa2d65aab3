// The hardware, in AssemblyScript. ../kernel.ts gives these functions their TypeScript types.
export { describeCache, newCache } from "./cache";
export { newChannel } from "./channel";
export { countDuplicates } from "./coherence";
export { addCpu, attachCache, attachChannels, flushTlb } from "./cpu";
export { attachController } from "./outside";
export { findPage, mapPage, newPageTable } from "./page-table";
export { addPage, protectPage, takeAccessBit } from "./pages";
export { attachPrefetcher } from "./prefetch";
export { setOpenRegion, stoppedAt } from "./protection";
export { sink } from "./read-ahead";
export { run, usedCycles } from "./run";
export { setClock } from "./running";
export { cursorOf, limitWays, newVcpu, seek, setCpi, setWeights, windowOf } from "./vcpu";
export { holdsOnlyData } from "./window";

/** A counter of a cache or of a VCPU, by its place in its class in counters.ts. */
export function counter(owner: usize, index: u32): f64 {
  return f64(load<u64>(owner + (index << 3)));
}
