// Snappy's framing format: a series of chunks, each a type, a length and up to 64 KiB of data.
import crc32c from "crc-32/crc32c.js";
import snappy from "snappyjs";
import { KIB } from "../../base/units.js";
import { ByteReader } from "./byte-reader.js";
import type { ByteFile, Reading } from "./file.js";

/** The two types without a checksum are DynamoRIO's own. */
const DATA_CHUNKS = [
  { isCompressed: true, hasChecksum: true },
  { isCompressed: false, hasChecksum: true },
  { isCompressed: true, hasChecksum: false },
  { isCompressed: false, hasChecksum: false },
];
/** From this type on a chunk holds no data: it is padding, or the mark that starts a stream. */
const FIRST_SKIPPABLE = 0x80;
const STREAM_START = 0xff;
const MAX_DATA_BYTES = 64 * KIB;
/** Data that does not compress grows by about a sixth. */
const MAX_CHUNK_BYTES = 2 * MAX_DATA_BYTES;

/** The format stores the checksum rotated and offset, so that data which holds checksums is still protected. */
function maskedChecksum(data: Uint8Array): number {
  const checksum = crc32c.buf(data);
  return (((checksum >>> 15) | (checksum << 17)) + 0xa282ead8) >>> 0;
}

async function decodeChunk(reader: ByteReader, type: number, length: number): Promise<Uint8Array> {
  const layout = DATA_CHUNKS[type];
  if (!layout || length > MAX_CHUNK_BYTES) throw new Error("a chunk has an unknown type, or is too large");
  const chunk = await reader.take(length);
  const stored = chunk.subarray(layout.hasChecksum ? 4 : 0);
  const data = layout.isCompressed ? snappy.uncompress(stored, MAX_DATA_BYTES) : stored;
  if (layout.hasChecksum && maskedChecksum(data) !== chunk.readUInt32LE())
    throw new Error("a checksum is wrong");
  return data;
}

export async function* unsnappy(file: ByteFile, reading: Reading): AsyncGenerator<Uint8Array> {
  const reader = new ByteReader(file, reading);
  try {
    while (!(await reader.isAtEnd())) {
      const word = await reader.uint32();
      const [type, length] = [word & 0xff, word >>> 8];
      if (type < FIRST_SKIPPABLE) yield await decodeChunk(reader, type, length);
      else if (type !== STREAM_START) await reader.skip(length);
      else if (length !== 6 || `${await reader.take(6)}` !== "sNaPpY")
        throw new Error("a stream's mark is damaged");
    }
  } finally {
    await reader.close();
  }
}
