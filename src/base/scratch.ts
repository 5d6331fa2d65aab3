// Temporary files, and the atomic writes built on them. None outlives the process.
import { randomBytes } from "node:crypto";
import { mkdtempSync, rmSync } from "node:fs";
import { rename } from "node:fs/promises";
import { tmpdir } from "node:os";
import { basename, dirname, join } from "node:path";
import { explainFileError } from "./errors.js";

const live = new Set<string>();

function removeAll(): void {
  for (const path of live) removeScratch(path);
}

function track(path: string): string {
  if (live.size === 0) process.once("exit", removeAll);
  live.add(path);
  return path;
}

export function removeScratch(path: string): void {
  rmSync(path, { recursive: true, force: true });
  live.delete(path);
  if (live.size === 0) process.off("exit", removeAll);
}

/** A new folder under the system's temporary one. */
export function scratchFolder(): string {
  return track(mkdtempSync(join(tmpdir(), "regionsim-")));
}

/** An unused name beside `target`, from which a rename is atomic. */
export function scratchBeside(target: string): string {
  return track(join(dirname(target), `.${basename(target)}.${randomBytes(6).toString("hex")}.partial`));
}

/** Has `write` fill a temporary file, which replaces `target` only if all went well. */
export async function writeAtomically<T>(target: string, write: (path: string) => Promise<T>): Promise<T> {
  const partial = scratchBeside(target);
  try {
    const result = await write(partial);
    await rename(partial, target);
    return result;
  } catch (error) {
    throw explainFileError(error, target);
  } finally {
    removeScratch(partial);
  }
}
