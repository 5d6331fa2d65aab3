// A topology as the kernel's constants, which kernel/constants.ts documents.
import { PAGE_BYTES } from "../base/units.js";
import * as codes from "./kernel/codes.js";
import { type Level, overlap, type Topology } from "./topology.js";

const REPLACEMENT_CODES: Record<Level["replacement"], number> = {
  lru: codes.LRU,
  fifo: codes.FIFO,
  plru: codes.PLRU,
  random: codes.RANDOM,
  region: codes.BY_REGION,
};

const setCountsOf = (level?: Level): number[] => level?.instances.map(({ sets }) => sets) ?? [];

function pack(ways: number, setCounts: readonly number[]): number {
  const bits = Math.log2(setCounts[0]);
  const isRegular = Number.isInteger(bits) && setCounts.every((count) => count === setCounts[0]);
  return ways | ((isRegular ? bits : codes.ANY_SET_COUNT) << codes.SET_BITS_SHIFT);
}

export function shapeOf({ levels }: Topology, level?: Level): number {
  if (!level) return 0;
  const isLast = !levels.slice(levels.indexOf(level) + 1).some((lower) => overlap(level, lower));
  return (
    pack(level.ways, setCountsOf(level)) |
    (REPLACEMENT_CODES[level.replacement] << codes.REPLACEMENT_SHIFT) |
    (level.inclusive ? codes.INCLUSIVE_BIT : 0) |
    (isLast ? codes.LAST_BIT : 0)
  );
}

export const tlbShapeOf = ({ tlb }: Topology): number => pack(tlb.ways, [tlb.entries / tlb.ways]);

/** The low bits of a number that arrays with these counts of sets all index by. */
function commonMask(setCounts: readonly number[]): number {
  return setCounts.reduce((mask, count) => mask & ((count & -count) - 1), codes.MAX_REPEAT_ENTRIES - 1);
}

export function constantsOf(topology: Topology): Record<string, number> {
  const { levels, lineBytes, tlb } = topology;
  const code = levels.find(({ holds }) => holds !== "data");
  const [first, second, third] = levels.filter(({ holds }) => holds !== "code");
  return {
    CPU_COUNT: topology.cpus,
    LEVEL_COUNT: levels.length,
    LINE_BITS: Math.log2(lineBytes),
    MEMORY_CYCLES: topology.memoryCycles,
    REMOTE_CYCLES: topology.remoteCycles,
    TLB_MISS_CYCLES: tlb.missCycles,
    TLB_SHAPE: tlbShapeOf(topology),
    CODE_SHAPE: shapeOf(topology, code),
    FIRST_SHAPE: shapeOf(topology, first),
    SECOND_SHAPE: shapeOf(topology, second),
    THIRD_SHAPE: shapeOf(topology, third),
    SIDES_MEET: Number(code?.holds === "both" || first.holds === "both"),
    // Only the bits within a page are the same in a virtual line and a physical one.
    REPEAT_LINE_MASK: commonMask([PAGE_BYTES / lineBytes, ...setCountsOf(code), ...setCountsOf(first)]),
    REPEAT_PAGE_MASK: commonMask([tlb.entries / tlb.ways]),
  };
}
