// Drives the library block by block. Its own stream expands the last megabyte at once, which for a trace
// can be gigabytes. The block decoder is not part of its public interface, so package.json pins its version.
import { createRequire } from "node:module";
import { setImmediate } from "node:timers/promises";
import { MIB } from "../../base/units.js";
import { type ByteFile, fileChunks, type Reading } from "./file.js";

type Bits = ((count: number) => number) & { readonly bytesRead: number };

interface Blocks {
  /** Returns the block size, in units of 100,000 bytes. */
  header(bits: Bits): number;
  /** Returns the running checksum, or null at the end of a stream. */
  decompress(
    bits: Bits,
    put: (byte: number) => void,
    work: Int32Array,
    size: number,
    crc: number,
  ): number | null;
}

const require = createRequire(import.meta.url);
const blocks: Blocks = require("unbzip2-stream/lib/bzip2.js");
const bitsOf: (next: () => Uint8Array) => Bits = require("unbzip2-stream/lib/bit_iterator.js");

const MAX_BLOCK_SYMBOLS = 900_000;
/** At 20 bits a symbol, with room for the tables. */
const MAX_STORED_BLOCK_BYTES = 2.5 * MIB;

/** Shared, since a block is decoded without a pause. */
const work = new Int32Array(MAX_BLOCK_SYMBOLS);

export async function* bunzip2(file: ByteFile, reading: Reading): AsyncGenerator<Uint8Array> {
  const chunks = fileChunks(file, { ...reading, onPosition: undefined });
  const queue: Uint8Array[] = [];
  let queuedBytes = 0;
  async function queueBlock(used: number): Promise<void> {
    while (queuedBytes - used < MAX_STORED_BLOCK_BYTES) {
      const next = await chunks.next();
      if (next.done) return;
      queue.push(next.value.slice());
      queuedBytes += next.value.length;
    }
  }

  let output = new Uint8Array(reading.chunkBytes);
  let length = 0;
  function put(byte: number): void {
    if (length === output.length) output = Buffer.concat([output], 2 * length);
    output[length++] = byte;
  }

  try {
    await queueBlock(0);
    const bits = bitsOf(() => {
      if (queue.length === 0) throw new Error("it ends within a block");
      return queue.shift() as Uint8Array;
    });
    while (bits.bytesRead < queuedBytes) {
      const size = 100_000 * blocks.header(bits);
      for (let crc: number | null = 0; crc !== null; ) {
        length = 0;
        crc = blocks.decompress(bits, put, work, size, crc);
        yield output.subarray(0, length);
        reading.onPosition?.(bits.bytesRead);
        await setImmediate(undefined, { signal: reading.signal });
        await queueBlock(bits.bytesRead);
      }
    }
  } finally {
    await chunks.return(undefined);
  }
}
