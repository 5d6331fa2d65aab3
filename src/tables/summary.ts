// The summary table: statistics over seeds. Each speedup is against the baseline under the same seed.

import { groupRows } from "./rows.js";
import { describeSample, STATISTIC_COLUMNS } from "./statistics.js";
import { column, type Row } from "./table.js";

const RUN_METRICS = ["geomean_speedup", "weighted_speedup", "worst_slowdown"];
const VM_METRICS = [
  "speedup",
  "llc_miss_rate",
  "llc_mpki",
  "microschedules_per_s",
  "overhead_fraction",
  "response_mean_s",
  "response_p99_s",
];

export const SUMMARY_COLUMNS = [
  column("scheduler", "text", "The scheduler, as typed"),
  column("vm", "text", "The VM's name; null for a metric of the whole run"),
  column("metric", "text", "The column of vms or runs that this row sums up"),
  ...STATISTIC_COLUMNS,
];

function summariseMetrics(seeds: readonly Row[], metrics: readonly string[]): Row[] {
  const { scheduler, vm = null } = seeds[0];
  return metrics.flatMap((metric) => {
    const sample = seeds.flatMap((row) => (row[metric] as number | null) ?? []);
    return sample.length > 0 ? [{ scheduler, vm, metric, ...describeSample(sample) }] : [];
  });
}

/** From the rows of `runs` and `vms` that one scenario gave under each seed. */
export function summarise(runs: readonly Row[], vms: readonly Row[]): Row[] {
  return [
    ...groupRows(vms, ["scheduler", "vm"]).flatMap((seeds) => summariseMetrics(seeds, VM_METRICS)),
    ...groupRows(runs, ["scheduler"]).flatMap((seeds) => summariseMetrics(seeds, RUN_METRICS)),
  ];
}
