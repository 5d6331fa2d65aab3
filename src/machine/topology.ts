// A checked machine: sizes in bytes, latencies in cycles, and every CPU's place in it.
import { range } from "../base/collections.js";
import type { Origin } from "../base/origin.js";
import { formatCount } from "../base/units.js";
import { buildLevels, checkGroups, type Groups, type Level, pathOf } from "./levels.js";
import { buildParts, describeParts, type Parts } from "./parts.js";
import { type MachineFile, machineSchema, type ParsedMachine, toCycles } from "./schema.js";

export { groupOfEachCpu, type Instance, type Level } from "./levels.js";

/** The kernel spends 4 bytes on a line, and under some policies 6. This keeps it to 384 MiB. */
const MAX_LINES = 2 ** 26;

export interface Topology extends Parts {
  readonly name: string;
  readonly clockHz: number;
  readonly cpus: number;
  readonly lineBytes: number;
  readonly sockets: Groups;
  readonly cores: Groups;
  /** From the CPU outwards. `lastLevel` gives the paper's caches. */
  readonly levels: readonly Level[];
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
function slotsOf(levels: readonly Level[], { tlb, firstTlb }: Parts, cpus: number): number {
  const slots = (sets: number, ways: number): number => sets * Math.ceil(ways / 8) * 8;
  const ofCaches = levels.flatMap(({ instances }) => instances.map(({ sets, ways }) => slots(sets, ways)));
  const ofTlbs = [tlb, firstTlb].map((each) =>
    each ? cpus * slots(each.entries / each.ways, each.ways) : 0,
  );
  return [...ofCaches, ...ofTlbs].reduce((sum, count) => sum + count);
}

const isPowerOfTwo = (value: number): boolean => (value & (value - 1)) === 0;

export function buildTopology(value: unknown, defaultName: string, origin: Origin): Topology {
  const file = origin.parse(machineSchema, value);
  const { clock, cpus, costs } = file;
  if (!isPowerOfTwo(file.line)) {
    throw origin.at("line").error(`${file.line} is not a power of two`, "Give 16, 32, 64, 128 or 256");
  }
  const levels = buildLevels(file, origin.at("caches"));
  const sockets = checkGroups(file.sockets ?? [range(cpus)], cpus, origin.at("sockets"));
  const parts = buildParts(file, levels, sockets, origin);
  if (slotsOf(levels, parts, cpus) > MAX_LINES) {
    throw origin
      .at("caches")
      .error(`they pass the limit of ${formatCount(MAX_LINES)} lines in all`, "Shrink them");
  }

  return {
    name: file.name ?? defaultName,
    clockHz: clock,
    cpus,
    lineBytes: file.line,
    sockets,
    cores: checkGroups(file.cores, cpus, origin.at("cores")),
    levels,
    ...parts,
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

/** The machine as a file that leaves nothing to defaults, but for a latency that follows another. */
export function toMachineFile(topology: Topology): MachineFile {
  const { name, cpus } = topology;
  const copy = (groups: Groups): number[][] => groups.map((group) => [...group]);
  return {
    name,
    clock: `${topology.clockHz / 1e9}GHz`,
    cpus,
    line: topology.lineBytes,
    sockets: copy(topology.sockets),
    cores: copy(topology.cores),
    caches: topology.levels.map(({ instances, latencyCycles, victim, ...level }) => {
      const absentFrom = range(cpus).filter((cpu) => !instances.some((each) => each.cpus.includes(cpu)));
      return {
        ...level,
        size: oneOrEach(instances.map(({ bytes }) => bytes)),
        ways: oneOrEach(instances.map(({ ways }) => ways)),
        latency: oneOrEach(instances.map((each) => each.latencyCycles)),
        sharedBy: copy(instances.map((each) => each.cpus)),
        ...(victim && { victim }),
        ...(absentFrom.length > 0 && { absentFrom }),
      };
    }),
    ...describeParts(topology),
    costs: topology.costCycles,
  };
}
