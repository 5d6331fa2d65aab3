// The tables of a replay. Columns are only ever added.
import { type Column, column } from "./table.js";

const scheduler = column("scheduler", "text", "The scheduler, as typed");
const vm = column("vm", "text", "The VM's name");
const vcpu = column("vcpu", "integer", "The VCPU's number in its VM");
const cpu = column("cpu", "integer", "The CPU");
const cache = column("cache", "integer", "The last-level cache");
const time = column("time_s", "real", "Simulated time", "s");
const interval = [
  column("time_s", "real", "The end of the interval", "s"),
  column("interval_s", "real", "The length of the interval", "s"),
];
const instructions = column("instructions", "integer", "Instructions run");
const cpuTime = column("cpu_s", "real", "CPU time, the hypervisor's costs included", "s");
const llcMisses = column("llc_misses", "integer", "Demand misses of the last level");
const microschedules = column("microschedules", "integer", "Moves to another cache after a page touch");
const workingSet = column("working_set_pages", "integer", "Working set, from access-bit histories");

const totals = [
  instructions,
  column("references", "integer", "Loads, stores and fetches replayed"),
  column(
    "elapsed_s",
    "real",
    "From its start or the end of the warm-up, until its last thread or the run ends",
    "s",
  ),
  cpuTime,
  column("llc_accesses", "integer", "Demand accesses of the last level"),
  llcMisses,
  column("llc_miss_rate", "real", "llc_misses over llc_accesses"),
  column("llc_mpki", "real", "llc_misses per 1000 instructions"),
  column("tlb_misses", "integer", "Misses of the data TLB"),
  microschedules,
  column("microschedules_per_s", "real", "microschedules over elapsed_s", "1/s"),
  column("migrations", "integer", "Changes of CPU other than micro-schedules"),
  column("barrier_wait_s", "real", "Time at barriers, summed over threads", "s"),
  column("overhead_fraction", "real", "The hypervisor's share of cpu_s"),
  column("overhead_microschedule_s", "real", "Time spent on micro-schedules", "s"),
  column("overhead_page_table_s", "real", "Time spent opening and closing pages", "s"),
  column("overhead_fault_s", "real", "Time spent on page touches that moved nothing", "s"),
  column("overhead_scan_s", "real", "Time spent reading access bits", "s"),
];

const response = (name: string, what: string): Column =>
  column(`response_${name}_s`, "real", `${what} of the answered requests' response times`, "s");

export const REPLAY_COLUMNS = {
  vms: [
    scheduler,
    vm,
    column("speedup", "real", "Instructions per elapsed second, over the same under the baseline"),
    column("vcpus", "integer", "Its threads"),
    ...totals,
    column("mean_cpu_s", "real", "cpu_s over vcpus", "s"),
    column("requests", "integer", "Requests that arrived after the warm-up and were answered"),
    response("mean", "Mean"),
    response("p50", "Median"),
    response("p95", "95th percentile"),
    response("p99", "99th percentile"),
  ],
  runs: [
    scheduler,
    column("elapsed_s", "real", "From the end of the warm-up to the end of the run", "s"),
    column("weighted_speedup", "real", "Mean of the VMs' speedups over the baseline"),
    column("geomean_speedup", "real", "Geometric mean of the VMs' speedups"),
    column("worst_slowdown", "real", "1 over the lowest speedup"),
    llcMisses,
    microschedules,
  ],
  vcpus: [
    scheduler,
    vm,
    vcpu,
    column("thread", "text", "The thread's or task's name"),
    column("start_cpu", "integer", "Where it was placed at first"),
    ...totals,
  ],
  cpus: [
    scheduler,
    cpu,
    cache,
    column("busy_s", "real", "Time running a VCPU", "s"),
    column("idle_s", "real", "Time running none", "s"),
  ],
  caches: [
    scheduler,
    column("level", "text", "The level's name"),
    column("instance", "integer", "Its place in the level's sharedBy"),
    column("accesses", "integer", "Demand accesses, one for each line"),
    column("misses", "integer", "Demand misses"),
    column("miss_rate", "real", "misses over accesses"),
    column("writebacks", "integer", "Dirty lines evicted"),
    column("invalidations", "integer", "Lines lost to another CPU's store"),
    column("back_invalidations", "integer", "Lines lost to an inclusive level below"),
    column("remote_hits", "integer", "Misses of the last level that another cache served"),
    column("duplicate_lines", "integer", "Lines that another instance also holds when the run ends"),
  ],
  regions: [
    scheduler,
    time,
    vm,
    column("region", "integer", "The region's id; null for a row that sums one-page regions"),
    column("type", "text", "seed, regular, local or global"),
    column("cache", "integer", "The cache that it is mapped to"),
    column("count", "integer", "Regions in this row"),
    column("pages", "integer", "Its size in pages"),
    workingSet,
    column("stay_s", "real", "Mean access time: how long a visit to it lasted", "s"),
  ],
  timeline: [
    scheduler,
    ...interval,
    vm,
    instructions,
    cpuTime,
    llcMisses,
    microschedules,
    workingSet,
    column("global_pages", "integer", "Pages in global regions"),
    column("touches", "integer", "Touches of closed pages"),
    column("merges", "integer", "Regions merged into another"),
    column("teardowns", "integer", "Regions made seeds again"),
  ],
  loads: [
    scheduler,
    ...interval,
    cache,
    column("load_pages", "integer", "The working sets of the regions mapped to it"),
    column("idle_s", "real", "Idle time, summed over its CPUs", "s"),
  ],
  decisions: [
    scheduler,
    time,
    vm,
    column("action", "text", "What the scheduler did"),
    column("reason", "text", "Why, in words"),
  ],
  requests: [
    scheduler,
    vm,
    column("arrival_s", "real", "When the request arrived", "s"),
    column("response_s", "real", "Time until its reply; null if the run ended first", "s"),
  ],
  schedule: [
    scheduler,
    cpu,
    vm,
    vcpu,
    column("region", "integer", "The region that the VCPU last moved for"),
    column("start_s", "real", "When the stay began", "s"),
    column("end_s", "real", "When it ended", "s"),
    column("cause", "text", "Why it ended: microschedule, preempt, block, end or window"),
  ],
} as const satisfies Record<string, readonly Column[]>;

export type ReplayTable = keyof typeof REPLAY_COLUMNS;
