// Writes the machine file that follows from the description of a real processor.

import { Document, isScalar, isSeq, visit } from "yaml";
import { groupBy } from "../../base/collections.js";
import { InputError } from "../../base/errors.js";
import { Origin } from "../../base/origin.js";
import { KIB, MIB } from "../../base/units.js";
import type { MachineFile } from "../schema.js";
import { buildTopology, toMachineFile } from "../topology.js";
import type { Clocks, ProcessorDescription, SurveyedCache, SurveyedCpu } from "./description.js";

const ASSUMED = { clock: "3GHz", lineBytes: 64, firstLevelWays: 8, ways: 16 };

/** The indexes of the CPUs that have a key, grouped by it. */
function groups(cpus: readonly SurveyedCpu[], keyOf: (cpu: SurveyedCpu) => string | undefined): number[][] {
  const byKey = groupBy(cpus.keys(), (index) => keyOf(cpus[index]));
  byKey.delete(undefined);
  return [...byKey.values()];
}

function sizeText(bytes: number): string | number {
  if (bytes % MIB === 0) return `${bytes / MIB}MiB`;
  return bytes % KIB === 0 ? `${bytes / KIB}KiB` : bytes;
}

const oneOrEach = <T>(values: T[]): T | T[] => (new Set(values).size === 1 ? values[0] : values);

function levelOf(name: string, cpus: readonly SurveyedCpu[], line: number, notes: Set<string>): object {
  const cacheOf = (cpu: SurveyedCpu): SurveyedCache | undefined =>
    cpu.caches.find((each) => each.name === name);
  const sharedBy = groups(cpus, (cpu) => cacheOf(cpu)?.id);
  const instances = sharedBy.map(([first]) => cacheOf(cpus[first]) as SurveyedCache);
  const absentFrom = [...cpus.keys()].filter((index) => !cacheOf(cpus[index]));

  const assumedWays = name.startsWith("L1") ? ASSUMED.firstLevelWays : ASSUMED.ways;
  const ways = instances.map((each) => each.ways ?? assumedWays);
  const unknown = instances.filter((each) => each.ways === undefined).length;
  if (unknown > 0) {
    const where =
      unknown < instances.length ? `in ${unknown} of its ${instances.length} instances` : "everywhere";
    notes.add(`${name} is assumed to have ${assumedWays} ways ${where}.`);
  }
  const sizes = instances.map(
    ({ bytes }, at) => Math.max(1, Math.round(bytes / (ways[at] * line))) * ways[at] * line,
  );
  if (instances.some(({ bytes }, at) => bytes !== sizes[at])) notes.add(`${name} is rounded to whole sets.`);
  const otherLine = instances.find(({ lineBytes = line }) => lineBytes !== line)?.lineBytes;
  if (otherLine)
    notes.add(`${name} has lines of ${otherLine} B, but the model has one size of line for all levels.`);
  return {
    name: name.toLowerCase(),
    holds: { d: "data", i: "code" }[name.slice(-1)] ?? "both",
    size: oneOrEach(sizes.map(sizeText)),
    ways: oneOrEach(ways),
    sharedBy,
    ...(absentFrom.length > 0 && { absentFrom }),
  };
}

/** From the CPU outwards. */
function levelNames({ cpus, source }: ProcessorDescription, notes: Set<string>): string[] {
  const names = [...new Set(cpus.flatMap(({ caches }) => caches.map(({ name }) => name)))].sort();
  if (names.length === 0)
    throw new InputError("it tells of no cache", "Write the machine file by hand", { file: source });
  if (names.every((name) => name.startsWith("L1")))
    notes.add("Linux tells of no cache beyond L1. Add any that the processor has.");
  // The schedulers place data in the last level, so of a split one the half for data comes last.
  if (names.at(-1)?.endsWith("i")) names.push(...names.splice(-2).reverse());
  return names;
}

/** One rule for every route: the base clock, else the maximum, else the speed of the moment. */
function clockOf(
  { base, maximum, momentary }: Clocks,
  notes: Set<string>,
): { clock: string; isAssumed: boolean } {
  const figures = [base, maximum, momentary].find((each) => each.length > 0);
  if (!figures) return { clock: ASSUMED.clock, isAssumed: true };
  const speeds = [...new Set(figures.map((hertz) => Math.round(hertz / 1e6)))].sort((a, b) => a - b);
  const highest = speeds[speeds.length - 1];
  if (figures === momentary)
    notes.add("The clock is a CPU's speed at one moment, when it may have been idle.");
  else {
    notes.add(
      figures === base
        ? "The clock is the base clock."
        : "The clock is the maximum, as Linux tells no base clock.",
    );
    const listed = `${speeds.slice(0, -1).join(", ")} and ${highest}`;
    if (speeds.length > 1)
      notes.add(`The cores run at ${listed} MHz. The model has one clock, and takes the highest.`);
  }
  return { clock: `${highest}MHz`, isAssumed: figures === momentary };
}

/** Fills in the defaults. A fault is worded as the source's, since the user never wrote the file that has it. */
function completed(known: object, source: string): MachineFile {
  try {
    return toMachineFile(buildTopology(known, "host", new Origin()));
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const problem = `the model cannot hold the machine that it describes (${error.problem.replace(/^caches\S*: /, "")})`;
    throw new InputError(problem, "Write the machine file by hand", { file: source });
  }
}

/** A checked machine file, as YAML, with every value that Linux does not tell marked as assumed. */
export function toMachineYaml(processor: ProcessorDescription): string {
  const { cpus, source } = processor;
  const notes = new Set(processor.notes);
  if (cpus.some(({ number }, index) => number !== index))
    notes.add("CPUs are renumbered from 0, without gaps.");
  const names = levelNames(processor, notes);
  const { clock, isAssumed } = clockOf(processor.clocks, notes);
  const lineBytes = cpus[0].caches.find((cache) => cache.lineBytes && !cache.name.endsWith("i"))?.lineBytes;
  const line = lineBytes ?? ASSUMED.lineBytes;
  // The threads of a core share its first cache, whatever numbers Linux gives the cores.
  const firstCacheOf = ({ caches }: SurveyedCpu): string | undefined =>
    caches.find(({ name }) => /^L1d?$/.test(name))?.id;
  const known = {
    clock,
    cpus: cpus.length,
    line,
    sockets: groups(cpus, ({ socket }) => socket),
    cores: groups(cpus, (cpu) => `${cpu.socket}/${cpu.core}/${firstCacheOf(cpu)}`),
    caches: names.map((name) => levelOf(name, cpus, line, notes)),
  };
  const { caches, memory, tlb, costs } = completed(known, source);
  const levels = known.caches.map((level, index) => ({ ...level, latency: caches[index].latency }));
  const document = new Document({ ...known, caches: levels, memory, tlb, costs });

  const assumed = new Set(["latency", ...Object.keys({ ...tlb, ...costs })]);
  if (isAssumed) assumed.add("clock");
  if (!lineBytes) assumed.add("line");
  visit(document, {
    Seq(_, node) {
      node.flow = node.items.every((item) => isScalar(item) || isSeq(item));
    },
    Pair(_, { key, value }, path) {
      const isCacheWays = `${key}` === "ways" && path.some(isSeq);
      if (isScalar(value) && assumed.has(`${key}`) && !isCacheWays) value.comment = " assumed";
    },
  });
  const heading =
    "Linux tells no latencies or costs. Measure those marked assumed before you rely on a speedup.";
  document.commentBefore = [heading, ...notes].map((note) => ` ${note}`).join("\n");
  return document.toString({ flowCollectionPadding: false, lineWidth: 0 });
}
