// A folder of results: a file for each table and format, and a manifest that says which files are ours.

import { existsSync, renameSync, statSync } from "node:fs";
import { readFile, rm, writeFile } from "node:fs/promises";
import { basename, join } from "node:path";
import { tableFromIPC } from "apache-arrow";
import * as z from "zod";
import { explainFileError, InputError } from "../base/errors.js";
import { checkFolder, makeFolder } from "../base/files.js";
import { TOOL_VERSION } from "../base/package.js";
import { choose } from "../base/registry.js";
import { removeScratch, removeStaleScratch, scratchBeside } from "../base/scratch.js";
import type { TaskOptions } from "../base/task.js";
import { PERFETTO_FILE, perfetto, writePerfetto } from "./formats/perfetto.js";
import { writers } from "./formats/registry.js";
import type { TableWriter } from "./formats/writer.js";
import { RESULT_FORMAT_VERSION, type Results } from "./table.js";

const MANIFEST = "regionsim.json";

/** Files that a manifest lists get deleted, so a name must not lead out of the folder or to a hidden file. */
const fileName = z.string().refine((name) => name === basename(name) && !name.startsWith("."));

const manifestSchema = z.object({
  formatVersion: z.number(),
  toolVersion: z.string(),
  tables: z.array(fileName),
  files: z.array(fileName),
  warnings: z.array(z.string()),
  /** Folders of the first release lack it. */
  command: z.string().optional(),
});
type Manifest = z.output<typeof manifestSchema>;

async function readManifest(folder: string): Promise<Manifest | undefined> {
  const file = join(folder, MANIFEST);
  if (!existsSync(file)) return undefined;
  const text = await readFile(file, "utf8");
  const stored = await Promise.resolve(text)
    .then(JSON.parse)
    .catch(() => null);
  if (stored?.formatVersion > RESULT_FORMAT_VERSION) {
    throw new InputError(`it has format version ${stored.formatVersion}`, "Upgrade regionsim", { file });
  }
  const manifest = manifestSchema.safeParse(stored);
  if (manifest.success) return manifest.data;
  throw new InputError("it is damaged, or was not written by regionsim", "Choose another folder", { file });
}

function commandOf({ tables }: Results): string | undefined {
  return Object.values(tables)[0]?.schema.metadata.get("regionsim.command");
}

/** The report and figures of a folder that are older than its tables, and so show other results. */
export function staleFiles(folder: string): string[] {
  const changedMs = (name: string): number | undefined =>
    statSync(join(folder, name), { throwIfNoEntry: false })?.mtimeMs;
  const tablesMs = changedMs(MANIFEST) ?? 0;
  return ["report.html", "figures"]
    .filter((name) => (changedMs(name) ?? tablesMs) < tablesMs)
    .map((name) => join(folder, name));
}

function writersFor(formats: readonly string[]): TableWriter[] {
  const chosen = ["arrow", ...formats].map(
    (name) => choose("format", [...writers, perfetto], name).definition,
  );
  return [...new Set(chosen)].filter((each): each is TableWriter => each !== perfetto);
}

/** Unlike the other formats, it makes one file of several tables. */
function perfettoFiles(formats: readonly string[], tables: readonly string[]): string[] {
  if (!formats.includes(perfetto.name)) return [];
  if (tables.includes("schedule")) return [PERFETTO_FILE];
  throw new InputError(
    "the format perfetto draws the schedule table, which these results lack",
    "Use it with replay, or with a sweep that lists schedule under tables",
  );
}

/** Throws if the results could not be written. Commands call it first, so that no long run is wasted. */
export async function checkOutput(
  folder: string,
  formats: readonly string[],
  tables: readonly string[] = [],
  command?: string,
): Promise<void> {
  const files = writersFor(formats).flatMap(({ extension }) => tables.map((name) => `${name}.${extension}`));
  files.push(...perfettoFiles(formats, tables));
  checkFolder(folder);
  const manifest = await readManifest(folder);
  const earlier = manifest?.files ?? [];
  // Earlier results that are damaged may be replaced by anything.
  const writer =
    manifest && (manifest.command ?? (await readResults(folder).then(commandOf, () => undefined)));
  if (command && writer && command !== writer) {
    throw new InputError(
      `it holds the results of ${writer}, which ${command} would remove`,
      "Choose another folder",
      { file: folder },
    );
  }
  const foreign = files.find((file) => !earlier.includes(file) && existsSync(join(folder, file)));
  if (foreign) {
    const problem = "it exists, and is not among earlier results";
    throw new InputError(problem, "Move it, or choose another folder", { file: join(folder, foreign) });
  }
}

/** Writes each table as Arrow and in the other `formats`. It replaces earlier results, but never any other file. */
export async function writeResults(
  results: Results,
  folder: string,
  formats: readonly string[] = [],
  { signal }: Pick<TaskOptions, "signal"> = {},
): Promise<void> {
  const tables = Object.keys(results.tables);
  await checkOutput(folder, formats, tables, commandOf(results));
  const earlier = (await readManifest(folder))?.files ?? [];
  const outputs: Output[] = Object.entries(results.tables).flatMap(([name, table]) =>
    writersFor(formats).map((writer) => ({
      file: `${name}.${writer.extension}`,
      parts: writer.write(table),
    })),
  );
  for (const file of perfettoFiles(formats, tables)) outputs.push({ file, parts: writePerfetto(results) });
  const files = outputs.map(({ file }) => file);
  const manifest = (listed: Pick<Manifest, "tables" | "files">): Output => {
    const versions = { formatVersion: RESULT_FORMAT_VERSION, toolVersion: TOOL_VERSION };
    const content = { ...versions, ...listed, warnings: results.warnings, command: commandOf(results) };
    return { file: MANIFEST, parts: [`${JSON.stringify(content, null, 2)}\n`] };
  };
  // While the files are renamed, the manifest lists them all but names no table. If the process is killed then,
  // nobody reads a mix of old and new tables, and the next write still knows which files it may replace.
  const meanwhile = manifest({ tables: [], files: [...new Set([...earlier, ...files])] });
  await writeTogether(folder, [meanwhile, ...outputs, manifest({ tables, files })], signal);
  for (const file of earlier) if (!files.includes(file)) await rm(join(folder, file), { force: true });
  await removeStaleScratch(folder);
}

interface Output {
  readonly file: string;
  readonly parts: AsyncIterable<Uint8Array | string> | Iterable<string>;
}

/** Writes under temporary names and renames at the end, so that a failure leaves the earlier results whole. */
async function writeTogether(
  folder: string,
  outputs: readonly Output[],
  signal?: AbortSignal,
): Promise<void> {
  const partials = outputs.map(({ file }) => scratchBeside(join(folder, file)));
  let created: string | undefined;
  try {
    created = await makeFolder(folder);
    for (const [index, { parts }] of outputs.entries()) await writeFile(partials[index], parts, { signal });
    for (const [index, { file }] of outputs.entries()) renameSync(partials[index], join(folder, file));
  } catch (error) {
    if (created) await rm(created, { recursive: true, force: true });
    throw explainFileError(error, folder);
  } finally {
    for (const partial of partials) removeScratch(partial);
  }
}

/** Reads a folder that `writeResults` wrote, in this release or an earlier one. */
export async function readResults(folder: string): Promise<Results> {
  const manifest = await readManifest(folder);
  if (!manifest?.tables.length)
    throw new InputError("it holds no results", "Give a folder that --out wrote", { file: folder });
  const tables = [];
  for (const name of manifest.tables) {
    const file = join(folder, `${name}.arrow`);
    const bytes = await readFile(file).catch((error) => Promise.reject(explainFileError(error, file)));
    try {
      // A whole Arrow file ends with these letters, so one that was cut short lacks them.
      if (bytes.subarray(-6).toString() !== "ARROW1") throw new Error("no footer");
      tables.push([name, tableFromIPC(bytes)]);
    } catch {
      throw new InputError("it is not a whole Arrow file", "Run the command that wrote it again", { file });
    }
  }
  return { tables: Object.fromEntries(tables), warnings: manifest.warnings };
}
