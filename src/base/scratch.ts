// Temporary files, and the atomic writes built on them. None outlives the process.
import { randomBytes } from "node:crypto";
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { readdir, rename, rm, stat } from "node:fs/promises";
import { tmpdir } from "node:os";
import { basename, dirname, join } from "node:path";
import { explainFileError } from "./errors.js";

/** A temporary file this old was left by a process that was killed. */
const STALE_MS = 600_000;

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
  // One that could not be made, for a name too long or a file in its path, cannot be removed either.
  if (existsSync(path)) rmSync(path, { recursive: true, force: true });
  live.delete(path);
  if (live.size === 0) process.off("exit", removeAll);
}

/** The fault lies with the temporary folder, not with the input that was being read. */
export function explainScratchError(error: unknown): Error {
  const { code } = error as NodeJS.ErrnoException;
  return new Error(
    `a temporary file cannot be written in ${tmpdir()} (${code}). Set TMPDIR to a folder with room.`,
    { cause: error },
  );
}

/** A new folder under the system's temporary one. */
export function scratchFolder(): string {
  try {
    return track(mkdtempSync(join(tmpdir(), "regionsim-")));
  } catch (error) {
    throw explainScratchError(error);
  }
}

/** An unused name beside `target`, from which a rename is atomic. */
export function scratchBeside(target: string): string {
  return track(
    join(dirname(target), `.${basename(target).slice(0, 64)}.${randomBytes(6).toString("hex")}.partial`),
  );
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

export async function removeStaleScratch(folder: string): Promise<void> {
  for (const name of await readdir(folder)) {
    if (!/^\..+\.[0-9a-f]{12}\.partial$/.test(name)) continue;
    const status = await stat(join(folder, name)).catch(() => undefined);
    if (status?.isFile() && Date.now() - status.mtimeMs > STALE_MS)
      await rm(join(folder, name), { force: true });
  }
}
