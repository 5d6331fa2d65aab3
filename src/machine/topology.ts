// A checked machine: sizes in bytes, latencies in cycles, and every CPU's place in it.
import { range } from "../base/collections.js";
import type { Origin } from "../base/origin.js";
import { formatCount } from "../base/units.js";
import { buildLevels, checkGroups, type Groups, type Level, pathOf } from "./levels.js";
import { type MachineFile, machineSchema, type ParsedMachine, toCycles } from "./schema.js";

export { groupOfEachCpu, type Instance, type Level } from "./levels.js";

/** The kernel spends 4 bytes on a line, and under PLRU 5. This keeps it to 320 MiB. */
const MAX_LINES = 2 ** 26;

export interface Topology {
  readonly name: string;
  readonly clockHz: number;
  readonly cpus: number;
  readonly lineBytes: number;
  readonly sockets: Groups;
  readonly cores: Groups;
  /** From the CPU outwards. `lastLevel` gives the paper's caches. */
  readonly levels: readonly Level[];
  readonly memoryCycles: number;
  readonly remoteCycles: number;
  readonly tlb: { readonly entries: number; readonly ways: number; readonly missCycles: number };
  readonly costCycles: Readonly<Record<keyof ParsedMachine["costs"], number>>;
}

/** The paper's caches: the instances of the last level, then the outermost cache of any CPU that lacks it. */
export function lastLevel({ levels, cpus }: Topology): Level {
  const last = levels[levels.length - 1];
  const covered = new Set(last.instances.flatMap((instance) => instance.cpus));
  const others = range(cpus)
    .filter((cpu) => !covered.has(cpu))
    .flatMap((cpu) => pathOf(levels, cpu, "data").slice(-1));
  return { ...last, instances: [...last.instances, ...new Set(others.map(({ instance }) => instance))] };
}

/** The most room that the kernel needs for every cache and TLB. It pads ways to eights at most. */
function slotsOf({
  levels,
  tlb,
  cpus,
}: Pick<Topology, "levels" | "cpus"> & { tlb: Pick<Topology["tlb"], "entries" | "ways"> }): number {
  const slots = (sets: number, ways: number): number => sets * Math.ceil(ways / 8) * 8;
  const ofCaches = levels.flatMap(({ instances }) => instances.map(({ sets, ways }) => slots(sets, ways)));
  return ofCaches.reduce((sum, count) => sum + count, cpus * slots(tlb.entries / tlb.ways, tlb.ways));
}

const isPowerOfTwo = (value: number): boolean => (value & (value - 1)) === 0;

export function buildTopology(value: unknown, defaultName: string, origin: Origin): Topology {
  const file = origin.parse(machineSchema, value);
  const { clock, cpus, memory, tlb, costs } = file;
  if (!isPowerOfTwo(file.line)) {
    throw origin.at("line").error(`${file.line} is not a power of two`, "Give 16, 32, 64, 128 or 256");
  }
  if (tlb.entries % tlb.ways !== 0) {
    throw origin.at("tlb").error("the entries do not fill whole sets", "Give a multiple of the ways");
  }
  const levels = buildLevels(file, origin.at("caches"));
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

function oneOrEach(values: number[]): number | number[] {
  return new Set(values).size > 1 ? values : values[0];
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
      const absentFrom = range(cpus).filter((cpu) => !instances.some((each) => each.cpus.includes(cpu)));
      return {
        ...level,
        size: oneOrEach(instances.map(({ bytes }) => bytes)),
        ways: oneOrEach(instances.map(({ ways }) => ways)),
        latency: oneOrEach(instances.map((each) => each.latencyCycles)),
        sharedBy: copy(instances.map((each) => each.cpus)),
        ...(absentFrom.length > 0 && { absentFrom }),
      };
    }),
    memory:
      remoteCycles === memoryCycles
        ? { latency: memoryCycles }
        : { latency: memoryCycles, remoteLatency: remoteCycles },
    tlb: { entries: tlb.entries, ways: tlb.ways, latency: tlb.missCycles },
    costs: topology.costCycles,
  };
}
