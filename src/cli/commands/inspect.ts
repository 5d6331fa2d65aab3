import type { Argv, CommandModule, InferredOptionTypes } from "yargs";
import { InputError } from "../../base/errors.js";
import { outputFlags, produce, textFlag } from "../output.js";
import { extensionFlags } from "../scenario-flags.js";
import { runTask } from "../task.js";

const flags = {
  workload: textFlag("A generator in place of a trace: name or name:key=value,...", "w"),
  machine: textFlag("Classify the misses in each cache of this preset or machine file", "m"),
  references: textFlag("Stop after this many references"),
  seed: textFlag("Seeds the workload [default: 1]"),
  "input-format": textFlag("The trace's format, if its content does not tell"),
  ...extensionFlags,
  ...outputFlags,
} as const;

type Arguments = InferredOptionTypes<typeof flags> & { trace?: string };

function subjectOf({ trace, workload }: Arguments): string | { workload: string } {
  if (trace !== undefined && workload === undefined) return trace;
  if (trace === undefined && workload !== undefined) return { workload };
  throw new InputError("inspect takes one trace or one workload", "Give TRACE or -w WORKLOAD");
}

export const command: CommandModule<object, Arguments> = {
  command: "inspect [trace]",
  describe: "Say what a trace holds: counts, working set and miss curve, or tasks and waits",
  builder: (yargs: Argv) =>
    yargs
      .positional("trace", { type: "string", describe: "A memory or scheduling trace; - is standard input" })

      .options(flags),
  async handler(argv) {
    const subject = subjectOf(argv);
    const [{ inspect }, { summariseInspection }] = await Promise.all([
      import("../../api/inspect.js"),
      import("../inspect-summary.js"),
    ]);
    const { machine, references, seed, inputFormat, extensions } = argv;
    const options = { machine, references, seed, inputFormat, extensions };
    await produce(
      argv,
      () => runTask((task) => inspect(subject, { ...options, ...task })),
      summariseInspection,
    );
  },
};
