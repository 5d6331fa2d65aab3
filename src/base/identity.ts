import { createHash } from "node:crypto";
import { open, readdir, stat } from "node:fs/promises";
import { join } from "node:path";
import { explainFileError } from "./errors.js";
import { MIB } from "./units.js";

/** Hashing all of a larger file would take as long as replaying it. */
const HASHED_BLOCKS = 32;
const BLOCK_BYTES = MIB;

/** What tells one input from another. A pipe has only its path. */
export interface Identity {
  readonly path: string;
  readonly bytes?: number;
  /** Of the whole file, if it has at most 32 MiB. */
  readonly sha256?: string;
  /** For a larger file: of 32 evenly spaced MiB, with the time of its last change. */
  readonly sampledSha256?: string;
  readonly modified?: string;
}

/** A folder stands for the files in it. */
export async function identify(path: string): Promise<Identity[]> {
  if (path === "-") return [{ path }];
  try {
    const status = await stat(path);
    if (status.isFile()) return [await identifyFile(path, status.size, status.mtime)];
    if (!status.isDirectory()) return [{ path }];
    return await identifyAll((await readdir(path)).sort().map((name) => join(path, name)));
  } catch (error) {
    throw explainFileError(error, path);
  }
}

export async function identifyAll(paths: readonly string[]): Promise<Identity[]> {
  const identities: Identity[][] = [];
  for (const path of paths) identities.push(await identify(path));
  return identities.flat();
}

async function identifyFile(path: string, bytes: number, modified: Date): Promise<Identity> {
  const whole = bytes <= HASHED_BLOCKS * BLOCK_BYTES;
  const stepBytes = whole ? BLOCK_BYTES : Math.floor((bytes - BLOCK_BYTES) / (HASHED_BLOCKS - 1));
  const hash = createHash("sha256");
  const block = Buffer.allocUnsafe(Math.min(bytes, BLOCK_BYTES));
  const file = await open(path);
  try {
    for (let index = 0; index < HASHED_BLOCKS && index * stepBytes < bytes; index++) {
      const { bytesRead } = await file.read(block, 0, block.length, index * stepBytes);
      hash.update(block.subarray(0, bytesRead));
    }
  } finally {
    await file.close();
  }
  const digest = hash.digest("hex");
  return whole
    ? { path, bytes, sha256: digest }
    : { path, bytes, sampledSha256: digest, modified: modified.toISOString() };
}
