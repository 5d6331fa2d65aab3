import type { Argv, CommandModule, InferredOptionTypes } from "yargs";
import { InputError } from "../../base/errors.js";
import type { Scenario } from "../../scenario/scenario.js";
import { formatsOf, listFlag, outputFlags, produce, textFlag } from "../output.js";
import { scenarioFlags, settingsOf } from "../scenario-flags.js";
import { runTask } from "../task.js";

const flags = {
  workload: listFlag("A generated VM: name or name:key=value,...", "w"),
  scheduler: listFlag("A scheduler; the first is the baseline [default: credit, region]", "s"),
  ...scenarioFlags,
  "input-format": textFlag("The traces' format, if their content does not tell"),
  quantum: textFlag("How far one CPU may run ahead of another [default: 10us]"),
  interval: textFlag("The step of the timeline and loads tables [default: 100ms]"),
  schedule: textFlag("Fill the schedule table for a window, such as 2s..2.01s"),
  ...outputFlags,
  format: listFlag("Further formats for --out: csv, parquet, latex, markdown, and with --schedule perfetto"),
} as const;

type Arguments = InferredOptionTypes<typeof flags> & { inputs?: string[]; "--"?: (string | number)[] };

function parseWindow(text: string | undefined): Scenario["schedule"] {
  if (text === undefined) return undefined;
  const ends = text.split("..");
  if (ends.length === 2) return { start: ends[0], end: ends[1] };
  throw new InputError(`--schedule ${text} is no window`, "Give START..END, such as 2s..2.01s");
}

/** Each input in order, then the workloads with the flags, which override the files. */
function scenariosOf(argv: Arguments): (Scenario | string)[] {
  const { workload = [], scheduler, quantum, interval } = argv;
  const format = argv["input-format"];
  const inputs = [...(argv.inputs ?? []), ...(argv["--"] ?? []).map(String)].map((path) =>
    /\.(ya?ml|json)$/i.test(path) ? path : { vms: [{ trace: path, format }] },
  );
  if (format !== undefined && inputs.every((input) => typeof input === "string")) {
    throw new InputError("--input-format applies to no trace", "In a scenario, give each trace a format key");
  }
  const settings = { ...settingsOf(argv), quantum, interval };
  const vms = workload.map((spec) => ({ workload: spec }));
  return [...inputs, { ...settings, vms, schedulers: scheduler, schedule: parseWindow(argv.schedule) }];
}

async function describeChoices(): Promise<string> {
  const [{ catalogue }, { schedulers }, { workloads }] = await Promise.all([
    import("../catalogue.js"),
    import("../../schedulers/registry.js"),
    import("../../workloads/registry.js"),
  ]);
  const title = "Schedulers (each also takes label=TEXT, its name in tables and figures)";
  return [catalogue(title, schedulers), catalogue("Workloads", workloads)].join("\n\n");
}

export const command: CommandModule<object, Arguments> = {
  command: "replay [inputs..]",
  describe: "Replay traces, scenarios and workloads under each scheduler",
  builder: async (yargs: Argv) =>
    yargs
      .positional("inputs", {
        type: "string",
        array: true,
        describe: "Traces, each a VM (- is standard input), and scenarios (.yaml, .yml, .json)",
      })
      .options(flags)
      .epilogue(await describeChoices()),
  async handler(argv) {
    const [{ replay }, { REPLAY_COLUMNS }, { summariseReplay }] = await Promise.all([
      import("../../api/replay.js"),
      import("../../tables/replay-columns.js"),
      import("../replay-summary.js"),
    ]);
    const { checkPerfettoWindow } = await import("../perfetto-window.js");
    checkPerfettoWindow(formatsOf(argv), scenariosOf(argv));
    await produce(
      argv,
      () => runTask((task) => replay(scenariosOf(argv), task)),
      summariseReplay,
      Object.keys(REPLAY_COLUMNS),
    );
  },
};
