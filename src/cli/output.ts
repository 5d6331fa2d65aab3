// The flags and the printing that every command with tables has in common.
import type { Options } from "yargs";
import { InputError } from "../base/errors.js";
import type { Results } from "../tables/table.js";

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
  readonly json?: boolean;
  readonly out?: string;
  readonly format?: readonly string[];
}

/** Checks the output flags, then makes the results, stores them and prints them. */
export async function produce(
  { json, out, format = [] }: OutputArguments,
  make: () => Promise<Results>,
  summarise: (results: Results) => string | Promise<string>,
): Promise<void> {
  const formats = format.flatMap((names) => names.split(","));
  if (out === undefined && formats.length > 0) {
    throw new InputError(
      "--format says what --out writes",
      "Give --out too; a trace's format is --input-format",
    );
  }
  const folder = out === undefined ? undefined : await import("../tables/folder.js");
  await folder?.checkOutput(out as string, formats);
  const results = await make();
  await folder?.writeResults(results, out as string, formats);
  if (json) {
    const { rowsOf } = await import("../tables/table.js");
    const tables = Object.entries(results.tables).map(([name, table]) => [name, rowsOf(table)]);
    process.stdout.write(
      `${JSON.stringify({ ...Object.fromEntries(tables), warnings: results.warnings })}\n`,
    );
    return;
  }
  const warnings = results.warnings.map((warning) => `Warning: ${warning}`);
  const stored = out === undefined ? [] : [`The tables are in ${out}.`];
  const parts = [(await summarise(results)).trimEnd(), warnings.join("\n"), ...stored];
  process.stdout.write(`${printable(parts.filter(Boolean).join("\n\n"))}\n`);
}

/** Names come from traces, and must not steer the terminal. */
function printable(text: string): string {
  return text.replace(/(?!\n)\p{Cc}/gu, "?");
}
