// The summary table: statistics over seeds. Each speedup is against the baseline under the same seed.

import { column } from "../base/column.js";
import { namesWithRole, REPLAY_COLUMNS } from "./replay-columns.js";
import { groupRows } from "./rows.js";
import { describeSample, STATISTIC_COLUMNS } from "./statistics.js";
import type { Row } from "./table.js";

/** Sorted by name, so that the geometric mean comes first among a run's rows. */
const RUN_METRICS = namesWithRole(REPLAY_COLUMNS.runs, "metric").sort();
const VM_METRICS = namesWithRole(REPLAY_COLUMNS.vms, "metric");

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

/** Sums up one scenario. `runs` and `vms` hold the rows of those two tables under all its seeds. */
export function summarise(runs: readonly Row[], vms: readonly Row[]): Row[] {
  return [
    ...groupRows(vms, ["scheduler", "vm"]).flatMap((seeds) => summariseMetrics(seeds, VM_METRICS)),
    ...groupRows(runs, ["scheduler"]).flatMap((seeds) => summariseMetrics(seeds, RUN_METRICS)),
  ];
}
