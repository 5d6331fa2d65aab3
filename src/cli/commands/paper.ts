import type { Argv, CommandModule, InferredOptionTypes } from "yargs";
import { InputError } from "../../base/errors.js";
import { formatsOf, listFlag, outputFlags, printResults, textFlag } from "../output.js";
import { runTask } from "../task.js";

const flags = {
  ...outputFlags,
  out: textFlag("The folder for tables, figures and the report; a run resumes from it", "o"),
  format: listFlag("Formats besides arrow, csv and latex: parquet, markdown"),
  quick: { type: "boolean", describe: "Fewer points and seeds, on the same model" },
  jobs: textFlag("Runs at a time [default: one for each core]", "j"),
} as const;

type Arguments = InferredOptionTypes<typeof flags> & { experiments?: string[] };

async function describeExperiments(): Promise<string> {
  const [{ catalogue }, { experiments }, { proposals }] = await Promise.all([
    import("../catalogue.js"),
    import("../../paper/registry.js"),
    import("../../paper/proposals/registry.js"),
  ]);
  return [catalogue("Experiments", experiments), catalogue("Run only when named", proposals)].join("\n\n");
}

export const command: CommandModule<object, Arguments> = {
  command: "paper [experiments..]",
  describe: "Run the paper's experiments, and set its claims beside the model's results",
  builder: async (yargs: Argv) =>
    yargs
      .positional("experiments", {
        type: "string",
        array: true,
        describe: "Names; without any, the eleven below",
      })
      .options(flags)
      .epilogue(await describeExperiments()),
  async handler(argv) {
    const { experiments, out, quick } = argv;
    if (out === undefined) throw new InputError("the experiments need a folder", "Give --out DIR");
    const [{ paper }, { summarisePaper }] = await Promise.all([
      import("../../paper/paper.js"),
      import("../../paper/summary.js"),
    ]);
    // The library checks it.
    const jobs = argv.jobs as number | undefined;
    const formats = formatsOf(argv);
    const results = await runTask((task) => paper({ experiments, out, quick, jobs, formats, ...task }));
    await printResults(argv, results, (own) => summarisePaper(own, out));
  },
};
