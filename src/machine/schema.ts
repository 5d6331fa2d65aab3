// A machine file, as users write it.
import type { z } from "zod";
import * as field from "../base/fields.js";
import { GIB, parseNanoseconds, parseNumber, SECOND } from "../base/units.js";

export const MAX_CPUS = 1024;
const MAX_LEVELS = 8;
const MAX_WAYS = 16384;

export const REPLACEMENTS = ["lru", "fifo", "plru", "random", "region"] as const;

/** `ideal` hardware has no prefetcher and no limit on bandwidth, and its presets are caches alone. */
export const HARDWARE_KINDS = ["real", "ideal"] as const;
export type Hardware = (typeof HARDWARE_KINDS)[number];

export type Latency = { readonly cycles: number } | { readonly ns: number };

/** Cycles, unless it has a unit of time. */
export function latency(): field.Field<Latency> {
  return field.parsed((text): Latency | undefined => {
    const cycles = parseNumber(`${text}`.replace(/ ?cycles$/i, ""));
    if (cycles !== undefined) return cycles >= 0 && cycles <= 1e9 ? { cycles } : undefined;
    const ns = parseNanoseconds(text);
    return ns !== undefined && ns >= 0 && ns <= 1e6 ? { ns } : undefined;
  }, "cycles, such as 14, or a time of up to 1ms, such as 80ns");
}

export function toCycles(value: Latency, clockHz: number): number {
  return Math.round("cycles" in value ? value.cycles : (value.ns * clockHz) / SECOND);
}

const cpu = () => field.whole({ max: MAX_CPUS - 1 });
const cpuGroups = () => field.list(field.list(cpu()).min(1)).min(1);
const oneOrEach = <T>(value: field.Field<T>) => value.or(field.list(value));
const cacheSize = () => field.size({ min: 1, max: 4 * GIB });

const levelSchema = field.object({
  name: field.text(),
  holds: field.choice(["both", "data", "code"]).prefault("both"),
  size: oneOrEach(cacheSize()).describe("One size, or a size for each instance"),
  ways: oneOrEach(field.whole({ min: 1, max: MAX_WAYS })).describe("One count, or a count for each instance"),
  latency: oneOrEach(latency())
    .optional()
    .describe("Load-to-use time of a hit: one, or one for each instance"),
  sharedBy: cpuGroups().optional().describe("The CPUs of each instance; by default each CPU has its own"),
  absentFrom: field.list(cpu()).optional().describe("CPUs that lack this level; their misses pass it by"),
  replacement: field.choice(REPLACEMENTS).prefault("lru"),
  inclusive: field.flag().prefault(false),
});

export const machineSchema = field.object({
  name: field.text().optional(),
  clock: field.frequency().prefault("3GHz"),
  cpus: field.whole({ min: 1, max: MAX_CPUS }).prefault(1),
  line: field.size({ min: 4, max: 256 }).prefault(64),
  sockets: cpuGroups().optional().describe("The CPUs of each socket; by default there is one"),
  cores: cpuGroups().optional().describe("SMT siblings; by default each CPU is a core"),
  caches: field.list(levelSchema).min(1).max(MAX_LEVELS).describe("The levels, from the CPU outwards"),
  memory: field
    .object({
      latency: latency().prefault(330),
      remoteLatency: latency().optional().describe("A miss that another cache serves; by default as memory"),
    })
    .prefault({}),
  tlb: field
    .object({
      entries: field.whole({ min: 1, max: 65536 }).prefault(256),
      ways: field.whole({ min: 1, max: MAX_WAYS }).prefault(4),
      latency: latency().prefault(25).describe("The cost of a miss"),
    })
    .prefault({}),
  costs: field
    .object({
      microschedule: latency().prefault(47_600),
      fault: latency().prefault(3000).describe("A page touch that moves nothing"),
      scanPage: latency().prefault(50).describe("Reading one page's access bit"),
      protectPage: latency().prefault(200).describe("Opening or closing one page"),
    })
    .prefault({}),
});

export type MachineFile = z.input<typeof machineSchema>;
export type ParsedMachine = z.output<typeof machineSchema>;
