import type { CommandModule } from "yargs";
import { plural } from "../../base/units.js";
import { printWarnings, textFlag } from "../output.js";
import { runTask } from "../task.js";

interface Flags {
  out: string;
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
      .usage("$0 record --out FILE [--limit N] [--skip N] -- COMMAND ...")
      .positional("words", { type: "string", array: true, describe: "The program; after -- if it has flags" })
      .options({
        out: { ...textFlag("The arrow trace to write; gzipped if it ends in .gz", "o"), demandOption: true },
        limit: textFlag("Stop the program after writing this many references"),
        skip: textFlag("Leave out this many references at the start"),
      })
      .example("$0 record --out xz.arrow --skip 1e7 --limit 5e7 -- xz -k data", ""),
  async handler({ out, limit, skip, words = [], "--": rest = [] }) {
    const { record } = await import("../../api/record.js");
    const { references, threads, exitCode, warnings } = await runTask((task) =>
      record([...words, ...rest], { out, limit, skip, ...task }),
    );
    // Standard output is the program's.
    printWarnings(warnings);
    const counts = `${plural(references, "reference")} of ${plural(threads, "thread")}`;
    process.stderr.write(
      `Wrote ${counts} to ${out}${exitCode === null ? ", and stopped the program" : ""}.\n`,
    );
  },
};
