// LZ4's frame format: a header, blocks that each start with their size, a size of 0, and a checksum of the content.
import { FRAME } from "./layout";
import { compressBlock, decompressBlock } from "./lz4-block";
import { xxhash } from "./xxhash";

const MAGIC: u32 = 0x184d2204;
/** The header's flags. */
const VERSION_1: u32 = 0x40;
const INDEPENDENT_BLOCKS: u32 = 0x20;
const BLOCK_CHECKSUMS: u32 = 0x10;
const CONTENT_SIZE: u32 = 0x08;
const CONTENT_CHECKSUM: u32 = 0x04;
const BLOCKS_UP_TO_1_MIB: u32 = 0x60;
const HEADER_BYTES: u32 = 7;
/** In a block's size. */
const UNCOMPRESSED: u32 = 0x80000000;

/** Writes a frame of one block at FRAME, and returns its size. */
export function compressFrame(start: u32, bytes: u32): u32 {
  store<u32>(FRAME, MAGIC);
  store<u8>(FRAME + 4, VERSION_1 | INDEPENDENT_BLOCKS | CONTENT_CHECKSUM);
  store<u8>(FRAME + 5, BLOCKS_UP_TO_1_MIB);
  store<u8>(FRAME + 6, xxhash(FRAME + 4, 2) >> 8);
  const block = FRAME + HEADER_BYTES + 4;
  const size = min(compressBlock(start, bytes, block) - block, bytes);
  if (size === bytes) memory.copy(block, start, bytes);
  store<u32>(block - 4, size === bytes ? size | UNCOMPRESSED : size);
  store<u32>(block + size, 0);
  store<u32>(block + size + 4, xxhash(start, bytes));
  return block + size + 8 - FRAME;
}

/** Unpacks the frame at FRAME to `start`. Returns false unless it is sound and holds just `bytes`. */
export function decompressFrame(frameBytes: u32, start: u32, bytes: u32): bool {
  const end = FRAME + frameBytes;
  const flags = u32(load<u8>(FRAME + 4));
  if (load<u32>(FRAME) !== MAGIC) return false;
  let from = FRAME + HEADER_BYTES + (flags & CONTENT_SIZE);
  let to = start;
  while (from + 4 <= end && load<u32>(from) !== 0) {
    const size = load<u32>(from) & ~UNCOMPRESSED;
    const block = from + 4;
    if (size > end - block) return false;
    if (load<u32>(from) & UNCOMPRESSED) {
      if (to + size > start + bytes) return false;
      memory.copy(to, block, size);
      to += size;
    } else {
      to = decompressBlock(block, block + size, to, start, start + bytes);
      if (to === 0) return false;
    }
    from = block + size + (flags & BLOCK_CHECKSUMS ? 4 : 0);
  }
  if (to !== start + bytes) return false;
  return !(flags & CONTENT_CHECKSUM) || (from + 8 <= end && load<u32>(from + 4) === xxhash(start, bytes));
}
