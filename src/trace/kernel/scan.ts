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

/** The value of a hexadecimal digit, END_OF_FIELD, or 255. */
// @inline
export function digitAt(at: usize): u32 {
  return load<u8>(DIGITS + load<u8>(at));
}

// @inline
export function lineEnd(start: usize): usize {
  const lineFeeds = i8x16.splat(10);
  let at = start;
  let found = 0;
  do {
    const low = i8x16.bitmask(i8x16.eq(v128.load(at), lineFeeds));
    found = low | (i8x16.bitmask(i8x16.eq(v128.load(at, 16), lineFeeds)) << 16);
    at += 32;
  } while (found === 0);
  return at - 32 + ctz(found);
}

// @inline
export function skipBlanks(start: usize): usize {
  let at = start;
  while (load<u8>(at) === 32 || load<u8>(at) === 9) at++;
  return at;
}

// @inline
export function skipHexPrefix(at: usize): usize {
  return at + (usize((load<u16>(at) | 0x2000) === 0x7830) << 1);
}

// @inline
function asDecimals(text: v128): v128 {
  return i8x16.sub(text, i8x16.splat(0x30));
}

// @inline
function asLetters(text: v128): v128 {
  return i8x16.sub(v128.or(text, i8x16.splat(0x20)), i8x16.splat(0x61));
}

/** How many of these 16 bytes are hexadecimal digits, before the first that is none. */
// @inline
export function hexDigits(text: v128): usize {
  const isDigit = v128.or(
    i8x16.le_u(asDecimals(text), i8x16.splat(9)),
    i8x16.le_u(asLetters(text), i8x16.splat(5)),
  );
  return ctz(~i8x16.bitmask(isDigit));
}

// @inline
export function hexValue(text: v128, digits: usize): u64 {
  const nibbles = i8x16.min_u(asDecimals(text), i8x16.add(asLetters(text), i8x16.splat(10)));
  // The last digit comes first, and a negative index gives zero.
  const order = i8x16.sub(
    i8x16.splat(<i8>digits),
    i8x16(1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16),
  );
  const pairs = i8x16.swizzle(nibbles, order);
  const bytes = v128.and(v128.or(pairs, i16x8.shr_u(pairs, 4)), i16x8.splat(0xff));
  return i64x2.extract_lane(i8x16.narrow_i16x8_u(bytes, bytes), 0);
}
