// Sets runs side by side: speedups over the baseline, fairness, and response times.

import { mean, quantileSorted, sum } from "simple-statistics";
import { groupBy } from "../base/collections.js";
import { ratio } from "../base/column.js";
import { someNames } from "../base/text.js";
import type { RequestRow, Run } from "../simulation/measure/rows.js";
import { neverRan } from "../simulation/measure/warnings.js";
import type { ReplayTable } from "./replay-columns.js";
import { ShortNames } from "./short-names.js";
import { type Measured, measuredIn, type Speedup, speedupByRate, speedupOf } from "./speedup.js";
import { geometricMean } from "./statistics.js";
import type { Row } from "./table.js";

export interface LabelledRun extends Run {
  readonly scheduler: string;
}

export interface Comparison {
  readonly rows: Record<ReplayTable, Row[]>;
  readonly warnings: string[];
}

function responseTimes(asked: readonly RequestRow[] = []): Row {
  const times = asked.flatMap(({ response_s }) => response_s ?? []).sort((a, b) => a - b);
  const percentile = (fraction: number): number | null =>
    times.length > 0 ? quantileSorted(times, fraction) : null;
  return {
    requests: asked.length > 0 ? times.length : null,
    response_mean_s: times.length > 0 ? mean(times) : null,
    response_p50_s: percentile(0.5),
    response_p95_s: percentile(0.95),
    response_p99_s: percentile(0.99),
  };
}

function runRow({ measuredS, rows }: Run, speedups: number[]): Row {
  const measured = speedups.length > 0;
  return {
    elapsed_s: measuredS,
    weighted_speedup: measured ? mean(speedups) : null,
    geomean_speedup: measured ? geometricMean(speedups) : null,
    worst_slowdown: measured ? ratio(1, Math.min(...speedups)) : null,
    llc_misses: sum(rows.vms.map((row) => row.llc_misses)),
    microschedules: sum(rows.vms.map((row) => row.microschedules)),
  };
}

/** The run that the speedups are taken against. A VM that it lacks has no speedup. */
export interface Baseline {
  readonly run?: Run;
  /** The VMs that ran another program there, as they may in another setting of a sweep. */
  readonly otherPrograms?: readonly string[];
}

/** By default, the first run is the baseline. */
export function compare(
  runs: readonly LabelledRun[],
  { run: baseline, otherPrograms = [] }: Baseline = { run: runs[0] },
): Comparison {
  const rows: Record<string, Row[]> = {};
  const warned: LabelledRun[] = [];
  // A VM that the baseline never ran has no speedup. The others had its share, so their mean alone would mislead.
  const isComplete = !baseline?.rows.vms.some(neverRan);
  const before = new Map(baseline?.rows.vms.map(({ vm }, index) => [vm, measuredIn(baseline, index)]));
  const speedupIn = (own: Measured): Speedup => {
    const other = before.get(own.row.vm);
    if (!other) return { speedup: null, speedup_basis: null };
    return otherPrograms.includes(own.row.vm) ? speedupByRate(own, other) : speedupOf(own, other);
  };
  for (const run of runs) {
    const requests = groupBy(run.rows.requests, ({ vm }) => vm);
    const vms = run.rows.vms.map((row, index) => ({
      ...row,
      ...speedupIn(measuredIn(run, index)),
      mean_cpu_s: row.cpu_s / row.vcpus,
      instructions_per_s: ratio(row.instructions, row.elapsed_s),
      ...responseTimes(requests.get(row.vm)),
    }));
    const unlike = vms
      .filter(({ vm, speedup_basis }) => speedup_basis === "unlike" && !otherPrograms.includes(vm))
      .map(({ vm }) => vm);
    warned.push(unlike.length > 0 ? { ...run, warnings: [...run.warnings, unlikeWork(unlike)] } : run);
    const speedups = isComplete ? vms.flatMap(({ speedup }) => speedup ?? []) : [];
    for (const [table, own] of Object.entries({ ...run.rows, vms, runs: [runRow(run, speedups)] })) {
      rows[table] = (rows[table] ?? []).concat(own.map((row) => ({ scheduler: run.scheduler, ...row })));
    }
  }
  return { rows: rows as Comparison["rows"], warnings: joinWarnings(warned) };
}

function unlikeWork(vms: string[]): string {
  return (
    `The speedup of ${someNames(vms)} compares unlike work: the baseline was measured on another stretch of the ` +
    "program. Give --warmup-instructions and --instructions in place of --warmup and --duration."
  );
}

/** Gives each warning once. If only some of the runs gave it, it starts with the names of their schedulers. */
function joinWarnings(runs: readonly LabelledRun[]): string[] {
  const names = new ShortNames(runs.map(({ scheduler }) => scheduler));
  return Array.from(new Set(runs.flatMap(({ warnings }) => warnings)), (warning) => {
    const givers = runs
      .filter(({ warnings }) => warnings.includes(warning))
      .map(({ scheduler }) => names.of(scheduler));
    const under = givers.length > 2 ? someNames(givers) : givers.join(" and ");
    return givers.length === runs.length ? warning : `Under ${under}: ${warning}`;
  });
}
