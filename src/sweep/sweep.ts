import { availableParallelism } from "node:os";
import { join } from "node:path";
import { setImmediate } from "node:timers/promises";
import { InputError } from "../base/errors.js";
import * as field from "../base/fields.js";
import { makeFolder } from "../base/files.js";
import { lockFolder } from "../base/lock.js";
import { log } from "../base/log.js";
import { Origin } from "../base/origin.js";
import { removeScratch, scratchFolder } from "../base/scratch.js";
import type { TaskOptions } from "../base/task.js";
import type { ModuleOptions } from "../scenario/extensions/load.js";
import { checkOutput, writeResults } from "../tables/folder.js";
import { type Results, rowsOf } from "../tables/table.js";
import { collect, sweepColumns } from "./collect.js";
import { readSweep, type Sweep, type SweepFile } from "./file.js";
import { expandGrid, type Grid } from "./grid.js";
import type { Job } from "./job.js";
import { localRunner } from "./local.js";
import type { SlurmOptions } from "./slurm/commands.js";
import { type Cluster, detach, slurmRunner } from "./slurm/runner.js";
import { Store } from "./store.js";

export interface SweepOptions extends TaskOptions, ModuleOptions {
  /** The folder for the tables. Without it they are only returned. */
  readonly out?: string;
  /** Formats to write besides Arrow. */
  readonly formats?: readonly string[];
  /** The folder for finished runs, which several sweeps may share. By default `store` in `out`. */
  readonly store?: string;
  /** Runs at a time. By default one for each core, or as many as Slurm allows. */
  readonly jobs?: number;
  /** As if the scenario had `fast: true`. */
  readonly fast?: boolean;
  readonly runner?: "local" | "slurm";
  readonly slurm?: SlurmOptions;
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

const runnerSchema = field.object({
  runner: field.choice(["local", "slurm"]).prefault("local"),
  jobs: field.whole({ min: 1, max: 1024 }).optional(),
});

/** Where the runs are done: a number of local threads, or a cluster. */
function venueOf({ runner, jobs, out, slurm = {} }: SweepOptions): number | Cluster {
  const given = new Origin().parse(runnerSchema, { runner, jobs });
  if (given.runner === "slurm") {
    if (out === undefined) throw new InputError("Slurm needs a folder that its nodes share", "Give --out");
    return { ...slurm, out, atOnce: given.jobs };
  }
  const stray = Object.entries(slurm).find(([key, value]) => key !== "onNotice" && value !== undefined);
  if (stray) throw new InputError(`${stray[0]} applies only to Slurm`, "Give --runner slurm too");
  return given.jobs ?? availableParallelism();
}

function warningsOfModules({ extensions }: Grid): Set<string> {
  const doubts = extensions.flatMap(({ modules }) => modules).flatMap(({ doubts }) => doubts);
  return new Set([
    ...extensions.flatMap(({ warnings }) => warnings),
    ...doubts.map((what) => `The sweep cannot see ${what}. After a change to that, use a new --out.`),
  ]);
}

export interface SweepState {
  readonly file: SweepFile;
  readonly grid: Grid;
  readonly store?: Store;
  /** The jobs that the store lacks. */
  readonly missing: readonly Job[];
}

/** Checks the sweep and its output folder, and finds what is left to do. It writes nothing. */
export async function stateOfSweep(source: Sweep | string, options: SweepOptions): Promise<SweepState> {
  const { out, formats = [], signal } = options;
  const file = readSweep(source, options.fast);
  const tables = [...sweepColumns(file).keys()];
  if (out !== undefined) await checkOutput(out, formats, tables, "sweep");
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

/** Hands the missing runs to Slurm without waiting, and says what was done. */
export async function submitSweep(source: Sweep | string, options: SweepOptions): Promise<string> {
  const cluster = venueOf(options);
  if (typeof cluster === "number") throw new InputError("only Slurm can detach", "Give --runner slurm too");
  const { store, missing } = await stateOfSweep(source, options);
  let state = "Every run is stored.";
  if (store && missing.length > 0) {
    await store.prepare();
    state = await detach(missing, store, cluster, options.signal);
  }
  return `${state}\nRun the same command without --detach to collect the tables.`;
}

/** Runs a sweep, or the sweep file at a path. Only the runs that the store lacks are done. */
export async function sweep(source: Sweep | string, options: SweepOptions = {}): Promise<Results> {
  const venue = venueOf(options);
  const runner = typeof venue === "number" ? localRunner(venue) : slurmRunner(venue);
  const { file, grid, store: lasting, missing } = await stateOfSweep(source, options);
  if (options.out !== undefined) await makeFolder(options.out);
  // Of two sweeps at once, only the last to finish would leave its tables.
  const unlock = options.out === undefined ? undefined : lockFolder(options.out);
  const store = lasting ?? new Store(scratchFolder(), file.tables);
  try {
    if (missing.length > 0) await store.prepare();
    const failures = await runner(missing, store, options);
    options.onProgress?.({ stage: "tables", fraction: 1 });
    const { tables, warnings } = await collect(file, grid, store, failures, options.signal);
    const results = { tables, warnings: [...warnings, ...warningsOfModules(grid)] };
    if (options.out !== undefined) await writeResults(results, options.out, options.formats, options);
    if (results.tables.failures.numRows === 0) return results;
    throw new IncompleteSweep(
      results,
      failures.size > 0 && [...failures.values()].every(({ badInput }) => badInput),
    );
  } finally {
    unlock?.();
    if (!lasting) removeScratch(store.folder);
  }
}
