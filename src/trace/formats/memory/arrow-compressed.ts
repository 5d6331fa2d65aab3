// Reads the record batches of a version 2 trace. Each buffer is an LZ4 frame, after its length when unpacked.
import { decompressFrame } from "lz4-napi";
import { groupBy } from "../../../base/collections.js";
import { MIB } from "../../../base/units.js";
import type { Batch } from "../../batch.js";
import { type ByteFile, readAhead } from "../../bytes/file.js";
import type { ThreadReader } from "../../format.js";
import { type Block, padded } from "../../reading/blocks.js";
import { damaged, type StoredBatch, type StoredProgram } from "./arrow-layout.js";
import { batchBuffers } from "./arrow-metadata.js";
import { type PackedAddresses, unpackAddresses } from "./arrow-packing.js";

/** Where each column's values are among the buffers. Every column has a validity buffer before them. */
const PLAIN = { kind: 3, address: 5, size: 7, gap: 9 };
const PACKED = { kind: 3, gap: 5, base: 7, line: 9, bases: 13 };

/** No sound record batch is this large. */
const MAX_BATCH_BYTES = 4 * MIB;
/** Addresses are unpacked this many at a time, so that they are still in the host's cache when they are used. */
const SLICE_RECORDS = 8192;
const UNKNOWN_SIZES = new Uint16Array(SLICE_RECORDS);

type Columns = Batch | (Pick<Batch, "length" | "kind" | "gap"> & PackedAddresses);

/** The bytes of one buffer, aligned and padded to 8. */
async function decompress(
  buffer: Uint8Array,
  expectedBytes?: number,
): Promise<[ArrayBufferLike, number, number]> {
  const stated = Number(new DataView(buffer.buffer, buffer.byteOffset, buffer.length).getBigInt64(0, true));
  const bytes = await decompressFrame(buffer.subarray(8));
  if (bytes.length !== stated || stated !== padded(expectedBytes ?? stated))
    throw new RangeError("a wrong length");
  const aligned = bytes.byteOffset % 8 === 0 ? bytes : new Uint8Array(bytes);
  return [aligned.buffer, aligned.byteOffset, stated];
}

async function decode(buffers: Uint8Array[], length: number, isPacked: boolean): Promise<Columns> {
  async function column<T>(
    View: { new (buffer: ArrayBufferLike, offset: number, count: number): T; BYTES_PER_ELEMENT: number },
    index: number,
    count?: number,
  ): Promise<T> {
    const width = View.BYTES_PER_ELEMENT;
    const [buffer, offset, bytes] = await decompress(buffers[index], count && count * width);
    return new View(buffer, offset, count ?? bytes / width);
  }
  const { kind, gap } = isPacked ? PACKED : PLAIN;
  const common = {
    length,
    kind: await column(Uint8Array, kind, length),
    gap: await column(Uint16Array, gap, length),
  };
  if (!isPacked) {
    const address = await column(Uint32Array, PLAIN.address, 2 * length);
    return { ...common, address, size: await column(Uint16Array, PLAIN.size, length) };
  }
  return {
    ...common,
    base: await column(Uint16Array, PACKED.base, length),
    line: await column(Uint8Array, PACKED.line, length),
    bases: await column(Int32Array, PACKED.bases),
  };
}

/** `check` sees each batch before the consumer does. */
export function compressedThreads(
  file: ByteFile,
  name: string,
  program: StoredProgram,
  batches: readonly StoredBatch[],
  check: (batch: Batch, block: Pick<Block, "position">) => void,
): ThreadReader[] {
  if (batches.some(({ metadataBytes, bodyBytes }) => metadataBytes + bodyBytes > MAX_BATCH_BYTES))
    throw new RangeError("a record batch is too large");

  async function load({ offset, metadataBytes, length }: StoredBatch, into: Uint8Array): Promise<Columns> {
    await file.read({ position: offset, into });
    try {
      return await decode(batchBuffers(into, metadataBytes), length, program.filter !== undefined);
    } catch {
      throw damaged("a record batch cannot be decompressed", name, offset);
    }
  }

  function* slicesOf(columns: Columns, address: Uint32Array, position: number): Generator<Batch> {
    if ("address" in columns) return yield columns;
    for (let start = 0; start < columns.length; start += SLICE_RECORDS) {
      const end = Math.min(columns.length, start + SLICE_RECORDS);
      if (!unpackAddresses(columns, start, end, address))
        throw damaged("a record has no base", name, position);
      const [kind, gap] = [columns.kind.subarray(start, end), columns.gap.subarray(start, end)];
      yield { length: end - start, kind, address, size: UNKNOWN_SIZES, gap };
    }
  }

  const batchesOf = groupBy(batches, ({ thread }) => thread);
  return program.threads.map((label, thread) => {
    const own = batchesOf.get(thread) ?? [];
    const records = own.reduce((sum, { length }) => sum + length, 0);
    async function* read(_notes: unknown, onProgress: (fraction: number) => void): AsyncGenerator<Batch> {
      const address = new Uint32Array(2 * Math.min(records, SLICE_RECORDS));
      let [next, done] = [0, 0];
      const loaded = readAhead(async (buffer) => {
        const stored = own[next++];
        if (!stored) return undefined;
        const columns = await load(stored, buffer(stored.metadataBytes + stored.bodyBytes));
        return { columns, position: stored.offset };
      });
      for await (const { columns, position } of loaded) {
        for (const batch of slicesOf(columns, address, position)) {
          check(batch, { position });
          yield batch;
        }
        done += columns.length;
        onProgress(done / records);
      }
    }
    return { ...label, weight: records, read };
  });
}
