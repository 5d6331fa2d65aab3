import type { CommandModule } from "yargs";
import { formatCount } from "../../base/units.js";
import { printWarnings, textFlag } from "../output.js";
import { extensionFlags } from "../scenario-flags.js";
import { runTask } from "../task.js";

interface Flags {
  in: string;
  out: string;
  to?: string;
  "input-format"?: string;
  filter?: boolean;
  compress?: boolean;
  extensions?: string[];
}

export const command: CommandModule<object, Flags> = {
  command: "convert <in> <out>",
  describe: "Write a trace in another format",
  builder: (parser) =>
    parser
      .positional("in", { type: "string", demandOption: true, describe: "A trace, or - for standard input" })
      .positional("out", {
        type: "string",
        demandOption: true,
        describe: "A file, gzipped if it ends in .gz, or -",
      })

      .options({
        to: textFlag("arrow, csv, lackey or xdin [default: the file's extension]"),
        "input-format": textFlag("The trace's format, if its content does not tell"),
        filter: {
          type: "boolean",
          describe: "Keep only what misses a tiny cache, as `record --filter` does",
        },
        compress: { type: "boolean", describe: "Compress an arrow trace so that it is still read in place" },
        ...extensionFlags,
      }),
  async handler({ in: path, out, to, inputFormat, filter, compress, extensions }) {
    const { convert } = await import("../../api/convert.js");
    const done = await runTask((task) =>
      convert(path, out, { to, inputFormat, filter, compress, extensions, ...task }),
    );
    printWarnings(done.warnings);
    process.stderr.write(
      `Converted ${formatCount(done.count)} ${done.unit} from ${done.from} to ${done.to}.\n`,
    );
  },
};
