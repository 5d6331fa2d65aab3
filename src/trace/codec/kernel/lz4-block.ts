// LZ4's block format: a row of sequences, each some literal bytes and then a match, which copies earlier output.
// A sequence is a token with both lengths, the rest of the literals' length, the literals, the match's distance,
// and the rest of its length.
import { TABLE } from "./layout";

const MIN_MATCH: u32 = 4;
/** A length of this much goes on in further bytes. */
const LONG: u32 = 15;
const MAX_DISTANCE: u32 = 0xffff;
/** The format wants the last bytes to be literals, and no match to start just before them. */
const LAST_LITERALS: u32 = 5;
const LAST_MATCH_START: u32 = 12;

const SLOT_BITS: u32 = 13;
const HASH_FACTOR: u64 = (u64(0x9e3779b9) << 32) | 0x7f4a7c15;
/** A shorter match saves a byte or two, and costs as much time as a long one, on both sides. */
const USEFUL_BYTES: u64 = 7;
/** After each 2^this failures in a row, the search takes longer steps. */
const PATIENCE_BITS: u32 = 4;

// @inline
function copy(to: u32, from: u32, bytes: u32): void {
  v128.store(to, v128.load(from));
  for (let at: u32 = 16; at < bytes; at += 16) v128.store(to + at, v128.load(from + at));
}

// @inline
function keyAt(at: u32): u64 {
  return load<u64>(at) << (64 - 8 * USEFUL_BYTES);
}

// @inline
function writeRestOfLength(start: u32, length: u32): u32 {
  if (length < LONG) return start;
  let to = start;
  let left = length - LONG;
  for (; left >= 255; left -= 255) store<u8>(to++, 255);
  store<u8>(to, left);
  return to + 1;
}

// @inline
function writeLiterals(to: u32, from: u32, bytes: u32, matchCode: u32): u32 {
  store<u8>(to, (min(bytes, LONG) << 4) | min(matchCode, LONG));
  const start = writeRestOfLength(to + 1, bytes);
  copy(start, from, bytes);
  return start + bytes;
}

// @inline
function endOfMatch(start: u32, distance: u32, limit: u32): u32 {
  let end = start;
  let equal: u32 = 16;
  while (equal === 16 && end < limit) {
    equal = ctz(~i8x16.bitmask(i8x16.eq(v128.load(end), v128.load(end - distance))));
    end += equal;
  }
  return min(end, limit);
}

/** Returns where its output ends. */
export function compressBlock(start: u32, bytes: u32, output: u32): u32 {
  // A slot holds where its key was last seen. 0 is too far away to match.
  memory.fill(TABLE, 0, 4 << SLOT_BITS);
  const end = start + bytes;
  let to = output;
  let literals = start;
  let failures: u32 = 0;
  for (let at = start; at + LAST_MATCH_START <= end; ) {
    const key = keyAt(at);
    const slot = u32((key * HASH_FACTOR) >> (64 - SLOT_BITS)) << 2;
    const earlier = load<u32>(slot, TABLE);
    store<u32>(slot, at, TABLE);
    const distance = at - earlier;
    if (distance > MAX_DISTANCE || keyAt(earlier) !== key) {
      at += 1 + (failures++ >> PATIENCE_BITS);
      continue;
    }
    const matchEnd = endOfMatch(at, distance, end - LAST_LITERALS);
    const matchCode = matchEnd - at - MIN_MATCH;
    to = writeLiterals(to, literals, at - literals, matchCode);
    store<u16>(to, distance);
    to = writeRestOfLength(to + 2, matchCode);
    at = literals = matchEnd;
    failures = 0;
  }
  return writeLiterals(to, literals, end - literals, 0);
}

/** For each distance below 16, the lanes of a vector that repeat that many bytes. */
const REPEATS = memory.data(256, 16);

function fillRepeats(): void {
  for (let at: u32 = 16; at < 256; at++) store<u8>(REPEATS + at, (at & 15) % (at >> 4));
}

// @inline
function copyMatch(to: u32, distance: u32, bytes: u32): void {
  if (distance >= 16) {
    copy(to, to - distance, bytes);
    return;
  }
  const lanes = v128.load(REPEATS + (distance << 4));
  const pattern = i8x16.swizzle(v128.load(to - distance), lanes);
  // The most whole repeats that fit into 15 bytes.
  const step = 15 - u32(i8x16.extract_lane_u(lanes, 15));
  for (let at: u32 = 0; at < bytes; at += step) v128.store(to + at, pattern);
}

/** Writes from `output` on, in the area from `first` to `limit`. Returns where it ended, or 0 if the block is corrupt. */
export function decompressBlock(start: u32, end: u32, output: u32, first: u32, limit: u32): u32 {
  if (load<u8>(REPEATS + 33) === 0) fillRepeats();
  let from = start;
  let to = output;
  while (from < end) {
    const token = u32(load<u8>(from++));
    let bytes = token >> 4;
    if (bytes === LONG) {
      do bytes += load<u8>(from);
      while (load<u8>(from++) === 255 && from < end);
    }
    if (from + bytes > end || to + bytes > limit) return 0;
    copy(to, from, bytes);
    from += bytes;
    to += bytes;
    if (from === end) return to;

    const distance = u32(load<u16>(from));
    from += 2;
    bytes = (token & LONG) + MIN_MATCH;
    if (bytes === LONG + MIN_MATCH) {
      do bytes += load<u8>(from);
      while (load<u8>(from++) === 255 && from < end);
    }
    if (distance - 1 >= to - first || to + bytes > limit) return 0;
    copyMatch(to, distance, bytes);
    to += bytes;
  }
  return 0;
}
