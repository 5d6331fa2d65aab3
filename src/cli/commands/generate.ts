import type { CommandModule } from "yargs";
import { plural } from "../../base/units.js";
import { textFlag } from "../output.js";
import { extensionFlags } from "../scenario-flags.js";
import { runTask } from "../task.js";

interface Flags {
  workload: string;
  out: string;
  references: string;
  seed?: string;
  extensions?: string[];
}

export const command: CommandModule<object, Flags> = {
  command: "generate <workload>",
  describe: "Write the start of a workload as a trace",
  builder: (parser) =>
    parser
      .positional("workload", { type: "string", demandOption: true, describe: "name or name:key=value,..." })
      .options({
        out: { ...textFlag("The arrow trace to write; gzipped if it ends in .gz", "o"), demandOption: true },
        references: { ...textFlag("Loads, stores and fetches, over all threads"), demandOption: true },
        seed: textFlag("Seeds the workload [default: 1]"),
        ...extensionFlags,
      })
      .example("$0 generate memlat:regions=2,size=3MiB --references 1e7 --out memlat.arrow", ""),

  async handler({ workload, out, references, seed, extensions }) {
    const { generate } = await import("../../api/generate.js");
    const made = await runTask((task) => generate(workload, { out, references, seed, extensions, ...task }));
    const ended = made.references < Number(references) ? " The workload ended there." : "";
    process.stdout.write(
      `Wrote ${plural(made.references, "reference")} of ${plural(made.threads, "thread")} to ${out}.${ended}\n`,
    );
  },
};
