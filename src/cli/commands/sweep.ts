import type { Argv, CommandModule, InferredOptionTypes } from "yargs";
import { InputError } from "../../base/errors.js";
import type { SweepOptions } from "../../sweep/sweep.js";
import { formatsOf, outputFlags, printable, printResults, textFlag } from "../output.js";
import { extensionFlags, fastFlag } from "../scenario-flags.js";
import { runTask } from "../task.js";

const slurmFlags = {
  partition: textFlag("The partition to submit to"),
  account: textFlag("The account to charge"),
  time: textFlag("Each task's time limit, as for sbatch, such as 2:00:00"),
  memory: textFlag("Each task's memory, as for sbatch, such as 2G"),
  detach: { type: "boolean", describe: "Submit and return; the same command without it collects" },
} as const;

const flags = {
  ...outputFlags,
  out: textFlag("The folder for the tables and the finished runs; a sweep resumes from it", "o"),
  jobs: textFlag("Runs at a time [default: one for each core; on Slurm, no limit]", "j"),
  runner: textFlag("local or slurm [default: local]"),
  "dry-run": { type: "boolean", describe: "Check the sweep and list its points" },
  fast: fastFlag,
  ...extensionFlags,
  ...slurmFlags,
} as const;

type Arguments = InferredOptionTypes<typeof flags> & { file?: string };

/** On a terminal it first clears the line, which may hold the progress bar. */
function printNotice(message: string): void {
  process.stderr.write(`${process.stderr.isTTY ? "\r\x1b[K" : ""}regionsim: ${printable(message)}\n`);
}

function optionsOf(argv: Arguments): SweepOptions {
  const { out, jobs, runner, partition, account, time, memory } = argv;
  if (out === undefined && !argv["dry-run"]) throw new InputError("a sweep needs a folder", "Give --out DIR");
  if (argv.json && (argv["dry-run"] || argv.detach)) {
    throw new InputError("there will be no tables for --json to print", "Leave it out");
  }
  const slurm = { partition, account, time, memory, onNotice: printNotice };
  // The library checks these two.
  const unchecked = { jobs, runner } as Pick<SweepOptions, "jobs" | "runner">;
  return { ...unchecked, out, formats: formatsOf(argv), extensions: argv.extensions, fast: argv.fast, slurm };
}

export const command: CommandModule<object, Arguments> = {
  command: "sweep <file>",
  describe: "Replay a scenario over a grid of settings and seeds",
  builder: (yargs: Argv) =>
    yargs
      .positional("file", { type: "string", describe: "A sweep file, in YAML or JSON" })
      .options(flags)
      .group(Object.keys(slurmFlags), "With --runner slurm:"),
  async handler(argv) {
    const [file, options] = [argv.file as string, optionsOf(argv)];
    const [{ IncompleteSweep, submitSweep, stateOfSweep, sweep }, { listPoints, summariseSweep }] =
      await Promise.all([import("../../sweep/sweep.js"), import("../sweep-summary.js")]);
    if (argv["dry-run"] || argv.detach) {
      const text = await runTask(async (task) =>
        argv["dry-run"]
          ? listPoints(await stateOfSweep(file, { ...options, ...task }))
          : submitSweep(file, { ...options, ...task }),
      );
      process.stdout.write(`${printable(text)}\n`);
      return;
    }
    try {
      await printResults(argv, await runTask((task) => sweep(file, { ...options, ...task })), summariseSweep);
    } catch (error) {
      if (!(error instanceof IncompleteSweep)) throw error;
      await printResults(argv, error.results, summariseSweep);
      process.stderr.write(`regionsim: ${printable(error.message)}\n`);
      process.exitCode = error.badInput ? 2 : 1;
    }
  },
};
