// Scanning of text that ends in a line feed and may be read some way past it.

/** What `digitAt` gives for a space, a tab or the end of a line. */
export const END_OF_FIELD: u32 = 16;

const DIGITS = memory.data(256);
memory.fill(DIGITS, 255, 256);
for (let digit = 0; digit < 10; digit++) store<u8>(DIGITS + 0x30 + digit, digit);
for (let digit = 10; digit < 16; digit++) {
  store<u8>(DIGITS + 0x41 + digit - 10, digit);
  store<u8>(DIGITS + 0x61 + digit - 10, digit);
}
store<u8>(DIGITS + 9, END_OF_FIELD);
store<u8>(DIGITS + 10, END_OF_FIELD);
store<u8>(DIGITS + 13, END_OF_FIELD);
store<u8>(DIGITS + 32, END_OF_FIELD);

// V8 builds a constant vector afresh at each use, from several instructions. A load is cheaper.
const REPEATED = memory.data(16 * 256, 16);
for (let byte = 0; byte < 256; byte++) v128.store(REPEATED + 16 * byte, i8x16.splat(<i8>byte));

/** By count of digits: the shuffle that reverses them and fills up with zeros. */
const REVERSALS = memory.data(16 * 17, 16);
for (let at = 0; at < 16 * 17; at++) store<u8>(REVERSALS + at, (at >> 4) - (at & 15) - 1);

// @inline
function repeated(byte: usize): v128 {
  return v128.load(REPEATED + 16 * byte);
}

/** The value of a hexadecimal digit, END_OF_FIELD, or 255. */
// @inline
export function digitAt(at: usize): u32 {
  return load<u8>(load<u8>(at), DIGITS);
}

/** A bit for each of the 32 bytes from `at`. */
// @inline
function lineFeedsAt(at: usize): u32 {
  const lineFeeds = repeated(10);
  const low = i8x16.bitmask(i8x16.eq(v128.load(at), lineFeeds));
  return low | (i8x16.bitmask(i8x16.eq(v128.load(at, 16), lineFeeds)) << 16);
}

// @inline
export function lineEnd(start: usize): usize {
  const found = lineFeedsAt(start);
  if (found) return start + ctz(found);
  let at = start + 32;
  while (!lineFeedsAt(at)) at += 32;
  return at + ctz(lineFeedsAt(at));
}

// @inline
export function skipBlanks(start: usize): usize {
  let at = start;
  while (load<u8>(at) === 32 || load<u8>(at) === 9) at++;
  return at;
}

/** Where the digits of the field after the blanks at `at` start. With no blanks, where there are no digits. */
// @inline
export function nextHexField(at: usize, lineFeed: usize): usize {
  // Mostly there is one space and no prefix.
  if (load<u8>(at) === 32) if ((digitAt(at + 1) | (digitAt(at + 2) >> 1)) < 16) return at + 1;
  const field = skipBlanks(at);
  return field === at ? lineFeed : skipHexPrefix(field);
}

// @inline
export function skipHexPrefix(at: usize): usize {
  return at + (usize((load<u16>(at) | 0x2000) === 0x7830) << 1);
}

/** The values of the 16 bytes from `at` as hexadecimal digits. A byte that is none gets 16 or more. */
// @inline
export function nibblesAt(at: usize): v128 {
  const text = v128.load(at);
  // Saturation takes whatever lies just past "9", or before "A", out of range.
  const decimals = i8x16.sub(
    i8x16.sub_sat_u(i8x16.add(text, repeated(0xff - 0x39)), repeated(6)),
    repeated(0xf0),
  );
  const letters = i8x16.add_sat_u(i8x16.sub(v128.and(text, repeated(0xdf)), repeated(0x41)), repeated(10));
  return i8x16.min_u(decimals, letters);
}

/** How many are digits, before the first that is none. */
// @inline
export function hexDigits(nibbles: v128): usize {
  return ctz(i8x16.bitmask(i8x16.add_sat_u(nibbles, repeated(0x70))) | 0x10000);
}

// @inline
export function hexValue(nibbles: v128, digits: usize): u64 {
  const pairs = i8x16.swizzle(nibbles, v128.load(digits << 4, REVERSALS));
  const bytes = i16x8.shr_u(v128.or(i16x8.shl(pairs, 8), i16x8.shl(pairs, 4)), 8);
  return i64x2.extract_lane(i8x16.narrow_i16x8_u(bytes, bytes), 0);
}

/** The one or two digits from `start` to the end of the line, or 0 if that is not what is there. */
// @inline
export function lastNumber(start: usize, lineFeed: usize, radix: u32): u32 {
  let end = lineFeed;
  if (load<u8>(end - 1) === 13) end--;
  const ones = digitAt(end - 1);
  if (ones >= radix) return 0;
  if (end === start + 1) return ones;
  const tens = digitAt(start);
  return end === start + 2 && tens < radix ? radix * tens + ones : 0;
}
