import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { explainFileError } from "../../base/errors.js";
import { openSource } from "../bytes/source.js";
import { Workspace } from "../bytes/workspace.js";
import { drmemtrace } from "../formats/memory/drmemtrace.js";
import type { Trace } from "../trace.js";
import { type OpenOptions, openFile } from "./open-file.js";
import { MAX_THREADS } from "./regroup.js";
import { openThreadFiles } from "./thread-files.js";

export type { OpenOptions };

/** The files of a folder that holds nothing but names such as core_0.din and core_1.din. Empty for any other path. */
async function numberedFiles(path: string): Promise<string[]> {
  if (path === "-" || !statSync(path).isDirectory()) return [];
  const names = readdirSync(path).filter((name) => !name.startsWith("."));
  const patterns = new Set(names.map((name) => name.replace(/\d+/g, "0")));
  if (names.length < 2 || names.length > MAX_THREADS || patterns.size > 1) return [];
  const files = names
    .sort(new Intl.Collator("en", { numeric: true }).compare)
    .map((name) => join(path, name));
  if (!files.every((file) => statSync(file).isFile())) return [];
  // DynamoRIO's files are numbered too, but they tell their own threads and processes.
  const workspace = new Workspace();
  const { head } = await openSource(files[0], workspace).finally(() => workspace.close());
  return drmemtrace.detect(head) === "no" ? files : [];
}

/** Opens a memory or scheduling trace, or a folder with a file for each thread. `-` is standard input. The caller closes it. */
export async function openTrace(path: string, options: OpenOptions = {}): Promise<Trace> {
  const files = await numberedFiles(path).catch((error) => Promise.reject(explainFileError(error, path)));
  if (files.length === 0) return openFile(path, options);
  const trace = await openThreadFiles(files, options);
  // Only their names suggest that the files belong together.
  const reading = `Its ${files.length} files are read as the threads of one process, which share their memory.`;
  return { ...trace, name: path, warnings: () => [reading, ...trace.warnings()] };
}
