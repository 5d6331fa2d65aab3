// Builds a sweep's tables from its stored runs, one setting at a time. Rows follow the order of the grid, so
// the tables do not depend on which run finished first.

import { setImmediate } from "node:timers/promises";
import { type Column, column } from "../base/column.js";
import { InputError } from "../base/errors.js";
import { formatBytes, formatCount, GIB } from "../base/units.js";
import { type Baseline, compare, type LabelledRun } from "../tables/compare.js";
import { REPLAY_COLUMNS } from "../tables/replay-columns.js";
import { TableBuilder } from "../tables/rows.js";
import { SUMMARY_COLUMNS, summarise } from "../tables/summary.js";
import type { Results, Row } from "../tables/table.js";
import { baselineFinder } from "./baseline.js";
import type { SweepFile } from "./file.js";
import { type Grid, nameOfPoint } from "./grid.js";
import type { Failure } from "./job.js";
import { metadataOf } from "./metadata.js";
import type { Store } from "./store.js";

const MAX_TABLE_BYTES = GIB;
const MAX_WARNINGS = 100;

const SEED = column("seed", "integer", "The seed");
const FAILURE_COLUMNS = [
  column("scheduler", "text", "The scheduler, as typed"),
  column("error", "text", "Why its run failed. The whole point is left out of the other tables"),
];

/** The columns of each table that the sweep gives. */
export function sweepColumns({ axes, tables }: Pick<SweepFile, "axes" | "tables">): Map<string, Column[]> {
  const own: [string, readonly Column[]][] = [
    ["summary", SUMMARY_COLUMNS],
    ...tables.map((name): [string, Column[]] => [name, [SEED, ...REPLAY_COLUMNS[name]]]),
    ["failures", [SEED, ...FAILURE_COLUMNS]],
  ];
  const taken = new Set<string>();
  for (const axis of axes) {
    // Names that differ only in letter case would clash once the table is loaded into a database.
    const lower = axis.column.name.toLowerCase();
    const table = own.find(([, columns]) => columns.some(({ name }) => name === lower))?.[0];
    const remedy = axis.column.name === "seed" ? "List seeds under seeds" : "Give the axis another name";
    if (taken.has(lower)) throw axis.origin.error("another axis has this name", "Rename one");
    taken.add(lower);
    if (table) throw axis.origin.error(`the ${table} table has a column of this name`, remedy);
  }
  return new Map(own.map(([name, columns]) => [name, [...axes.map((axis) => axis.column), ...columns]]));
}

/** Gives each warning once. Unless every point gave it, it names the first that did and counts the others. */
class Warnings {
  private readonly seen = new Map<string, { first: string; count: number }>();
  private untold = 0;

  add(warning: string, point: string): void {
    const entry = this.seen.get(warning);
    if (entry) entry.count++;
    else if (this.seen.size < MAX_WARNINGS) this.seen.set(warning, { first: point, count: 1 });
    else this.untold++;
  }

  list(points: number): string[] {
    const told = Array.from(this.seen, ([warning, { first, count }]) => {
      const others = count > 1 ? ` and ${formatCount(count - 1)} more` : "";
      return count === points ? warning : `${warning} (At ${first}${others}.)`;
    });
    return this.untold > 0 ? [...told, `There are ${formatCount(this.untold)} more warnings.`] : told;
  }
}

function compareStored(runs: readonly LabelledRun[], baseline: Baseline): ReturnType<typeof compare> {
  const { rows, warnings } = compare(runs, baseline);
  // The requests may not have been stored, and without them compare() gives no response times. The job put
  // those in the stored rows of `vms`, so the stored cells take precedence.
  const stored = runs.flatMap((run) => run.rows.vms);
  return { rows: { ...rows, vms: rows.vms.map((row, index) => ({ ...row, ...stored[index] })) }, warnings };
}

export async function collect(
  file: SweepFile,
  grid: Grid,
  store: Store,
  failures: ReadonlyMap<string, Failure>,
  signal?: AbortSignal,
): Promise<Results> {
  const builders = new Map(Array.from(sweepColumns(file), ([name, own]) => [name, new TableBuilder(own)]));
  const add = (table: string, cells: Row, rows: readonly Row[]): void => {
    const builder = builders.get(table) as TableBuilder;
    for (const row of rows) builder.add({ ...cells, ...row });
    if (builder.bytes <= MAX_TABLE_BYTES) return;
    const remedy = "Take it out of tables, or split the sweep; the finished runs are kept";
    throw new InputError(`the ${table} table is over the limit of ${formatBytes(MAX_TABLE_BYTES)}`, remedy);
  };
  const warnings = new Warnings();
  const baselineOf = baselineFinder(file, grid, store);
  let [complete, failed] = [0, 0];
  for (const setting of grid.settings) {
    const seeds: { runs: Row[]; vms: Row[] }[] = [];
    for (const point of setting.points) {
      await setImmediate(undefined, { signal });
      const cells = { ...setting.cells, seed: point.seed };
      const runs: LabelledRun[] = [];
      for (const [index, { key }] of point.jobs.entries()) {
        const [scheduler, run] = [setting.schedulers[index], store.read(key)];
        const error = failures.get(key)?.message ?? "its stored run cannot be read. Run the sweep again.";
        if (run) runs.push({ ...run, scheduler });
        else add("failures", cells, [{ scheduler, error }]);
      }
      if (runs.length < point.jobs.length) {
        failed++;
        continue;
      }
      const baseline = baselineOf(setting, point, runs[0]);
      const { rows, warnings: own } = compareStored(runs, baseline);
      for (const table of file.tables) add(table, cells, rows[table]);
      for (const warning of [...baseline.warnings, ...own])
        warnings.add(warning, nameOfPoint(setting, point));
      seeds.push({ runs: rows.runs, vms: rows.vms });
      complete++;
    }
    const summary = summarise(
      seeds.flatMap(({ runs }) => runs),
      seeds.flatMap(({ vms }) => vms),
    );
    add("summary", setting.cells, summary);
  }
  const metadata = metadataOf(file, grid);
  const tables = Array.from(builders, ([name, builder]) => [name, builder.finish(metadata)]);
  const counts = `${formatCount(failed)} of ${formatCount(failed + complete)}`;
  const missing = failed > 0 ? [`${counts} points failed, and are only in the failures table.`] : [];
  return {
    tables: Object.fromEntries(tables),
    warnings: [...missing, ...file.warnings, ...warnings.list(complete)],
  };
}
