import { once } from "node:events";
import type { Argv, CommandModule, InferredOptionTypes } from "yargs";
import { InputError } from "../../base/errors.js";
import { listFlag, printable, printWarnings, textFlag } from "../output.js";

const flags = {
  columns: listFlag("The columns to show; without seed, numbers are means over seeds with 95% intervals"),
  pivot: textFlag("A column, such as scheduler, whose values become columns"),
  where: listFlag("Keep the rows with COLUMN=VALUE"),
  format: textFlag("markdown, latex, csv, parquet or arrow [default: markdown]"),
  digits: textFlag("Significant digits in markdown and latex [default: 3]"),
  width: textFlag("The room for a latex table: column, page, full or a length such as 8cm [default: page]"),
} as const;

type Arguments = InferredOptionTypes<typeof flags> & { folder?: string; table?: string };

export const command: CommandModule<object, Arguments> = {
  command: "table <folder> [table]",
  describe: "Print a stored table, with a choice of columns and a pivot",
  builder: (yargs: Argv) =>
    yargs
      .positional("folder", { type: "string", describe: "A folder that --out wrote" })
      .positional("table", { type: "string", describe: "The table's name [default: vms, or else the first]" })
      .options(flags)
      .example("$0 table results --columns speedup --pivot scheduler --format latex", ""),
  async handler({ folder, table, columns, pivot, where, format = "markdown", digits, width }) {
    const [{ readResults }, { viewOf }, { writers }, { choose }, { Origin }, field] = await Promise.all([
      import("../../tables/folder.js"),
      import("../../tables/view.js"),
      import("../../tables/formats/registry.js"),
      import("../../base/registry.js"),
      import("../../base/origin.js"),
      import("../../base/fields.js"),
    ]);
    const { parseWidth } = await import("../../tables/formats/latex-layout.js");
    const { estimateNote } = await import("../../tables/stored-scenario.js");
    const writer = choose("format", writers, format).definition;
    const style = {
      digits: new Origin().at("--digits").parse(field.whole({ min: 1, max: 15 }).optional(), digits),
      widthPt: parseWidth(width, writer.name),
      onWarning: (warning: string) => printWarnings([warning]),
    };
    const { tables, warnings } = await readResults(folder as string);
    const names = Object.keys(tables);
    const name = table ?? (names.includes("vms") ? "vms" : names[0]);
    if (!names.includes(name)) {
      throw new InputError(`it has no table "${name}"`, `Choose one of: ${names.join(", ")}`, {
        file: folder,
      });
    }
    const chosen = columns?.flatMap((list) => list.split(",")).map((each) => each.trim());
    const view = viewOf(tables[name], name, { columns: chosen, pivot, where });
    printWarnings([...estimateNote(view), ...warnings]);
    for await (const part of writer.write(view, style)) {
      if (process.stdout.isTTY && typeof part !== "string") {
        throw new InputError(`${writer.name} is not text`, "Redirect the output to a file");
      }
      const shown = process.stdout.isTTY ? printable(part as string) : part;
      if (!process.stdout.write(shown)) await once(process.stdout, "drain");
    }
  },
};
