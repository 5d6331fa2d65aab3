// The LZ4 frame format, as `lz4` and DynamoRIO write it. The JavaScript packages either need the whole file in
// memory or check no bounds, and DynamoRIO's frames have no checksum that would then catch the damage.
import xxhash from "xxhash-wasm";
import { KIB } from "../../base/units.js";
import { ByteReader } from "./byte-reader.js";
import type { ByteFile, Reading } from "./file.js";

const FRAME_MAGIC = 0x184d2204;
/** The sixteen numbers from here on start a frame of a user's own data, which is skipped. */
const SKIPPABLE_MAGIC = 0x184d2a50;
const FLAGS = { independentBlocks: 0x20, blockChecksums: 0x10, contentSize: 0x08, contentChecksum: 0x04 };
/** Of the other flags, the version must be 1, and the reserved bit and the one for a dictionary must be clear. */
const FIXED_FLAGS = { mask: 0xc3, value: 0x40 };
const STORED_BLOCK = 2 ** 31;
/** How far back a match may reach, also into earlier blocks. */
const WINDOW_BYTES = 64 * KIB;
const MIN_MATCH_BYTES = 4;
/** A shorter run is copied faster by a loop than by a call. */
const LONG_RUN_BYTES = 48;

let hasher: ReturnType<typeof xxhash> | undefined;

function check(condition: boolean, problem: string): void {
  if (!condition) throw new Error(problem);
}

/**
 * A block is a series of sequences: some literal bytes, then a match that repeats earlier output. The last has no
 * match. Decodes into `output` from `start`, before which lies the window, and returns where it stopped.
 */
function decodeBlock(block: Uint8Array, output: Uint8Array, start: number): number {
  let at = 0;
  let end = start;
  // A length of 15 goes on in the following bytes, for as long as they are 255.
  function extended(length: number): number {
    let sum = length;
    for (let byte = length === 15 ? 255 : 0; byte === 255; sum += byte) byte = block[at++];
    return sum;
  }
  for (;;) {
    const token = block[at++];
    const literals = extended(token >> 4);
    check(at + literals <= block.length && end + literals <= output.length, "literals run past a block");
    for (const last = at + literals; at < last; ) output[end++] = block[at++];
    if (at === block.length) return end;

    const distance = block[at++] | (block[at++] << 8);
    const length = MIN_MATCH_BYTES + extended(token & 15);
    check(at < block.length && distance > 0 && distance <= end, "a match starts outside the data");
    check(end + length <= output.length, "a match runs past a block");
    if (length >= LONG_RUN_BYTES && distance >= length) {
      output.copyWithin(end, end - distance, end - distance + length);
      end += length;
    } else for (const last = end + length; end < last; end++) output[end] = output[end - distance];
  }
}

async function* decodeFrame(reader: ByteReader): AsyncGenerator<Uint8Array> {
  hasher ??= xxhash();
  const { h32Raw, create32 } = await hasher;
  const [flags, sizes] = await reader.take(2);
  const statedSize = await reader.take(flags & FLAGS.contentSize ? 8 : 0);
  const [headerChecksum] = await reader.take(1);
  check((flags & FIXED_FLAGS.mask) === FIXED_FLAGS.value && (sizes & 0xcf) === 0x40, "the header is unknown");
  check(
    ((h32Raw(Uint8Array.of(flags, sizes, ...statedSize)) >>> 8) & 0xff) === headerChecksum,
    "the header is damaged",
  );

  const blockBytes = 64 * KIB * 4 ** ((sizes >> 4) - 4);
  const output = Buffer.allocUnsafe(WINDOW_BYTES + blockBytes);
  const content = flags & FLAGS.contentChecksum ? create32() : undefined;
  let [windowBytes, totalBytes] = [0, 0];
  for (let word = await reader.uint32(); word !== 0; word = await reader.uint32()) {
    check(word % STORED_BLOCK <= blockBytes, "a block is too large");
    const block = await reader.take(word % STORED_BLOCK);
    if (flags & FLAGS.blockChecksums) check(h32Raw(block) === (await reader.uint32()), "a block is damaged");
    const room = output.subarray(0, windowBytes + blockBytes);
    const end =
      word >= STORED_BLOCK
        ? windowBytes + block.copy(room, windowBytes)
        : decodeBlock(block, room, windowBytes);
    const decoded = output.subarray(windowBytes, end);
    content?.update(decoded);
    totalBytes += decoded.length;
    yield decoded;
    windowBytes = flags & FLAGS.independentBlocks ? 0 : Math.min(end, WINDOW_BYTES);
    output.copyWithin(0, end - windowBytes, end);
  }
  if (content) check(content.digest() === (await reader.uint32()), "the checksum is wrong");
  if (statedSize.length > 0) check(Number(statedSize.readBigUInt64LE()) === totalBytes, "the size is wrong");
}

export async function* unlz4(file: ByteFile, reading: Reading): AsyncGenerator<Uint8Array> {
  const reader = new ByteReader(file, reading);
  try {
    while (!(await reader.isAtEnd())) {
      const magic = await reader.uint32();
      if (magic === FRAME_MAGIC) yield* decodeFrame(reader);
      else if (magic >>> 4 === SKIPPABLE_MAGIC >>> 4) await reader.skip(await reader.uint32());
      else throw new Error("other data follows it");
    }
  } finally {
    await reader.close();
  }
}
