import { join } from "node:path";
import { inspect } from "../api/inspect.js";
import * as field from "../base/fields.js";
import { log } from "../base/log.js";
import { Origin } from "../base/origin.js";
import { choose } from "../base/registry.js";
import { removeScratch, scratchFolder } from "../base/scratch.js";
import type { TaskOptions } from "../base/task.js";
import { checkReplaceable } from "../report/files.js";
import { PAGE_SIGNATURE } from "../report/page/page.js";
import { report } from "../report/report.js";
import { checkFiguresFile, storeFigures } from "../report/stored-figures.js";
import { stateOfSweep, sweep } from "../sweep/sweep.js";
import { checkOutput, writeResults } from "../tables/folder.js";
import { buildTable, type Results, type Row } from "../tables/table.js";
import { CLAIM_COLUMNS, claimRow } from "./claims.js";
import type { Experiment } from "./experiment.js";
import { Outcome } from "./outcome.js";
import { proposals } from "./proposals/registry.js";
import { experiments as registry } from "./registry.js";
import { checkSweepFile, writeSweepFile } from "./sweep-file.js";

const ALWAYS_WRITTEN = ["csv", "latex"];

export interface PaperOptions extends TaskOptions {
  /** By name. Without any, all but those on the paper's future work are run. */
  readonly experiments?: readonly string[];
  /** The folder for tables, figures, sweep files and the report. Without it only the claims are returned. */
  readonly out?: string;
  /** Fewer points and seeds, on the same model. */
  readonly quick?: boolean;
  /** Formats to write besides Arrow, CSV and LaTeX. */
  readonly formats?: readonly string[];
  /** Runs at a time. By default one for each core. */
  readonly jobs?: number;
}

interface Settings extends TaskOptions {
  readonly out: string;
  readonly quick: boolean;
  readonly formats: readonly string[];
  readonly jobs?: number;
}

const optionsSchema = field.object({
  experiments: field.list(field.text()).prefault([]),
  quick: field.flag().prefault(false),
  jobs: field.whole({ min: 1, max: 1024 }).optional(),
});

/** Runs the paper's experiments, and gives the `claims` table. A run that `out` already holds is not repeated. */
export async function paper(options: PaperOptions = {}): Promise<Results> {
  const { signal, onProgress } = options;
  const given = { experiments: options.experiments, quick: options.quick, jobs: options.jobs };
  const { experiments: names, quick, jobs } = new Origin().parse(optionsSchema, given);
  const known = [...registry, ...proposals];
  const named = names.map((name) => choose("experiment", known, name).definition);
  const chosen = named.length === 0 ? registry : known.filter((each) => named.includes(each));
  const formats = [...ALWAYS_WRITTEN, ...(options.formats ?? [])];
  const out = options.out ?? scratchFolder();
  try {
    const settings = { out, quick, formats, jobs, signal };
    await checkOutput(out, formats, ["claims"]);
    await checkReplaceable(join(out, "report.html"), PAGE_SIGNATURE, "Move it, or choose another folder");
    for (const experiment of chosen) await check(experiment, settings);

    const [claims, warnings]: [Row[], string[]] = [[], []];
    // The report takes the last share of the progress bar.
    const share = (index: number): TaskOptions => partOf(onProgress, index, chosen.length + 1);
    for (const [index, experiment] of chosen.entries()) {
      const outcome = await run(experiment, { ...settings, ...share(index) });
      claims.push(...experiment.claims(outcome).map((claim) => claimRow(experiment.name, claim)));
      for (const [name, results] of Object.entries(outcome.results)) {
        warnings.push(...results.warnings.map((warning) => `${experiment.name}/${name}: ${warning}`));
      }
    }
    const metadata = { command: "paper", quick, experiments: named.map(({ name }) => name) };
    const results = { tables: { claims: buildTable(CLAIM_COLUMNS, claims, metadata) }, warnings };
    if (options.out === undefined) return results;
    await writeResults(results, out, formats, { signal });
    await report(out, { figures: true, signal, ...share(chosen.length) });
    return results;
  } finally {
    if (options.out === undefined) removeScratch(out);
  }
}

/** Progress through one of `count` parts, as progress through all. */
function partOf(onProgress: TaskOptions["onProgress"], index: number, count: number, name = ""): TaskOptions {
  return {
    onProgress: ({ stage, fraction }) =>
      onProgress?.({ stage: `${name}${stage}`, fraction: (index + (fraction ?? 0)) / count }),
  };
}

const sweepFile = (folder: string): string => `${folder}.sweep.yaml`;

/** Refuses a folder with something in the way, before any long work. */
async function check(experiment: Experiment, { out, quick, formats, signal }: Settings): Promise<void> {
  await checkOutput(join(out, experiment.name), formats);
  await checkFiguresFile(join(out, experiment.name));
  for (const [name, each] of Object.entries(experiment.sweeps(quick))) {
    const folder = join(out, experiment.name, name);
    await checkSweepFile(sweepFile(folder));
    await stateOfSweep(each, { out: folder, formats, signal });
  }
}

async function run(experiment: Experiment, settings: Settings): Promise<Outcome> {
  const { out, quick, formats, jobs, signal, onProgress } = settings;
  const home = join(out, experiment.name);
  const sweeps = Object.entries(experiment.sweeps(quick));
  const results: Record<string, Results> = {};
  for (const [index, [name, each]] of sweeps.entries()) {
    log.info({ experiment: experiment.name, sweep: name }, "sweep started");
    const folder = join(home, name);
    await writeSweepFile(sweepFile(folder), each);
    // The file itself is run, so it is certain to give these tables. One store serves all experiments.
    results[name] = await sweep(sweepFile(folder), {
      out: folder,
      store: join(out, "store"),
      formats,
      jobs,
      signal,
      ...partOf(onProgress, index, sweeps.length, `${experiment.name}/${name}: `),
    });
  }
  for (const [name, { workload, references }] of Object.entries(experiment.inspections ?? {})) {
    results[name] = await inspect({ workload }, { references, signal });
    await writeResults(results[name], join(home, name), formats, { signal });
  }
  const outcome = new Outcome(results);
  const { name, summary, method } = experiment;
  await storeFigures(home, {
    title: `${name}: ${summary}`,
    text: [method],
    figures: experiment.figures(outcome),
  });
  return outcome;
}
