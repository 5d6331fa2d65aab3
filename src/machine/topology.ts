// A checked machine: sizes in bytes, latencies in cycles, and every CPU's place in it.
import { range } from "../base/collections.js";
import type { Origin } from "../base/origin.js";
import { formatBytes, formatCount } from "../base/units.js";
import {
  type MachineFile,
  machineSchema,
  type ParsedMachine,
  type REPLACEMENTS,
  toCycles,
} from "./schema.js";

/** The kernel spends 4 bytes on a line, and under PLRU 5. This keeps it to 320 MiB. */
const MAX_LINES = 2 ** 26;

/** Assumed hit latencies for a first, second, and any further cache on a side. */
const DEFAULT_LATENCY_CYCLES = [3, 14, 42];

type Groups = readonly (readonly number[])[];

export interface Instance {
  readonly cpus: readonly number[];
  readonly bytes: number;
  readonly sets: number;
}

export interface Level {
  readonly name: string;
  readonly holds: "both" | "data" | "code";
  readonly ways: number;
  readonly latencyCycles: number;
  readonly replacement: (typeof REPLACEMENTS)[number];
  readonly inclusive: boolean;
  readonly instances: readonly Instance[];
}

export interface Topology {
  readonly name: string;
  readonly clockHz: number;
  readonly cpus: number;
  readonly lineBytes: number;
  readonly sockets: Groups;
  readonly cores: Groups;
  /** From the CPU outwards. The instances of the last are the paper's caches. */
  readonly levels: readonly Level[];
  readonly memoryCycles: number;
  readonly remoteCycles: number;
  readonly tlb: { readonly entries: number; readonly ways: number; readonly missCycles: number };
  readonly costCycles: Readonly<Record<keyof ParsedMachine["costs"], number>>;
}

export function lastLevel({ levels }: Topology): Level {
  return levels[levels.length - 1];
}

/** The most room that the kernel needs for every cache and TLB. It pads ways to eights at most. */
function slotsOf({
  levels,
  tlb,
  cpus,
}: Pick<Topology, "levels" | "cpus"> & { tlb: Pick<Topology["tlb"], "entries" | "ways"> }): number {
  const slots = (sets: number, ways: number): number => sets * Math.ceil(ways / 8) * 8;
  const ofCaches = levels.flatMap(({ instances, ways }) => instances.map(({ sets }) => slots(sets, ways)));
  return ofCaches.reduce((sum, count) => sum + count, cpus * slots(tlb.entries / tlb.ways, tlb.ways));
}

/** For each CPU, the index of its group. */
export function groupOfEachCpu(groups: Groups): number[] {
  const indexes: number[] = [];
  for (const [index, cpus] of groups.entries()) for (const cpu of cpus) indexes[cpu] = index;
  return indexes;
}

const isPowerOfTwo = (value: number): boolean => (value & (value - 1)) === 0;
/** Whether two levels hold some kind in common, so that the misses of one can go to the other. */
export const overlap = (a: Pick<Level, "holds">, b: Pick<Level, "holds">): boolean =>
  a.holds === b.holds || a.holds === "both" || b.holds === "both";

export function buildTopology(value: unknown, defaultName: string, origin: Origin): Topology {
  const file = origin.parse(machineSchema, value);
  const { clock, cpus, memory, tlb, costs } = file;
  if (!isPowerOfTwo(file.line)) {
    throw origin.at("line").error(`${file.line} is not a power of two`, "Give 16, 32, 64, 128 or 256");
  }
  if (tlb.entries % tlb.ways !== 0) {
    throw origin.at("tlb").error("the entries do not fill whole sets", "Give a multiple of the ways");
  }
  const levels = file.caches.map((_, index) => buildLevel(file, index, origin.at("caches", index)));
  checkHierarchy(levels, origin.at("caches"));
  if (slotsOf({ levels, tlb, cpus }) > MAX_LINES) {
    throw origin
      .at("caches")
      .error(`they pass the limit of ${formatCount(MAX_LINES)} lines in all`, "Shrink them");
  }

  return {
    name: file.name ?? defaultName,
    clockHz: clock,
    cpus,
    lineBytes: file.line,
    sockets: checkGroups(file.sockets ?? [range(cpus)], cpus, origin.at("sockets")),
    cores: checkGroups(file.cores, cpus, origin.at("cores")),
    levels,
    memoryCycles: toCycles(memory.latency, clock),
    remoteCycles: toCycles(memory.remoteLatency ?? memory.latency, clock),
    tlb: { entries: tlb.entries, ways: tlb.ways, missCycles: toCycles(tlb.latency, clock) },
    costCycles: {
      microschedule: toCycles(costs.microschedule, clock),
      fault: toCycles(costs.fault, clock),
      scanPage: toCycles(costs.scanPage, clock),
      protectPage: toCycles(costs.protectPage, clock),
    },
  };
}

/** Groups must hold each CPU once. Without any, each CPU is alone. */
function checkGroups(groups: Groups | undefined, cpus: number, origin: Origin): Groups {
  if (!groups) return Array.from({ length: cpus }, (_, cpu) => [cpu]);
  const remedy = `List each CPU from 0 to ${cpus - 1} exactly once`;
  const seen = new Set<number>();
  for (const cpu of groups.flat()) {
    if (cpu >= cpus) throw origin.error(`there is no CPU ${cpu}`, remedy);
    if (seen.has(cpu)) throw origin.error(`CPU ${cpu} is listed twice`, remedy);
    seen.add(cpu);
  }
  if (seen.size < cpus) throw origin.error(`only ${seen.size} of ${cpus} CPUs are listed`, remedy);
  return groups.map((group) => group.toSorted((a, b) => a - b));
}

function buildLevel(file: ParsedMachine, index: number, origin: Origin): Level {
  const level = file.caches[index];
  const { name, holds, ways, replacement, inclusive, size } = level;
  const groups = checkGroups(level.sharedBy, file.cpus, origin.at("sharedBy"));
  if (Array.isArray(size) && size.length !== groups.length) {
    throw origin.at("size").error(`${size.length} sizes for ${groups.length} instances`, "Give one for each");
  }
  if (replacement === "plru" && !isPowerOfTwo(ways)) {
    throw origin.at("ways").error(`tree PLRU cannot have ${ways} ways`, "Give a power of two, or use lru");
  }
  if (replacement === "region" && index < file.caches.length - 1) {
    throw origin.at("replacement").error("regions are mapped only to the last level", "Use lru here");
  }
  const setBytes = ways * file.line;
  const instances = groups.map((cpus, instance) => {
    const bytes = Array.isArray(size) ? size[instance] : size;
    if (bytes % setBytes === 0) return { cpus, bytes, sets: bytes / setBytes };
    const remedy = `Give a multiple of ${formatBytes(setBytes)} (${ways} ways of ${file.line} B)`;
    throw origin.at("size").error(`${bytes} bytes do not fill whole sets`, remedy);
  });
  const above = file.caches.slice(0, index);
  const depth = above.filter((upper) => overlap(upper, { holds: holds === "code" ? "code" : "data" })).length;
  const latency = level.latency ?? { cycles: DEFAULT_LATENCY_CYCLES[Math.min(depth, 2)] };
  return {
    name,
    holds,
    ways,
    replacement,
    inclusive,
    instances,
    latencyCycles: toCycles(latency, file.clock),
  };
}

/** The caches must form a tree, so that each has one place to send its misses. */
function checkHierarchy(levels: readonly Level[], origin: Origin): void {
  for (const [index, level] of levels.entries()) {
    const here = origin.at(index);
    const instanceOf = groupOfEachCpu(level.instances.map(({ cpus }) => cpus));
    for (const upper of levels.slice(0, index)) {
      if (upper.name === level.name) throw here.error(`two levels are named ${level.name}`, "Rename one");
      if (upper.holds === "both" && level.holds !== "both") {
        throw here.error(`${level.name} is split but lies below ${upper.name}`, "List split levels first");
      }
      const parted = upper.instances.find(({ cpus }) => new Set(cpus.map((cpu) => instanceOf[cpu])).size > 1);
      if (parted && overlap(upper, level)) {
        const problem = `CPUs ${parted.cpus.join(", ")} share ${upper.name} but not ${level.name}`;
        throw here
          .at("sharedBy")
          .error(problem, "List the levels from the CPU outwards, each shared as widely or more");
      }
    }
  }
  if (levels[levels.length - 1].holds === "code") {
    throw origin.at(levels.length - 1).error("the last level holds no data", "End with a level that does");
  }
}

/** The machine as a file that leaves nothing to defaults, but for a remote latency that follows memory's. */
export function toMachineFile(topology: Topology): MachineFile {
  const { name, cpus, tlb, memoryCycles, remoteCycles } = topology;
  const copy = (groups: Groups): number[][] => groups.map((group) => [...group]);
  return {
    name,
    clock: `${topology.clockHz / 1e9}GHz`,
    cpus,
    line: topology.lineBytes,
    sockets: copy(topology.sockets),
    cores: copy(topology.cores),
    caches: topology.levels.map(({ instances, latencyCycles, ...level }) => {
      const sizes = instances.map(({ bytes }) => bytes);
      const size = new Set(sizes).size > 1 ? sizes : sizes[0];
      return { ...level, size, latency: latencyCycles, sharedBy: copy(instances.map((each) => each.cpus)) };
    }),
    memory:
      remoteCycles === memoryCycles
        ? { latency: memoryCycles }
        : { latency: memoryCycles, remoteLatency: remoteCycles },
    tlb: { entries: tlb.entries, ways: tlb.ways, latency: tlb.missCycles },
    costs: topology.costCycles,
  };
}
