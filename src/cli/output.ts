// The flags and the printing that every command with tables has in common.
import type { Options } from "yargs";
import { InputError } from "../base/errors.js";
import type { Results } from "../tables/table.js";
import { wrapText } from "./lines.js";
import { runTask } from "./task.js";

/** For a flag that takes one value. Given twice, the last counts. */
export function textFlag(describe: string, alias?: string) {
  const coerce = (value: string | string[]): string => [value].flat().at(-1) as string;
  return { type: "string", requiresArg: true, describe, alias, coerce } as const satisfies Options;
}

/** For a flag that may be repeated. */
export function listFlag(describe: string, alias?: string) {
  return { type: "string", array: true, requiresArg: true, describe, alias } as const satisfies Options;
}

export const outputFlags = {
  json: { type: "boolean", describe: "Print every table, and the warnings, as one JSON object" },
  out: textFlag("Write each table into this folder as TABLE.arrow", "o"),
  format: listFlag("Further formats for --out: csv, parquet, latex, markdown"),
} as const satisfies Record<string, Options>;

export interface OutputArguments {
  /** The command comes first. */
  readonly _?: readonly (string | number)[];
  readonly json?: boolean;
  readonly out?: string;
  readonly format?: readonly string[];
}

export function formatsOf({ out, format = [] }: OutputArguments): string[] {
  if (out === undefined && format.length > 0) {
    throw new InputError(
      "--format says what --out writes",
      "Give --out too; a trace's format is --input-format",
    );
  }
  return format.flatMap((names) => names.split(","));
}

/** A message of up to this length stays on one line, where grep finds it whole. */
const LONGEST_LINE = 180;

const warningText = (warning: string): string => wrapText(`Warning: ${warning}`, LONGEST_LINE);

type Summariser = (results: Results) => string | Promise<string>;

/** Checks the output flags, and the files of the `tables` that are known beforehand; then makes, stores and prints the results. */
export async function produce(
  argv: OutputArguments,
  make: () => Promise<Results>,
  summarise: Summariser,
  tables: readonly string[] = [],
): Promise<void> {
  const [out, formats] = [argv.out as string, formatsOf(argv)];
  const folder = argv.out === undefined ? undefined : await import("../tables/folder.js");
  await folder?.checkOutput(out, formats, tables, argv._?.[0]?.toString());
  const results = await make();
  // As a task, so that Ctrl-C leaves no temporary file.
  if (folder) await runTask((task) => folder.writeResults(results, out, formats, task));
  await printResults(argv, results, summarise);
}

export async function printResults(
  { json, out }: OutputArguments,
  made: Results,
  summarise: Summariser,
): Promise<void> {
  const stale = out === undefined ? [] : (await import("../tables/folder.js")).staleFiles(out);
  const notes = stale.map((path) => `${path} is from earlier results. Run \`regionsim report\` again.`);
  const results = { ...made, warnings: [...made.warnings, ...notes] };
  const { estimateNoteOf } = await import("../tables/stored-scenario.js");
  const estimated = estimateNoteOf(results);
  if (json) {
    const { rowsOf } = await import("../tables/table.js");
    const tables = Object.entries(results.tables).map(([name, table]) => [name, rowsOf(table)]);
    process.stdout.write(
      `${JSON.stringify({ ...Object.fromEntries(tables), warnings: [...estimated, ...results.warnings] })}\n`,
    );
    return;
  }
  const warnings = results.warnings.map(warningText);
  const stored = out === undefined ? [] : [`The tables are in ${out}.`];
  const summary = wrapText((await summarise(results)).trimEnd(), LONGEST_LINE);
  const parts = [summary, wrapText(estimated.join("\n")), warnings.join("\n"), ...stored];
  process.stdout.write(`${printable(parts.filter(Boolean).join("\n\n"))}\n`);
}

/** For a command whose standard output is not a summary. */
export function printWarnings(warnings: readonly string[]): void {
  for (const warning of warnings) process.stderr.write(`${printable(warningText(warning))}\n`);
}

/** Names come from traces, and must not steer the terminal. */
export function printable(text: string): string {
  return text.replace(/(?!\n)\p{Cc}/gu, "?");
}
