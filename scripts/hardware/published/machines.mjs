// The machines whose latency curves are published, as one core sees them. A preset gives what it has. The other
// sizes and ways are from the reports beside the curves; TLBs, policies and prefetchers are assumed.
import { parseBytes } from "../../../dist/base/units.js";
import { resolveMachine } from "../../../dist/machine/resolve.js";
import { toMachineFile } from "../../../dist/machine/topology.js";

/** @typedef {import("../../../dist/machine/schema.js").MachineFile} MachineFile */
/** @typedef {Omit<MachineFile["caches"][number], "size"> & { size: number }} Level */
/** @typedef {Omit<MachineFile, "caches"> & { caches: Level[], clockGhz: number }} Core */

/**
 * @param {string} preset
 * @param {number} clockGhz That of the measured machine.
 * @returns {Core}
 */
function coreOf(preset, clockGhz) {
  const { caches, prefetcher, tlb, firstTlb } = toMachineFile(resolveMachine(preset));
  const forData = caches.filter(({ holds }) => holds !== "code");
  return {
    clockGhz,
    prefetcher,
    tlb,
    firstTlb,
    caches: forData.map(({ sharedBy, size, ...level }) => ({ ...level, size: Number(size) })),
  };
}

/** @type {(name: string, size: string, ways: number, more?: Partial<Level>) => Level} */
const level = (name, size, ways, more = {}) => ({ name, size: Number(parseBytes(size)), ways, ...more });

const recentIntel = { prefetcher: { streams: 32, distance: 20 }, firstTlb: { entries: 64 } };
const alderLakeL3 = level("l3", "30MiB", 12, { victim: true });

/** @type {Record<string, Core>} */
export const CORES = {
  "xeon-x5650": coreOf("westmere", 2.95),
  // It pays a whole miss for each line of a stream, so its prefetcher seems to have been off.
  "core2-p8600": {
    clockGhz: 2.4,
    caches: [
      level("l1", "32KiB", 8, { replacement: "plru" }),
      level("l2", "3MiB", 12, { replacement: "random-plru" }),
    ],
    tlb: { entries: 256 },
  },
  "ryzen-5950x": coreOf("ryzen-5950x", 4.95),
  "ryzen-7950x": coreOf("ryzen-7950x", 5.7),
  "core-7980xe": {
    ...recentIntel,
    clockGhz: 4.1,
    caches: [level("l1", "32KiB", 8), level("l2", "1MiB", 16), level("l3", "24.75MiB", 11, { victim: true })],
    tlb: { entries: 1536, ways: 12 },
  },
  "core-12900k-p": {
    ...recentIntel,
    clockGhz: 4.9,
    caches: [level("l1", "48KiB", 12), level("l2", "1.25MiB", 10), alderLakeL3],
    tlb: { entries: 2048, ways: 8 },
  },
  "core-12900k-e": {
    ...recentIntel,
    clockGhz: 3.9,
    caches: [level("l1", "32KiB", 8), level("l2", "2MiB", 16), alderLakeL3],
    tlb: { entries: 2048, ways: 4 },
  },
};

/**
 * Those that were measured with small and with huge pages, and the time of their first-level hit.
 * @type {Record<string, Core & { hitNs: number }>}
 */
export const PAGED_CORES = {
  "ryzen-ai-max-395": {
    ...coreOf("ryzen-7950x", 5.1),
    hitNs: 0.78,
    caches: [level("l1", "48KiB", 12), level("l2", "1MiB", 16), level("l3", "32MiB", 16, { victim: true })],
  },
  "altra-q80-26": {
    clockGhz: 2.6,
    hitNs: 1.54,
    caches: [level("l1", "64KiB", 4), level("l2", "1MiB", 8), level("l3", "32MiB", 16, { victim: true })],
    tlb: { entries: 1280, ways: 5 },
  },
};
