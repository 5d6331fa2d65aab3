// A topology as the kernel's constants, which kernel/constants.ts documents.
import { range } from "../base/collections.js";
import { PAGE_BYTES } from "../base/units.js";
import * as codes from "./kernel/codes.js";
import { type Level, pathOf, type Stage } from "./levels.js";
import type { Topology } from "./topology.js";

const REPLACEMENT_CODES: Record<Level["replacement"], number> = {
  lru: codes.LRU,
  fifo: codes.FIFO,
  plru: codes.PLRU,
  random: codes.RANDOM,
  region: codes.BY_REGION,
};

function pack(ways: number, setCounts: readonly number[]): number {
  const bits = Math.log2(setCounts[0]);
  const isRegular = Number.isInteger(bits) && setCounts.every((count) => count === setCounts[0]);
  return ways | ((isRegular ? bits : codes.ANY_SET_COUNT) << codes.SET_BITS_SHIFT);
}

export function shapeOf({ levels }: Topology, { level, instance }: Stage): number {
  const path = pathOf(levels, instance.cpus[0], level.holds === "code" ? "code" : "data");
  const setCounts = level.instances.map(({ sets }) => sets);
  return (
    pack(instance.ways, setCounts) |
    (REPLACEMENT_CODES[level.replacement] << codes.REPLACEMENT_SHIFT) |
    (level.inclusive ? codes.INCLUSIVE_BIT : 0) |
    (path.at(-1)?.level === level ? codes.LAST_BIT : 0)
  );
}

/** The shape that every CPU's cache has at one place of its path: 0 if none has one, or VARIED. */
function commonShape(topology: Topology, paths: readonly Stage[][], place: number): number {
  const shapes = new Set(paths.map((path) => (path[place] ? shapeOf(topology, path[place]) : 0)));
  return shapes.size === 1 ? [...shapes][0] : codes.VARIED;
}

export const tlbShapeOf = ({ tlb }: Topology): number => pack(tlb.ways, [tlb.entries / tlb.ways]);

/** The low bits of a number that arrays with these counts of sets all index by. */
function commonMask(setCounts: readonly number[]): number {
  return setCounts.reduce((mask, count) => mask & ((count & -count) - 1), codes.MAX_REPEAT_ENTRIES - 1);
}

export function constantsOf(topology: Topology): Record<string, number> {
  const { levels, lineBytes, tlb } = topology;
  const [code, data] = (["code", "data"] as const).map((side) =>
    range(topology.cpus).map((cpu) => pathOf(levels, cpu, side)),
  );
  const firsts = [...code, ...data].flatMap((path) => path.slice(0, 1));
  return {
    CPU_COUNT: topology.cpus,
    LEVEL_COUNT: levels.length,
    LINE_BITS: Math.log2(lineBytes),
    MEMORY_CYCLES: topology.memoryCycles,
    REMOTE_CYCLES: topology.remoteCycles,
    TLB_MISS_CYCLES: tlb.missCycles,
    TLB_SHAPE: tlbShapeOf(topology),
    CODE_SHAPE: commonShape(topology, code, 0),
    FIRST_SHAPE: commonShape(topology, data, 0),
    SECOND_SHAPE: commonShape(topology, data, 1),
    THIRD_SHAPE: commonShape(topology, data, 2),
    SIDES_MEET: Number(firsts.some(({ level }) => level.holds === "both")),
    // Only the bits within a page are the same in a virtual line and a physical one.
    REPEAT_LINE_MASK: commonMask([PAGE_BYTES / lineBytes, ...firsts.map(({ instance }) => instance.sets)]),
    REPEAT_PAGE_MASK: commonMask([tlb.entries / tlb.ways]),
  };
}
