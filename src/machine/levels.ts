// The levels of a machine's caches, checked.
import { range } from "../base/collections.js";
import type { Origin } from "../base/origin.js";
import { formatBytes } from "../base/units.js";
import { type ParsedMachine, type REPLACEMENTS, toCycles } from "./schema.js";

/** Assumed hit latencies for a first, second, and any further cache on a side. */
const DEFAULT_LATENCY_CYCLES = [3, 14, 42];

export type Groups = readonly (readonly number[])[];

export interface Instance {
  readonly cpus: readonly number[];
  readonly bytes: number;
  readonly sets: number;
  readonly ways: number;
  readonly latencyCycles: number;
}

export interface Level {
  readonly name: string;
  readonly holds: "both" | "data" | "code";
  /** That of its first instance. Others may differ. */
  readonly latencyCycles: number;
  readonly replacement: (typeof REPLACEMENTS)[number];
  readonly inclusive: boolean;
  readonly victim: boolean;
  /** A CPU that lacks the level is in none of them. */
  readonly instances: readonly Instance[];
}

/** One cache, and the level that it belongs to. */
export interface Stage {
  readonly level: Level;
  readonly instance: Instance;
}

/** The caches that a CPU's loads, or its fetches, pass through, from the CPU outwards. */
export function pathOf(levels: readonly Level[], cpu: number, side: "data" | "code"): Stage[] {
  return levels.flatMap((level) => {
    const instance =
      overlap(level, { holds: side }) && level.instances.find(({ cpus }) => cpus.includes(cpu));
    return instance ? [{ level, instance }] : [];
  });
}

/** Whether two levels hold some kind in common, so that the misses of one can go to the other. */
export const overlap = (a: Pick<Level, "holds">, b: Pick<Level, "holds">): boolean =>
  a.holds === b.holds || a.holds === "both" || b.holds === "both";

/** For each CPU, the index of its group. */
export function groupOfEachCpu(groups: Groups): number[] {
  const indexes: number[] = [];
  for (const [index, cpus] of groups.entries()) for (const cpu of cpus) indexes[cpu] = index;
  return indexes;
}

/** Groups must hold each CPU once, but for those that are `absent`. Without any groups, each CPU is alone. */
export function checkGroups(
  groups: Groups | undefined,
  cpus: number,
  origin: Origin,
  absent?: readonly number[],
): Groups {
  const given = groups ?? range(cpus).flatMap((cpu) => (absent?.includes(cpu) ? [] : [[cpu]]));
  const remedy = `List each CPU from 0 to ${cpus - 1} exactly once${absent ? ", here or in absentFrom" : ""}`;
  const seen = new Set<number>();
  for (const cpu of [...given.flat(), ...(absent ?? [])]) {
    if (cpu >= cpus) throw origin.error(`there is no CPU ${cpu}`, remedy);
    if (seen.has(cpu)) throw origin.error(`CPU ${cpu} is listed twice`, remedy);
    seen.add(cpu);
  }
  if (seen.size < cpus) throw origin.error(`only ${seen.size} of ${cpus} CPUs are listed`, remedy);
  return given.map((group) => group.toSorted((a, b) => a - b));
}

export function buildLevels(file: ParsedMachine, origin: Origin): Level[] {
  const levels = file.caches.map((_, index) => buildLevel(file, index, origin.at(index)));
  checkTree(levels, origin);
  if (levels[levels.length - 1].holds === "code") {
    throw origin.at(levels.length - 1).error("the last level holds no data", "End with a level that does");
  }
  const bare = range(file.cpus).find((cpu) => pathOf(levels, cpu, "data").length === 0);
  if (bare !== undefined) throw origin.error(`CPU ${bare} has no cache for data`, "Give it one");
  const isFirst = (side: "data" | "code") => (cpu: number) => pathOf(levels, cpu, side)[0]?.level.victim;
  if (range(file.cpus).some(isFirst("data")) || range(file.cpus).some(isFirst("code"))) {
    throw origin
      .at(levels.length - 1, "victim")
      .error("no level above it can fill it", "Add one for code and for data, or set victim to false");
  }
  return levels;
}

function buildLevel(file: ParsedMachine, index: number, origin: Origin): Level {
  const level = file.caches[index];
  const { name, holds, replacement, inclusive, victim } = level;
  const groups = checkGroups(level.sharedBy, file.cpus, origin.at("sharedBy"), level.absentFrom ?? []);
  if (groups.length === 0) throw origin.at("absentFrom").error("no CPU has this level", "Remove the level");
  if (replacement === "region" && index < file.caches.length - 1) {
    throw origin.at("replacement").error("regions are mapped only to the last level", "Use lru here");
  }
  if (victim && (inclusive || index < file.caches.length - 1)) {
    const problem = inclusive ? "a level cannot be inclusive too" : "only the last level can be one";
    throw origin.at("victim").error(problem, "Set victim to false");
  }

  const forEachInstance = <T>(key: string, plural: string, value: T | T[]): T[] => {
    if (!Array.isArray(value)) return groups.map(() => value);
    if (value.length === groups.length) return value;
    throw origin
      .at(key)
      .error(`${value.length} ${plural} for ${groups.length} instances`, "Give one for each");
  };
  const side = { holds: holds === "code" ? "code" : "data" } as const;
  const depth = file.caches.slice(0, index).filter((upper) => overlap(upper, side)).length;
  const assumed = { cycles: DEFAULT_LATENCY_CYCLES[Math.min(depth, 2)] };
  const sizes = forEachInstance("size", "sizes", level.size);
  const wayCounts = forEachInstance("ways", "counts of ways", level.ways);
  const latencies = forEachInstance("latency", "latencies", level.latency ?? assumed);

  const instances = groups.map((cpus, at) => {
    const [bytes, ways] = [sizes[at], wayCounts[at]];
    const setBytes = ways * file.line;
    if (bytes % setBytes !== 0) {
      const remedy = `Give a multiple of ${formatBytes(setBytes)} (${ways} ways of ${file.line} B)`;
      throw origin.at("size").error(`${bytes} bytes do not fill whole sets`, remedy);
    }
    return { cpus, bytes, ways, sets: bytes / setBytes, latencyCycles: toCycles(latencies[at], file.clock) };
  });
  return {
    name,
    holds,
    replacement,
    inclusive,
    victim,
    instances,
    latencyCycles: instances[0].latencyCycles,
  };
}

/** The caches must form a tree, so that each has one place to send its misses. */
function checkTree(levels: readonly Level[], origin: Origin): void {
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
}

/** How many caches lie above an instance of a level. */
export function depthOf(levels: readonly Level[], level: number, instance: number): number {
  const { holds, instances } = levels[level];
  return pathOf(levels.slice(0, level), instances[instance].cpus[0], holds === "code" ? "code" : "data")
    .length;
}
