// The columns that one run fills. Columns are only ever added. A column of totals also says how its value
// follows from the counters, so a new counter needs one line here.
import { type Column, column, derived, key, metric, orNull, ratio } from "../../base/column.js";
import { SECOND } from "../../base/units.js";
import type { CacheCounters } from "../../machine/kernel/counters.js";
import { OVERHEADS } from "../../schedulers/hypervisor.js";
import type { VcpuCounts, VcpuGrowth } from "./readings.js";

export interface CacheGrowth {
  readonly duplicateLines: number;
  of(counter: keyof CacheCounters): number;
}

const count = <const Name extends string>(name: Name, counter: keyof VcpuCounts, summary: string) =>
  derived(column(name, "integer", summary), ({ of }: VcpuGrowth) => of(counter));

const seconds = <const Name extends string>(name: Name, counter: keyof VcpuCounts, summary: string) =>
  derived(column(name, "real", summary, "s"), ({ of }: VcpuGrowth) => of(counter) / SECOND);

const cacheCount = <const Name extends string>(name: Name, counter: keyof CacheCounters, summary: string) =>
  derived(column(name, "integer", summary), ({ of }: CacheGrowth) => of(counter));

export const vm = column("vm", "text", "The VM's name");
const vcpu = key(column("vcpu", "integer", "The VCPU's number in its VM"));
const cpu = key(column("cpu", "integer", "The CPU"));
const cache = key(column("cache", "integer", "The last-level cache"));
const time = key(column("time_s", "real", "Simulated time", "s"));
const interval = [
  key(column("time_s", "real", "The end of the interval", "s")),
  column("interval_s", "real", "The length of the interval", "s"),
] as const;
const workingSet = orNull(column("working_set_pages", "integer", "Working set, from access-bit histories"));

const instructions = count("instructions", "instructions", "Instructions run");
const cpuTime = seconds("cpu_s", "cpuNs", "CPU time, the hypervisor's costs included");
export const llcMisses = count("llc_misses", "llcMisses", "Demand misses of the last level");
export const microschedules = count(
  "microschedules",
  "microschedules",
  "Moves to another cache after a page touch",
);

/** Of a VM, and of a VCPU. */
export const TOTALS = [
  instructions,
  count("references", "references", "Loads, stores and fetches replayed"),
  derived(
    column(
      "elapsed_s",
      "real",
      "From its start or the end of the warm-up, until its last thread or the run ends",
      "s",
    ),
    ({ elapsedS }: VcpuGrowth) => elapsedS,
  ),
  cpuTime,
  count("llc_accesses", "llcAccesses", "Demand accesses of the last level"),
  llcMisses,
  derived(
    metric(orNull(column("llc_miss_rate", "real", "llc_misses over llc_accesses"))),
    ({ of }: VcpuGrowth) => ratio(of("llcMisses"), of("llcAccesses")),
  ),
  derived(
    metric(orNull(column("llc_mpki", "real", "llc_misses per 1000 instructions"))),
    ({ of }: VcpuGrowth) => ratio(1000 * of("llcMisses"), of("instructions")),
  ),
  count("tlb_misses", "tlbMisses", "Misses of the data TLB"),
  microschedules,
  derived(
    metric(orNull(column("microschedules_per_s", "real", "microschedules over elapsed_s", "1/s"))),
    ({ of, elapsedS }: VcpuGrowth) => ratio(of("microschedules"), elapsedS),
  ),
  count("migrations", "migrations", "Changes of CPU other than micro-schedules"),
  seconds(
    "barrier_wait_s",
    "barrierNs",
    "Time at barriers and in other waits for a thread, summed over threads",
  ),
  derived(
    metric(orNull(column("overhead_fraction", "real", "The hypervisor's share of cpu_s"))),
    ({ of }: VcpuGrowth) =>
      ratio(
        OVERHEADS.reduce((sum, overhead) => sum + of(`${overhead}Ns`), 0),
        of("cpuNs"),
      ),
  ),
  seconds("overhead_microschedule_s", "microscheduleNs", "Time spent on micro-schedules"),
  seconds("overhead_page_table_s", "pageTableNs", "Time spent opening and closing pages"),
  seconds("overhead_fault_s", "faultNs", "Time spent on page touches that moved nothing"),
  seconds("overhead_scan_s", "scanNs", "Time spent reading access bits"),
] as const;

/** The totals that the timeline gives for each interval too. */
export const INTERVAL_TOTALS = [instructions, cpuTime, llcMisses, microschedules] as const;

export const CACHE_TOTALS = [
  cacheCount("accesses", "accesses", "Demand accesses, one for each line"),
  cacheCount("misses", "misses", "Demand misses"),
  derived(orNull(column("miss_rate", "real", "misses over accesses")), ({ of }: CacheGrowth) =>
    ratio(of("misses"), of("accesses")),
  ),
  cacheCount("writebacks", "writebacks", "Dirty lines evicted"),
  cacheCount("invalidations", "invalidations", "Lines lost to another CPU's store"),
  cacheCount("back_invalidations", "backInvalidations", "Lines lost to an inclusive level below"),
  cacheCount("remote_hits", "remoteHits", "Misses of the last level that another cache served"),
  derived(
    column("duplicate_lines", "integer", "Lines that another instance also holds when the run ends"),
    ({ duplicateLines }: CacheGrowth) => duplicateLines,
  ),
] as const;

export const RUN_COLUMNS = {
  vms: [vm, column("vcpus", "integer", "Its threads"), ...TOTALS],
  vcpus: [
    vm,
    vcpu,
    column("thread", "text", "The thread's or task's name"),
    column("start_cpu", "integer", "Where it was placed at first"),
    ...TOTALS,
  ],
  cpus: [
    cpu,
    cache,
    column("busy_s", "real", "Time running a VCPU", "s"),
    column("idle_s", "real", "Time running none", "s"),
  ],
  caches: [
    column("level", "text", "The level's name"),
    key(column("instance", "integer", "Its place in the level's sharedBy")),
    ...CACHE_TOTALS,
  ],
  regions: [
    time,
    vm,
    key(orNull(column("region", "integer", "The region's id; null for a row that sums one-page regions"))),
    column("type", "text", "seed, regular, local or global"),
    key(orNull(column("cache", "integer", "The cache that it is mapped to"))),
    column("count", "integer", "Regions in this row"),
    column("pages", "integer", "Its size in pages"),
    workingSet,
    orNull(column("stay_s", "real", "Mean access time: how long a visit to it lasted", "s")),
  ],
  timeline: [
    ...interval,
    vm,
    ...INTERVAL_TOTALS,
    workingSet,
    orNull(column("global_pages", "integer", "Pages in global regions")),
    orNull(column("touches", "integer", "Touches of closed pages")),
    orNull(column("merges", "integer", "Regions merged into another")),
    orNull(column("teardowns", "integer", "Regions made seeds again")),
  ],
  loads: [
    ...interval,
    cache,
    orNull(column("load_pages", "integer", "The working sets of the regions mapped to it")),
    column("idle_s", "real", "Idle time, summed over its CPUs", "s"),
  ],
  decisions: [
    time,
    vm,
    column("action", "text", "What the scheduler did"),
    column("reason", "text", "Why, in words"),
  ],
  requests: [
    vm,
    key(column("arrival_s", "real", "When the request arrived", "s")),
    orNull(column("response_s", "real", "Time until its reply; null if the run ended first", "s")),
  ],
  schedule: [
    cpu,
    vm,
    vcpu,
    key(orNull(column("region", "integer", "The region that the VCPU last moved for"))),
    key(column("start_s", "real", "When the stay began", "s")),
    column("end_s", "real", "When it ended", "s"),
    column("cause", "text", "Why it ended: microschedule, preempt, block, end or window"),
  ],
} as const satisfies Record<string, readonly Column[]>;
