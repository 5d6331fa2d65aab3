import type { CommandModule } from "yargs";
import { formatCount, plural } from "../../base/units.js";
import { printWarnings, textFlag } from "../output.js";
import { runTask } from "../task.js";

interface Flags {
  out: string;
  filter?: boolean;
  instructions?: string;
  "skip-instructions"?: string;
  limit?: string;
  skip?: string;
  words?: string[];
  "--"?: string[];
}

export const command: CommandModule<object, Flags> = {
  command: "record [words..]",
  describe: "Run a program under Valgrind and write its memory trace",
  builder: (parser) =>
    parser
      .usage("$0 record --out FILE [--filter] [--skip-instructions N] [--instructions N] -- COMMAND ...")
      .positional("words", { type: "string", array: true, describe: "The program; after -- if it has flags" })
      .options({
        out: { ...textFlag("The arrow trace to write", "o"), demandOption: true },
        limit: textFlag("Stop the program after recording this many references"),
        skip: textFlag("Leave out this many references at the start"),
        filter: { type: "boolean", describe: "Keep only what misses a tiny cache: far faster and smaller" },
        "skip-instructions": textFlag("Leave out this many instructions at the start"),
        instructions: textFlag("Stop the program after recording this many instructions"),
      })
      .example(
        "$0 record --filter --out xz.arrow --skip-instructions 1e9 --instructions 3e9 -- xz -k data",
        "",
      ),
  async handler({ out, filter, instructions, skipInstructions, limit, skip, words = [], "--": rest = [] }) {
    const { record } = await import("../../api/record.js");
    const onWarning = (warning: string): void => printWarnings([warning]);
    const done = await runTask((task) =>
      record([...words, ...rest], {
        out,
        filter,
        instructions,
        skipInstructions,
        limit,
        skip,
        onWarning,
        ...task,
      }),
    );
    // Standard output is the program's.
    printWarnings(done.warnings);
    const references = `${filter ? `${formatCount(done.kept)} of ` : ""}${plural(done.references, "reference")}`;
    const processes = done.processes > 1 ? ` in ${formatCount(done.processes)} processes` : "";
    const counts = `${references} (${plural(done.instructions, "instruction")}) of ${plural(done.threads, "thread")}${processes}`;
    process.stderr.write(
      `Wrote ${counts} to ${out}${done.exitCode === null ? ", and stopped the program" : ""}.\n`,
    );
  },
};
