// What Linux tells of a real machine, and the machine file that follows from it.

import { Document, isScalar, isSeq, visit } from "yaml";
import { groupBy } from "../../base/collections.js";
import { Origin } from "../../base/origin.js";
import { KIB, MIB } from "../../base/units.js";
import { buildTopology, toMachineFile } from "../topology.js";

const ASSUMED_WAYS = 16;

export interface SurveyedCache {
  /** L1d, L1i, L2 and so on. */
  readonly name: string;
  /** Tells it from the other instances of its level. */
  readonly id: string;
  readonly bytes: number;
  readonly ways?: number;
}

export interface SurveyedCpu {
  readonly number: number;
  readonly socket: string;
  readonly core: string;
  readonly caches: readonly SurveyedCache[];
}

export interface ProcessorDescription {
  readonly source: string;
  readonly cpus: readonly SurveyedCpu[];
  readonly lineBytes?: number;
  readonly clockHz?: number;
  /** Sentences on what had to be guessed. */
  readonly notes: readonly string[];
}

function groups(cpus: readonly SurveyedCpu[], keyOf: (cpu: SurveyedCpu) => string): number[][] {
  return [...groupBy(cpus.keys(), (index) => keyOf(cpus[index])).values()];
}

function sizeText(bytes: number): string | number {
  if (bytes % MIB === 0) return `${bytes / MIB}MiB`;
  return bytes % KIB === 0 ? `${bytes / KIB}KiB` : bytes;
}

function levelOf(
  name: string,
  { cpus, source }: ProcessorDescription,
  line: number,
  notes: Set<string>,
): object {
  const cacheOf = (cpu: SurveyedCpu): SurveyedCache => {
    const cache = cpu.caches.find((each) => each.name === name);
    if (cache) return cache;
    throw new Origin(source).error(
      `CPU ${cpu.number} has no ${name}, which others have`,
      "Write the file by hand",
    );
  };
  const sharedBy = groups(cpus, (cpu) => cacheOf(cpu).id);
  const instances = sharedBy.map(([first]) => cacheOf(cpus[first]));
  const ways = instances[0].ways || (name.startsWith("L1") ? 8 : ASSUMED_WAYS);
  if (instances.some((each) => each.ways !== ways))
    notes.add(`${name} is assumed to have ${ways} ways everywhere.`);
  const sizes = instances.map(({ bytes }) => Math.max(1, Math.round(bytes / (ways * line))) * ways * line);
  if (instances.some(({ bytes }, index) => bytes !== sizes[index]))
    notes.add(`${name} is rounded to whole sets.`);
  return {
    name: name.toLowerCase(),
    holds: { d: "data", i: "code" }[name.slice(-1)] ?? "both",
    size: new Set(sizes).size === 1 ? sizeText(sizes[0]) : sizes.map(sizeText),
    ways,
    sharedBy,
  };
}

/** A checked machine file, as YAML, with every value that Linux does not tell marked as assumed. */
export function toMachineYaml(survey: ProcessorDescription): string {
  const { cpus, source, clockHz, lineBytes: line = 64 } = survey;
  const notes = new Set(survey.notes);
  if (cpus.some(({ number }, index) => number !== index))
    notes.add("CPUs are renumbered from 0, without gaps.");
  const names = [...new Set(cpus.flatMap(({ caches }) => caches.map(({ name }) => name)))].sort();
  if (names.length === 0)
    throw new Origin(source).error("it tells of no cache", "Write the machine file by hand");
  const known = {
    clock: clockHz ? `${Math.round(clockHz / 1e6)}MHz` : "3GHz",
    cpus: cpus.length,
    line,
    sockets: groups(cpus, ({ socket }) => socket),
    cores: groups(cpus, ({ socket, core }) => `${socket}/${core}`),
    caches: names.map((name) => levelOf(name, survey, line, notes)),
  };
  const { caches, memory, tlb, costs } = toMachineFile(buildTopology(known, "host", new Origin(source)));
  const levels = known.caches.map((level, index) => ({ ...level, latency: caches[index].latency }));
  const document = new Document({ ...known, caches: levels, memory, tlb, costs });

  const assumed = new Set(["latency", ...Object.keys({ ...tlb, ...costs })]);
  if (!clockHz) assumed.add("clock");
  if (!survey.lineBytes) assumed.add("line");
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
