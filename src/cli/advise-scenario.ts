// The scenario file that replays the advisor's map.
import { existsSync } from "node:fs";
import { readFile, stat, writeFile } from "node:fs/promises";
import { dirname, relative, resolve } from "node:path";
import { stringify } from "yaml";
import { InputError } from "../base/errors.js";
import { writeAtomically } from "../base/scratch.js";
import type { Results } from "../tables/table.js";

const HEADER = "# Written by regionsim advise, which may replace it. Replay it with: regionsim replay FILE\n";

/** Refuses a bad file before the long work. */
export async function checkScenarioFile(file: string, trace: string | undefined): Promise<void> {
  if (trace === "-")
    throw new InputError("a scenario cannot replay standard input", "Save the trace to a file");
  if (!/\.ya?ml$/i.test(file))
    throw new InputError("replay would take it for a trace", "End its name in .yaml", { file });
  if (!(await stat(dirname(file)).catch(() => undefined))?.isDirectory()) {
    throw new InputError("its folder does not exist", "Make the folder first", { file });
  }
  if (existsSync(file) && !(await readFile(file, "utf8").catch(() => "")).startsWith(HEADER)) {
    throw new InputError("it exists, and advise did not write it", "Move it, or choose another name", {
      file,
    });
  }
}

/** Without a map there is nothing to replay, and the results say so. */
export async function saveScenario(results: Results, file: string): Promise<Results> {
  const { ranges } = results.tables;
  if (ranges.numRows === 0) {
    return {
      ...results,
      warnings: [...results.warnings, `${file} was not written, as no map beats credit.`],
    };
  }
  const { metadata } = ranges.schema;
  // Paths in a scenario are relative to its file.
  const relocate = (key: string, value: unknown): unknown => {
    if (!["trace", "profile", "extensions"].includes(key)) return value;
    if (Array.isArray(value)) return value.map((path) => relocate(key, path));
    return typeof value === "string" ? relative(dirname(resolve(file)), resolve(value)) : value;
  };
  const scenario = JSON.parse(metadata.get("regionsim.scenario") as string, relocate);
  const { label, map } = scenario.schedulers[1];
  const advised = { name: "region", label, policy: "static", map };
  const text = stringify({ ...scenario, schedulers: ["credit", advised] });
  await writeAtomically(file, (partial) => writeFile(partial, HEADER + text));
  return results;
}
