import type { CommandModule } from "yargs";
import { formatCount } from "../../base/units.js";
import { runTask } from "../task.js";

interface Flags {
  workload: string;
  out: string;
  references: string;
  seed?: string;
}

export const command: CommandModule<object, Flags> = {
  command: "generate <workload>",
  describe: "Write the start of a workload as a trace",
  builder: (parser) =>
    parser
      .positional("workload", { type: "string", demandOption: true, describe: "name or name:key=value,..." })
      .option("out", {
        type: "string",
        demandOption: true,
        requiresArg: true,
        describe: "The arrow trace to write; gzipped if it ends in .gz",
      })
      .option("references", {
        type: "string",
        demandOption: true,
        requiresArg: true,
        describe: "Loads, stores and fetches, over all threads",
      })
      .option("seed", {
        type: "string",
        requiresArg: true,
        defaultDescription: "1",
        describe: "Seed of the workload's random numbers",
      })
      .example("$0 generate memlat:regions=2,size=3MiB --references 1e7 --out memlat.arrow", ""),

  async handler({ workload, out, references, seed }) {
    const { generate } = await import("../../workloads/generate.js");
    const made = await runTask((task) => generate(workload, { out, references, seed, ...task }));
    const threads = made.threads === 1 ? "1 thread" : `${formatCount(made.threads)} threads`;
    const ended = made.references < Number(references) ? " The workload ended there." : "";
    process.stdout.write(
      `Wrote ${formatCount(made.references)} references of ${threads} to ${out}.${ended}\n`,
    );
  },
};
