// Reads the record batches of a version 2 trace, one at a time and straight from the file.
import { groupBy } from "../../../base/collections.js";
import { lacksAddressSpace } from "../../../base/errors.js";
import { MIB } from "../../../base/units.js";
import { type Batch, BatchBuilder, sliceOf } from "../../batch.js";
import { type ByteFile, readAhead } from "../../bytes/file.js";
import type { Source } from "../../bytes/source.js";
import { type Area, Codec } from "../../codec/codec.js";
import type { ThreadReader } from "../../format.js";
import type { Block } from "../../reading/blocks.js";
import { withRoom } from "../../reading/regroup.js";
import { damaged, type StoredBatch, type StoredProgram } from "./arrow-layout.js";
import { batchBuffers } from "./arrow-metadata.js";

/** Where each column's values are among the buffers. Every column has a validity buffer before them. */
const PLAIN = { KIND: 3, ADDRESS: 5, SIZE: 7, GAP: 9 };
const PACKED = { KIND: 3, GAP: 5, BASE: 7, LINE: 9 };
const BASES_BUFFER = 13;

/** No sound record batch is this large. */
const MAX_BATCH_BYTES = 2 * MIB;
/** Fewer are decoded in about the time that a thread takes to start. */
const THREAD_RECORDS = 2 ** 24;

/** Throws a RangeError if the buffers are corrupt. */
function decode(
  buffers: readonly Uint8Array[],
  length: number,
  isPacked: boolean,
  into: BatchBuilder,
): Batch {
  const codec = Codec.shared;
  const decompress = (area: Area, index: number): number =>
    codec.decompress(area, buffers[index] ?? new Uint8Array(0));
  for (const [area, index] of Object.entries(isPacked ? PACKED : PLAIN)) {
    const rows = decompress(area as Area, index);
    // Buffers are padded to 8 bytes.
    if (rows < length || rows >= length + 8) throw new RangeError("a column has another length");
  }
  if (isPacked) codec.unpackAddresses(length, decompress("BASES", BASES_BUFFER));
  else new Uint8Array(into.size.buffer).set(codec.bytesOf("SIZE", length));
  into.kind.set(codec.bytesOf("KIND", length));
  new Uint8Array(into.gap.buffer).set(codec.bytesOf("GAP", length));
  new Uint8Array(into.address.buffer).set(codec.bytesOf("ADDRESS", length));
  return sliceOf(into, 0, length);
}

/** `check` sees each batch before the consumer does. */
export function compressedThreads(
  file: ByteFile,
  { name, storedBytes, isCompressed }: Source,
  program: StoredProgram,
  batches: readonly StoredBatch[],
  check: (batch: Batch, block: Pick<Block, "position">) => void,
): ThreadReader[] {
  if (batches.some(({ metadataBytes, bodyBytes }) => metadataBytes + bodyBytes > MAX_BATCH_BYTES))
    throw new RangeError("a record batch is too large");

  function decoded(
    { offset, metadataBytes, length }: StoredBatch,
    bytes: Uint8Array,
    into: BatchBuilder,
  ): Batch {
    try {
      return decode(batchBuffers(bytes, metadataBytes, length), length, program.filter !== undefined, into);
    } catch (error) {
      const isCorrupt = error instanceof RangeError && !lacksAddressSpace(error);
      throw isCorrupt ? damaged("a record batch cannot be decompressed", name, offset) : error;
    }
  }

  const batchesOf = groupBy(batches, ({ thread }) => thread);
  return program.threads.map((label, thread) => {
    const own = batchesOf.get(thread) ?? [];
    const records = own.reduce((sum, { length }) => sum + length, 0);
    const largestBytes = own.reduce((most, each) => Math.max(most, each.metadataBytes + each.bodyBytes), 0);
    async function* read(_notes: unknown, onProgress: (fraction: number) => void): AsyncGenerator<Batch> {
      let [next, done, columns] = [0, 0, new BatchBuilder(0)];
      const loaded = readAhead(async (buffer) => {
        const stored = own[next++];
        if (!stored) return undefined;
        const bytes = buffer(largestBytes).subarray(0, stored.metadataBytes + stored.bodyBytes);
        await file.read({ position: stored.offset, into: bytes });
        return { stored, bytes };
      });
      for await (const { stored, bytes } of loaded) {
        columns = withRoom(columns, stored.length);
        const batch = decoded(stored, bytes, columns);
        check(batch, { position: stored.offset });
        yield batch;
        done += batch.length;
        onProgress(done / records);
      }
    }
    // A pipe, or a file that is compressed once more, has been copied, and another thread would copy it again.
    const isPlainFile = storedBytes !== null && !isCompressed;
    return { ...label, weight: records, isWorthAThread: isPlainFile && records >= THREAD_RECORDS, read };
  });
}
