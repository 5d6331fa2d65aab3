// The columns that one run fills. Columns are only ever added. A column of totals also says how its value
// follows from the counters, so a new counter needs one line here.
import { PAGE_NAME_COLUMNS, USE_COLUMNS } from "../../analysis/naming/columns.js";
import { type Column, column, derived, key, metric, orNull, ratio } from "../../base/column.js";
import { SECOND } from "../../base/units.js";
import type { CacheCounters } from "../../machine/kernel/counters.js";
import { STALLS } from "../../machine/stalls.js";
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

const overheadNs = ({ of }: VcpuGrowth): number =>
  OVERHEADS.reduce((sum, overhead) => sum + of(`${overhead}Ns`), 0);

function computeNs(growth: VcpuGrowth): number {
  const stallsNs = STALLS.reduce((sum, cause) => sum + growth.of(`${cause}Ns`), 0);
  // A stall counts when it begins, so the last one may reach past the end of the run.
  return Math.max(0, growth.of("cpuNs") - overheadNs(growth) - stallsNs - growth.of("siblingNs"));
}

/** Where the time went. All but the last add up to cpu_s. */
export const TIME_BREAKDOWN = [
  derived(
    column("time_compute_s", "real", "Time on instructions and first-level hits", "s"),
    (growth: VcpuGrowth) => computeNs(growth) / SECOND,
  ),
  seconds("time_sibling_s", "siblingNs", "Time lost to a busy SMT sibling"),
  seconds("time_l2_s", "secondLevelNs", "Stalls on hits in the second level"),
  seconds("time_l3_s", "furtherLevelNs", "Stalls on hits in the third level, and in any below it"),
  seconds("time_other_cache_s", "otherCacheNs", "Stalls on lines that another CPU's cache served"),
  seconds("time_memory_s", "memoryNs", "Stalls on local memory, at its idle latency"),
  seconds("time_remote_memory_s", "otherNodeNs", "Stalls on another socket's memory, at its idle latency"),
  seconds("time_queue_s", "queueNs", "Stalls of demand misses in the queues of buses, links and controllers"),
  seconds(
    "time_prefetch_s",
    "latePrefetchNs",
    "Stalls on prefetches that were late, their queueing included",
  ),
  seconds("time_tlb_s", "tlbNs", "Stalls on misses of the TLBs"),
  derived(
    column("time_hypervisor_s", "real", "The four overhead times together", "s"),
    (growth: VcpuGrowth) => overheadNs(growth) / SECOND,
  ),
  seconds("time_waiting_s", "waitingNs", "Time runnable but on no CPU, summed over threads"),
] as const;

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
    (growth: VcpuGrowth) => ratio(overheadNs(growth), growth.of("cpuNs")),
  ),
  seconds("overhead_microschedule_s", "microscheduleNs", "Time spent on micro-schedules"),
  seconds("overhead_page_table_s", "pageTableNs", "Time spent opening and closing pages"),
  seconds("overhead_fault_s", "faultNs", "Time spent on page touches that moved nothing"),
  seconds("overhead_scan_s", "scanNs", "Time spent reading access bits"),
  count("llc_prefetches", "llcPrefetches", "Prefetches that missed the last level"),
  count("first_tlb_misses", "firstTlbMisses", "Misses of the small TLB before the data TLB"),
  count("other_cache_misses", "otherCacheMisses", "Demand misses that another CPU's cache served"),
  count("remote_memory_misses", "otherNodeMisses", "Demand misses that another socket's memory served"),
  count("memory_bytes", "memoryBytes", "Traffic with memory: demand misses, prefetches and write-backs"),
  ...TIME_BREAKDOWN,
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
  cacheCount("prefetches", "prefetches", "Prefetches that it missed; they are not among accesses or misses"),
  cacheCount(
    "useful_prefetches",
    "usefulPrefetches",
    "Lines prefetched into it that a load or store then used",
  ),
  cacheCount("late_prefetches", "latePrefetches", "Those of them that had not yet arrived"),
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
    ...PAGE_NAME_COLUMNS,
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
  sides: [
    vm,
    key(column("cache", "integer", "The last-level cache of the CPU that ran it")),
    ...USE_COLUMNS,
    column("reference_share", "real", "Its share of the VM's loads and stores, from a sample"),
    column("start_s", "real", "When the sample began; one map holds for all of it", "s"),
    column("end_s", "real", "When it ended", "s"),
  ],
} as const satisfies Record<string, readonly Column[]>;
