// A topology as the kernel's constants, which kernel/constants.ts documents.
import { range } from "../base/collections.js";
import { PAGE_BYTES } from "../base/units.js";
import * as codes from "./kernel/codes.js";
import { type Level, pathOf, type Stage } from "./levels.js";
import type { Tlb } from "./parts.js";
import { lastLevel, type Topology } from "./topology.js";

/** What the kernel must know of a scenario, beside its machine. */
export interface Usage {
  readonly hugePages?: boolean;
  readonly wayMasks?: boolean;
  /** As in sampling.ts. */
  readonly sampleBits?: number;
}

const REPLACEMENT_CODES: Record<Level["replacement"], number> = {
  lru: codes.LRU,
  fifo: codes.FIFO,
  plru: codes.PLRU,
  "random-plru": codes.RANDOM_PLRU,
  "one-bit": codes.ONE_BIT,
  random: codes.RANDOM,
  region: codes.BY_REGION,
};

function pack(ways: number, setCounts: readonly number[]): number {
  const bits = Math.log2(setCounts[0]);
  const isRegular = Number.isInteger(bits) && setCounts.every((count) => count === setCounts[0]);
  return ways | ((isRegular ? bits : codes.ANY_SET_COUNT) << codes.SET_BITS_SHIFT);
}

export function shapeOf({ levels }: Topology, { level, instance }: Stage, usage: Usage): number {
  const path = pathOf(levels, instance.cpus[0], level.holds === "code" ? "code" : "data");
  const below = path[path.findIndex((stage) => stage.level === level) + 1];
  const setCounts = level.instances.map(({ sets }) => sets >> (usage.sampleBits ?? 0));
  return (
    pack(instance.ways, setCounts) |
    (REPLACEMENT_CODES[level.replacement] << codes.REPLACEMENT_SHIFT) |
    (level.inclusive ? codes.INCLUSIVE_BIT : 0) |
    (level.victim ? codes.VICTIM_BIT : 0) |
    (below?.level.victim ? codes.SPILLS_BIT : 0) |
    (below ? 0 : codes.LAST_BIT) |
    (usage.wayMasks && level === levels.at(-1) ? codes.MASKED_BIT : 0)
  );
}

/** Sets of more ways than this are slow to search, so `--fast` divides them. */
const QUICK_WAYS = 16;

/** The ways that a TLB's set, or a streamer's table, is simulated with. */
const waysFor = (ways: number, { sampleBits }: Usage): number =>
  sampleBits && ways % QUICK_WAYS === 0 ? Math.min(ways, QUICK_WAYS) : ways;

export function tlbGeometryOf({ entries, ways: given }: Tlb, usage: Usage): { shape: number; sets: number } {
  const ways = waysFor(given, usage);
  return { shape: pack(ways, [entries / ways]), sets: entries / ways };
}

/** A last level of more lines than this, in all, takes over 2 MiB of the host's memory. */
const LARGE_LINES = 2 ** 19;

/** The low bits of a number that arrays with these counts of sets all index by. */
function commonMask(setCounts: readonly number[]): number {
  return setCounts.reduce((mask, count) => mask & ((count & -count) - 1), codes.MAX_REPEAT_ENTRIES - 1);
}

function cacheConstants(topology: Topology, usage: Usage): Record<string, number> {
  const { levels, lineBytes } = topology;
  const [code, data] = (["code", "data"] as const).map((side) =>
    range(topology.cpus).map((cpu) => pathOf(levels, cpu, side)),
  );
  /** The shape that every CPU's cache has at one place of its path: 0 if none has one, or VARIED. */
  const commonShape = (paths: readonly Stage[][], place: number): number => {
    const shapes = new Set(paths.map((path) => (path[place] ? shapeOf(topology, path[place], usage) : 0)));
    return shapes.size === 1 ? [...shapes][0] : codes.VARIED;
  };
  const firsts = [...code, ...data].flatMap((path) => path.slice(0, 1));
  return {
    LEVEL_COUNT: levels.length,
    LINE_BITS: Math.log2(lineBytes),
    IS_LARGE: Number(
      lastLevel(topology).instances.reduce((sum, { sets, ways }) => sum + sets * ways, 0) > LARGE_LINES,
    ),
    CODE_SHAPE: commonShape(code, 0),
    FIRST_SHAPE: commonShape(data, 0),
    SECOND_SHAPE: commonShape(data, 1),
    THIRD_SHAPE: commonShape(data, 2),
    SIDES_MEET: Number(firsts.some(({ level }) => level.holds === "both")),
    // Only the bits within a page are the same in a virtual line and a physical one.
    REPEAT_LINE_MASK: commonMask([PAGE_BYTES / lineBytes, ...firsts.map(({ instance }) => instance.sets)]),
    SAMPLE_BITS: usage.sampleBits ?? 0,
    RECENT_BITS: Math.round(Math.log2(data[0][0].instance.bytes / lineBytes)) + 1,
  };
}

function tlbConstants({ tlb, firstTlb }: Topology, usage: Usage): Record<string, number> {
  const { hugePages = false } = usage;
  const nearest = firstTlb ?? tlb;
  return {
    TLB_SHAPE: tlbGeometryOf(tlb, usage).shape,
    TLB_MISS_CYCLES: tlb.missCycles,
    FIRST_TLB_SHAPE: firstTlb ? tlbGeometryOf(firstTlb, usage).shape : 0,
    FIRST_TLB_MISS_CYCLES: firstTlb?.missCycles ?? 0,
    HUGE_PAGES: Number(hugePages),
    // A huge page's set does not follow from the low bits of a small one's number.
    REPEAT_PAGE_MASK: hugePages ? 0 : commonMask([nearest.entries / nearest.ways]),
  };
}

export function constantsOf(topology: Topology, usage: Usage = {}): Record<string, number> {
  const { memoryCycles, remoteCycles, farCycles, siblingCycles, numa, bandwidth, prefetcher } = topology;
  const streams = prefetcher?.streams ?? 0;
  return {
    CPU_COUNT: topology.cpus,
    ...cacheConstants(topology, usage),
    ...tlbConstants(topology, usage),
    MEMORY_CYCLES: memoryCycles,
    SIBLING_CYCLES: siblingCycles ?? codes.UNDECLARED,
    REMOTE_CYCLES: remoteCycles,
    FAR_CYCLES: farCycles,
    // The distance also decides which channels a line crosses.
    HAS_DISTANCES: Number(siblingCycles !== null || farCycles !== remoteCycles || bandwidth !== null),
    NODE_COUNT: numa ? topology.sockets.length : 1,
    OTHER_NODE_CYCLES: memoryCycles + (numa?.extraCycles ?? 0),
    HAS_CHANNELS: Number(bandwidth !== null),
    QUEUE_CYCLES: bandwidth?.queueCycles ?? 0,
    SATURATED_CYCLES: Math.min(2 ** 31 - 1, Math.floor((bandwidth?.queueCycles ?? 0) / (codes.HEADROOM - 1))),
    HAS_PREFETCHER: Number(prefetcher !== null),
    ADJACENT_LINE: Number(prefetcher?.adjacentLine ?? false),
    STREAM_SETS: streams / waysFor(streams, usage) || 1,
    STREAM_WAYS: waysFor(streams, usage),
    STREAM_DISTANCE: prefetcher?.distance ?? 0,
    STREAM_DEGREE: prefetcher?.degree ?? 0,
  };
}
