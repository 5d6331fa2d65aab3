import type { Argv, CommandModule, InferredOptionTypes } from "yargs";
import { InputError } from "../../base/errors.js";
import type { Scenario } from "../../scenario/scenario.js";
import type { Results } from "../../tables/table.js";
import { outputFlags, produce, textFlag } from "../output.js";
import { scenarioFlags, settingsOf } from "../scenario-flags.js";
import { runTask } from "../task.js";

const flags = {
  workload: textFlag("A generator in place of a trace: name or name:key=value,...", "w"),
  ...scenarioFlags,
  duration: textFlag("Simulated time, warm-up included [default: all of a trace, or 1s after the warm-up]"),
  "input-format": textFlag("The trace's format, if its content does not tell"),
  "save-scenario": textFlag("Write a .yaml scenario that replays the map against credit"),
  ...outputFlags,
} as const;

type Arguments = InferredOptionTypes<typeof flags> & { trace?: string };

function scenarioOf(argv: Arguments): Scenario {
  const { trace, workload } = argv;
  if ((trace === undefined) === (workload === undefined)) {
    throw new InputError("advise takes one trace or one workload", "Give TRACE or -w WORKLOAD");
  }
  return { ...settingsOf(argv), vms: [{ trace, workload, format: argv["input-format"] }] };
}

export const command: CommandModule<object, Arguments> = {
  command: "advise [trace]",
  describe: "Propose a page-to-cache map for one program, and replay it to see what it gains",
  builder: (yargs: Argv) =>
    yargs
      .positional("trace", { type: "string", describe: "A memory trace; - is standard input" })
      // Otherwise yargs turns a lone - into an empty string.
      .nargs("trace", 1)
      .options(flags),
  async handler(argv) {
    const [scenario, file] = [scenarioOf(argv), argv["save-scenario"]];
    const [{ advise }, { summariseAdvice }, { checkScenarioFile, saveScenario }] = await Promise.all([
      import("../../api/advise.js"),
      import("../advise-summary.js"),
      import("../advise-scenario.js"),
    ]);
    if (file !== undefined) await checkScenarioFile(file, argv.trace);
    const make = async (): Promise<Results> => {
      const results = await runTask((task) => advise(scenario, task));
      return file === undefined ? results : saveScenario(results, file);
    };
    await produce(argv, make, (results) => summariseAdvice(results, file));
  },
};
