import { availableParallelism } from "node:os";
import { join } from "node:path";
import { setImmediate } from "node:timers/promises";
import * as field from "../base/fields.js";
import { log } from "../base/log.js";
import { Origin } from "../base/origin.js";
import { removeScratch, scratchFolder } from "../base/scratch.js";
import type { TaskOptions } from "../base/task.js";
import { checkOutput, writeResults } from "../tables/folder.js";
import { type Results, rowsOf } from "../tables/table.js";
import { collect, sweepColumns } from "./collect.js";
import { readSweep, type Sweep, type SweepFile } from "./file.js";
import { expandGrid, type Grid } from "./grid.js";
import type { Failure, Job, Runner } from "./job.js";
import { localRunner } from "./local.js";
import { Store } from "./store.js";

export interface SweepOptions extends TaskOptions {
  /** The folder for the tables. Without it they are only returned. */
  readonly out?: string;
  /** Formats to write besides Arrow. */
  readonly formats?: readonly string[];
  /** The folder for finished runs, which several sweeps may share. By default `store` in `out`. */
  readonly store?: string;
  /** Runs at a time. By default one for each core, or as many as Slurm allows. */
  readonly jobs?: number;
  readonly runner?: "local" | "slurm";
  /** The path of a module that exports your own `schedulers`, `workloads` or `formats`. */
  readonly extensions?: string;
}

/** Some points failed. The tables have been written, and hold the rest. */
export class IncompleteSweep extends Error {
  override readonly name: string = "IncompleteSweep";

  constructor(
    readonly results: Results,
    /** Whether every failure was a fault in the input. */
    readonly badInput: boolean,
  ) {
    const [{ error, ...first }] = rowsOf(results.tables.failures.slice(0, 1));
    const point = Object.entries(first).map(([name, cell]) => `${name}=${cell}`);
    super(`${results.warnings[0]} The first, at ${point.join(", ")}: ${error}`);
  }
}

const jobsSchema = field.whole({ min: 1, max: 100_000 }).optional();

export interface Survey {
  readonly file: SweepFile;
  readonly grid: Grid;
  readonly store?: Store;
  /** The jobs that the store lacks. */
  readonly missing: readonly Job[];
}

/** Checks the sweep and its output folder, and finds what is left to do. It writes nothing. */
export async function survey(source: Sweep | string, options: SweepOptions): Promise<Survey> {
  const { out, formats = [], signal } = options;
  const file = readSweep(source);
  const tables = [...sweepColumns(file).keys()];
  if (out !== undefined) await checkOutput(out, formats, tables);
  const grid = await expandGrid(file, options);
  const folder = options.store ?? (out === undefined ? undefined : join(out, "store"));
  const store = folder === undefined ? undefined : new Store(folder, file.tables);
  const missing: Job[] = [];
  for (const job of grid.jobs) {
    await setImmediate(undefined, { signal });
    if (!store?.read(job.key)) missing.push(job);
  }
  log.info({ runs: grid.jobs.length, missing: missing.length }, "sweep planned");
  return { file, grid, store, missing };
}

function runnerFor(options: SweepOptions): Runner {
  const jobs = new Origin().at("jobs").parse(jobsSchema, options.jobs);
  return localRunner(jobs ?? availableParallelism());
}

/** Runs a sweep, or the sweep file at a path. Only the runs that the store lacks are done. */
export async function sweep(source: Sweep | string, options: SweepOptions = {}): Promise<Results> {
  const runner = runnerFor(options);
  const { file, grid, store: lasting, missing } = await survey(source, options);
  const store = lasting ?? new Store(scratchFolder(), file.tables);
  try {
    if (missing.length > 0) await store.prepare();
    const failures = missing.length > 0 ? await runner(missing, store, options) : new Map<string, Failure>();
    options.onProgress?.({ stage: "tables", fraction: 1 });
    const results = await collect(file, grid, store, failures, options.signal);
    if (options.out !== undefined) await writeResults(results, options.out, options.formats);
    if (results.tables.failures.numRows === 0) return results;
    throw new IncompleteSweep(results, failures.size > 0 && [...failures.values()].every((f) => f.badInput));
  } finally {
    if (!lasting) removeScratch(store.folder);
  }
}
