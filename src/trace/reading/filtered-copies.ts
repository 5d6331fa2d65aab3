// The runs of a sweep replay one trace many times, so under `--fast` a thread keeps what it has filtered.
import { openSync, readSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { removeScratch, scratchFolder } from "../../base/scratch.js";
import type { Batch, Thinning } from "../batch.js";
import { blockBytes, encodeBlock, viewBlock } from "./blocks.js";

/** What a reader had to say by the end of a batch. */
export interface Heard {
  readonly fraction: number | null;
  readonly warnings: readonly string[];
  readonly skipped: ReadonlyMap<string, number>;
}

interface StoredBatch {
  readonly position: number;
  readonly length: number;
  readonly thinning?: Thinning;
  readonly heard: Heard;
}

/** Each holds a file open until its thread ends. */
const MAX_COPIES = 16;

let copies: Map<string, FilteredCopy> | undefined;

/** From now on, this thread keeps them. */
export function keepFilteredCopies(): void {
  copies ??= new Map();
}

/** `reading` tells apart the ways in which one file may be read. A pipe or a folder has no copy. */
export function filteredCopyOf(path: string, reading: string): FilteredCopy | undefined {
  const status = copies && path !== "-" ? statSync(path, { throwIfNoEntry: false }) : undefined;
  if (!copies || !status?.isFile()) return undefined;
  const key = JSON.stringify([path, reading, status.ino, status.size, status.mtimeMs, status.ctimeMs]);
  if (!copies.has(key) && copies.size < MAX_COPIES) copies.set(key, new FilteredCopy());
  return copies.get(key);
}

/** The first batches of a filtered trace, as far as any run has read it. */
export class FilteredCopy {
  /** What the reader had said by the end of the trace, once the copy has it all. */
  heardAtEnd?: Heard;
  private readonly batches: StoredBatch[] = [];
  private descriptor?: number;
  private bytes = 0;
  private isFull = false;

  get batchCount(): number {
    return this.batches.length;
  }

  /** `buffer` is filled, and the batch lies in it. */
  read(index: number, buffer: Uint8Array): { batch: Batch; heard: Heard } {
    const { position, length, thinning, heard } = this.batches[index];
    if (readSync(this.descriptor as number, buffer, 0, blockBytes(length), position) < blockBytes(length))
      throw new Error("a temporary file was cut short");
    return { batch: { ...viewBlock(buffer, length), thinning }, heard };
  }

  /** Takes the batch if it is the next. */
  offer(index: number, batch: Batch, heard: Heard): void {
    if (index !== this.batches.length || this.isFull) return;
    const block = encodeBlock(batch);
    try {
      this.descriptor ??= openNameless();
      writeFileSync(this.descriptor, block);
    } catch {
      // The copy only saves time. Without room for it, each run filters the rest itself.
      this.isFull = true;
      return;
    }
    this.batches.push({ position: this.bytes, length: batch.length, thinning: batch.thinning, heard });
    this.bytes += block.length;
  }
}

/** A file with no name goes when its thread does, however that ends. */
function openNameless(): number {
  const folder = scratchFolder();
  try {
    return openSync(join(folder, "copy"), "a+");
  } finally {
    removeScratch(folder);
  }
}
