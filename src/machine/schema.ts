// A machine file, as users write it.
import * as z from "zod";
import * as field from "../base/fields.js";
import { GIB, MIB, parseNanoseconds, parseNumber, SECOND } from "../base/units.js";

export const MAX_CPUS = 1024;
const MAX_LEVELS = 8;
const MAX_WAYS = 16384;

export const REPLACEMENTS = ["lru", "fifo", "plru", "random-plru", "one-bit", "random", "region"] as const;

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

function oneOrEach<T>(value: field.Field<T>) {
  const error = ({ input }: { input?: unknown }): string =>
    `${input === undefined ? "it is missing" : "it has the wrong form"}. Give one value, or a list with one for each instance`;
  return z.union([value, field.list(value)], { error });
}

const cacheSize = () => field.size({ min: 1, max: 4 * GIB });

/** In bytes a second. As for data rates everywhere, a GB is 10^9 bytes. */
function rate(): field.Field<number> {
  const scales: Record<string, number> = { mb: 1e6, gb: 1e9, mib: MIB, gib: GIB };
  return field.parsed((text) => {
    if (`${text}`.toLowerCase() === "unlimited") return Number.POSITIVE_INFINITY;
    const [, count, unit] = /^(.*?) ?([mg]i?b)\/s$/.exec(`${text}`.trim().toLowerCase()) ?? [];
    const bytesPerS = Math.round((parseNumber(count ?? "") ?? 0) * scales[unit]);
    return bytesPerS >= 1e8 && bytesPerS <= 1e15 ? bytesPerS : undefined;
  }, "a rate of at least 100MB/s, such as 20GB/s, or unlimited");
}

/** A part that a machine need not have. `false` takes it out of a preset. */
function part<Shape extends z.ZodRawShape>(shape: Shape) {
  const error = `it has the wrong form. Give false, or keys and values from: ${Object.keys(shape).join(", ")}`;
  const off = field.flag().pipe(z.literal(false, { error }));
  return z.union([field.object(shape), off], { error }).prefault(false);
}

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
  victim: field
    .flag()
    .prefault(false)
    .describe("For the last level: it holds only what leaves the level above"),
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
      farLatency: latency().optional().describe("The same, from another socket; by default as remoteLatency"),
      siblingLatency: latency().optional().describe("A line from another core above the same last level"),
    })
    .prefault({}),
  numa: part({
    extraLatency: latency().describe("What another socket's memory takes beyond the CPU's own"),
    placement: field.choice(["first-touch", "interleave"]).prefault("first-touch"),
  }).describe("Gives each socket its own memory"),
  bandwidth: part({
    memory: rate().prefault("unlimited").describe("Of each NUMA node, or without numa of the machine"),
    bus: rate().prefault("unlimited").describe("Of each socket, for all that leaves its last-level caches"),
    die: rate().prefault("unlimited").describe("Of each last-level cache, for the same"),
    link: rate().prefault("unlimited").describe("Of each socket, for its traffic with the others"),
    queueLatency: latency()
      .optional()
      .describe("The wait at 56% of a peak; by default 15% of memory's latency"),
  }).describe("Sustained peaks"),
  prefetcher: part({
    streams: field.whole({ max: 64 }).prefault(16).describe("Pages that each CPU follows; 0 for no streamer"),
    distance: field.whole({ min: 1, max: 255 }).prefault(16).describe("How many lines a stream runs ahead"),
    degree: field.whole({ min: 1, max: 255 }).prefault(2).describe("Lines fetched for each miss"),
    adjacentLine: field.flag().prefault(true).describe("A miss also fetches the other line of its pair"),
  }).describe("Follows misses of the first data cache, and fills the second"),
  smtSlowdown: field
    .number({ min: 1, max: 100 })
    .prefault(1)
    .describe("Multiplies cpi while an SMT sibling runs"),
  tlb: field
    .object({
      entries: field.whole({ min: 1, max: 65536 }).prefault(256),
      ways: field.whole({ min: 1, max: MAX_WAYS }).prefault(4),
      latency: latency().prefault(25).describe("The cost of a miss"),
    })
    .prefault({}),
  firstTlb: part({
    entries: field.whole({ min: 1, max: 65536 }).prefault(64),
    ways: field.whole({ min: 1, max: MAX_WAYS }).prefault(4),
    latency: latency().prefault(7).describe("The cost of a miss, to which a miss of tlb adds its own"),
  }).describe("A small TLB before tlb"),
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
