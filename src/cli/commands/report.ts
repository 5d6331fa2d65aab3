import { dirname } from "node:path";
import type { Argv, CommandModule, InferredOptionTypes } from "yargs";
import { InputError } from "../../base/errors.js";
import { textFlag } from "../output.js";
import { runTask } from "../task.js";

const flags = {
  out: textFlag("The page to write [default: DIR/report.html]", "o"),
  figures: { type: "boolean", describe: "Also write each figure as SVG, PDF and PNG, into DIR/figures" },
  "figure-width": {
    ...textFlag("Of those files: a paper's column, or its full page [default: column]"),
    choices: ["column", "full"],
  },
} as const;

type Arguments = InferredOptionTypes<typeof flags> & { dir: string };

export const command: CommandModule<object, Arguments> = {
  command: "report <dir>",
  describe: "Write an HTML page, and figures, from a folder of results",
  builder: (yargs: Argv) =>
    yargs
      .positional("dir", {
        type: "string",
        demandOption: true,
        describe: "What --out wrote, for any command",
      })
      .options(flags),
  async handler({ dir, out, figures, "figure-width": width }) {
    if (width !== undefined && !figures) {
      throw new InputError("--figure-width sizes the files of --figures", "Give --figures too");
    }
    const { report } = await import("../../report/report.js");
    const figureWidth = width as "column" | "full" | undefined;
    const written = await runTask((task) => report(dir, { out, figures, figureWidth, ...task }));
    const folders = [...new Set(written.figures.map((file) => dirname(file)))];
    const lines = [`The report is ${written.page}.`, ...folders.map((folder) => `Figures are in ${folder}.`)];
    process.stdout.write(`${lines.join("\n")}\n`);
  },
};
