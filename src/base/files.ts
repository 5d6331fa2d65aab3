// The user's files: finding them, reading small ones whole, and making sure of a place to write.
import {
  accessSync,
  closeSync,
  constants,
  lstatSync,
  openSync,
  readSync,
  type Stats,
  statSync,
} from "node:fs";
import { mkdir } from "node:fs/promises";
import { dirname, isAbsolute, join, resolve } from "node:path";
import { explainFileError, InputError } from "./errors.js";
import { formatBytes } from "./units.js";

/** A path that a file in `folder` gives. */
export function pathFrom(folder: string, path: string): string {
  return path === "-" || isAbsolute(path) ? path : join(folder, path);
}

/** Undefined if nothing is there. */
export function statusOf(path: string, stat: typeof statSync = statSync): Stats | undefined {
  try {
    return stat(path, { throwIfNoEntry: false });
  } catch (error) {
    throw explainFileError(error, path);
  }
}

/** `-` is standard input. A pipe has no size to ask for, so the limit bounds the reading itself. */
export function readSmallFile(file: string, maxBytes: number): Uint8Array {
  const bytes = Buffer.allocUnsafe(maxBytes + 1);
  let [descriptor, length] = [0, 0];
  try {
    if (file !== "-") descriptor = openSync(file, "r");
    for (let count = 1; count > 0 && length <= maxBytes; length += count) {
      count = readSync(descriptor, bytes, length, bytes.length - length, null);
    }
  } catch (error) {
    throw explainFileError(error, file);
  } finally {
    if (descriptor !== 0) closeSync(descriptor);
  }
  if (length <= maxBytes) return bytes.subarray(0, length);
  throw new InputError(`it is over ${formatBytes(maxBytes)}`, "Check that it is the right file", { file });
}

/** Refuses a folder that could not be made or written, without making it. Returns those to make, outermost first. */
export function checkFolder(folder: string): string[] {
  const missing: string[] = [];
  let nearest = resolve(folder);
  try {
    for (; !statSync(nearest, { throwIfNoEntry: false }); nearest = dirname(nearest))
      missing.unshift(nearest);
    if (statSync(nearest).isDirectory()) {
      accessSync(nearest, constants.W_OK);
      return missing;
    }
  } catch (error) {
    throw explainFileError(error, folder);
  }
  if (missing.length > 0) throw explainFileError({ code: "ENOTDIR" }, folder);
  throw new InputError("it is not a folder", "Name a new or existing folder", { file: folder });
}

/** Returns the outermost folder that it had to make. */
export async function makeFolder(folder: string): Promise<string | undefined> {
  const missing = checkFolder(folder);
  // One at a time: where a folder exists but takes no new ones, as /proc, Node's recursive mkdir never returns.
  for (const path of missing) {
    await mkdir(path).catch((error) => {
      if (error.code !== "EEXIST") throw explainFileError(error, folder);
    });
  }
  return missing[0];
}

/** Whether `path` is free, or a plain file that `isOurs` knows. A link is the user's: a rename would break it. */
export async function isReplaceable(
  path: string,
  isOurs: (bytes: number) => boolean | Promise<boolean>,
): Promise<boolean> {
  const status = statusOf(path, lstatSync);
  return !status || (status.isFile() && (await isOurs(status.size)));
}
