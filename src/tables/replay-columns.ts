// The tables of a replay: the columns of each run, and those that come from setting runs side by side.
import { type Column, column, metric } from "../base/column.js";
import { llcMisses, microschedules, RUN_COLUMNS } from "../simulation/measure/columns.js";

const scheduler = column("scheduler", "text", "The scheduler, as typed");
const [vm, ...ofVm] = RUN_COLUMNS.vms;

const response = (name: string, what: string): Column =>
  column(`response_${name}_s`, "real", `${what} of the answered requests' response times`, "s");

export const REPLAY_COLUMNS = {
  vms: [
    scheduler,
    vm,
    metric(column("speedup", "real", "The baseline's time over this scheduler's, for the same instructions")),
    ...ofVm,
    column("mean_cpu_s", "real", "cpu_s over vcpus", "s"),
    column("requests", "integer", "Requests that arrived after the warm-up and were answered"),
    metric(response("mean", "Mean")),
    response("p50", "Median"),
    response("p95", "95th percentile"),
    metric(response("p99", "99th percentile")),
    column("speedup_basis", "text", "What speedup compares: same, shared, steady or unlike instructions"),
    metric(column("instructions_per_s", "real", "instructions over elapsed_s", "1/s")),
  ],
  runs: [
    scheduler,
    column("elapsed_s", "real", "From the end of the warm-up to the end of the run", "s"),
    metric(column("weighted_speedup", "real", "Mean of the VMs' speedups over the baseline")),
    metric(column("geomean_speedup", "real", "Geometric mean of the VMs' speedups")),
    metric(column("worst_slowdown", "real", "1 over the lowest speedup")),
    llcMisses,
    microschedules,
  ],
  vcpus: [scheduler, ...RUN_COLUMNS.vcpus],
  cpus: [scheduler, ...RUN_COLUMNS.cpus],
  caches: [scheduler, ...RUN_COLUMNS.caches],
  regions: [scheduler, ...RUN_COLUMNS.regions],
  timeline: [scheduler, ...RUN_COLUMNS.timeline],
  loads: [scheduler, ...RUN_COLUMNS.loads],
  decisions: [scheduler, ...RUN_COLUMNS.decisions],
  requests: [scheduler, ...RUN_COLUMNS.requests],
  schedule: [scheduler, ...RUN_COLUMNS.schedule],
  sides: [scheduler, ...RUN_COLUMNS.sides],
} as const satisfies Record<string, readonly Column[]>;

export type ReplayTable = keyof typeof REPLAY_COLUMNS;

export function namesWithRole(columns: readonly Column[], role: Column["role"]): string[] {
  return columns.filter((each) => each.role === role).map(({ name }) => name);
}
