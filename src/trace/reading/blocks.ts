// A block is a batch on disk: its columns one after the other, each padded to 8 bytes as Arrow wants.
import { InputError } from "../../base/errors.js";
import type { Batch } from "../batch.js";
import { type ByteFile, readAhead } from "../bytes/file.js";
import type { ThreadReader } from "../format.js";

/** Bytes a record in the columns kind, address, size and gap. */
export const COLUMN_WIDTHS = [1, 8, 2, 2] as const;

export const BLOCK_RECORDS = 2 ** 17;

/** All threads of a file share buffers for this many records, unless that leaves each too few. */
const BUFFERED_RECORDS = 2 ** 20;
const MIN_SLICE_RECORDS = 1024;

export type ThreadLabel = Pick<ThreadReader, "name" | "process" | "instructions">;

export interface Block {
  /** An index into the file's threads. */
  readonly thread: number;
  readonly position: number;
  readonly length: number;
}

export const padded = (bytes: number): number => 8 * Math.ceil(bytes / 8);

/** Where each column starts, and lastly where the block ends. */
function columnOffsets(length: number): number[] {
  const offsets = [0];
  for (const width of COLUMN_WIDTHS) offsets.push(offsets[offsets.length - 1] + padded(width * length));
  return offsets;
}

export const blockBytes = (length: number): number => columnOffsets(length)[COLUMN_WIDTHS.length];

/** The batch that `bytes` hold, with nothing copied. */
export function viewBlock({ buffer, byteOffset }: Uint8Array, length: number): Batch {
  const [kind, address, size, gap] = columnOffsets(length).map((offset) => byteOffset + offset);
  return {
    length,
    kind: new Uint8Array(buffer, kind, length),
    address: new Uint32Array(buffer, address, 2 * length),
    size: new Uint16Array(buffer, size, length),
    gap: new Uint16Array(buffer, gap, length),
  };
}

export function copyRecords(from: Batch, start: number, end: number, to: Batch, at: number): void {
  to.kind.set(from.kind.subarray(start, end), at);
  to.address.set(from.address.subarray(2 * start, 2 * end), 2 * at);
  to.size.set(from.size.subarray(start, end), at);
  to.gap.set(from.gap.subarray(start, end), at);
}

export function encodeBlock(batch: Batch): Uint8Array {
  const bytes = new Uint8Array(blockBytes(batch.length));
  copyRecords(batch, 0, batch.length, viewBlock(bytes, batch.length), 0);
  return bytes;
}

async function readSlice(
  file: ByteFile,
  block: Block,
  start: number,
  length: number,
  into: Uint8Array,
): Promise<Batch> {
  const [from, to] = [columnOffsets(block.length), columnOffsets(length)];
  const requests =
    length === block.length
      ? [{ position: block.position, into }]
      : COLUMN_WIDTHS.map((width, column) => ({
          position: block.position + from[column] + width * start,
          into: into.subarray(to[column], to[column] + width * length),
        }));
  if ((await file.read(...requests)) < requests.reduce((sum, request) => sum + request.into.length, 0)) {
    throw new InputError("it is cut short", "Copy it again", { file: file.path, offset: block.position });
  }
  return viewBlock(into, length);
}

/** Readers for the threads whose blocks are in `file`. `check` sees each batch before the consumer does. */
export function blockThreads(
  file: ByteFile,
  labels: readonly ThreadLabel[],
  blocks: readonly Block[],
  check: (batch: Batch, block: Block) => void,
): ThreadReader[] {
  const sliceRecords = Math.max(MIN_SLICE_RECORDS, Math.floor(BUFFERED_RECORDS / labels.length));
  const blocksOf = labels.map((): Block[] => []);
  for (const block of blocks) blocksOf[block.thread].push(block);

  return blocksOf.map((own, thread) => {
    const records = own.reduce((sum, block) => sum + block.length, 0);
    async function* read(_notes: unknown, onProgress: (fraction: number) => void): AsyncGenerator<Batch> {
      let [index, start, done] = [0, 0, 0];
      const slices = readAhead(async (buffer) => {
        const block = own[index];
        if (!block) return undefined;
        const length = Math.min(block.length - start, sliceRecords, BLOCK_RECORDS);
        const batch = await readSlice(file, block, start, length, buffer(blockBytes(length)));
        start += length;
        if (start === block.length) [index, start] = [index + 1, 0];
        return { batch, block };
      });
      for await (const { batch, block } of slices) {
        check(batch, block);
        yield batch;
        done += batch.length;
        onProgress(done / records);
      }
    }
    return { ...labels[thread], weight: records, read };
  });
}
