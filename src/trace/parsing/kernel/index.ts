// Parsers for the usual lines of text formats. Each stops at the first line that it is not sure of,
// and leaves that to the format's TypeScript, which also words the errors.
// Kinds of access follow each other at random, so they are looked up in tables: a branch would be mispredicted.
import { CAPACITY, COMPUTE, FETCH, LOAD, put, STATE, STORE } from "./columns";
import {
  digitAt,
  END_OF_FIELD,
  hexDigits,
  hexValue,
  lastNumber,
  lineEnd,
  nextHexField,
  nibblesAt,
  skipBlanks,
  skipHexPrefix,
} from "./scan";

export { ADDRESS, CAPACITY, GAP, KIND, SIZE, STATE, TEXT } from "./columns";
export { dineroBinary } from "./dinero-binary";

const LACKEY = 0;
const XDIN = 1;
const DIN = 2;
const PIN = 3;
const PIN_SIZED = 4;
const DIN_COUNTS = 5;

const MODIFY: u32 = 4;
const UNKNOWN: u32 = 255;

/** By letter: the three bytes that start such a lackey line, with the kind above them. */
const LACKEY_STARTS = memory.data(4 * 256);
/** By first byte of a line: its kind. */
const XDIN_KINDS = memory.data(256);
const DIN_KINDS = memory.data(256);

store<u32>(LACKEY_STARTS + 4 * 0x49, 0x202049 | (FETCH << 24)); // "I  "
store<u32>(LACKEY_STARTS + 4 * 0x4c, 0x204c20 | (LOAD << 24)); // " L "
store<u32>(LACKEY_STARTS + 4 * 0x53, 0x205320 | (STORE << 24)); // " S "
store<u32>(LACKEY_STARTS + 4 * 0x4d, 0x204d20 | (MODIFY << 24)); // " M "
memory.fill(XDIN_KINDS, <u8>UNKNOWN, 256);
memory.fill(DIN_KINDS, <u8>UNKNOWN, 256);
nameKind(LOAD, 0x52); // R
nameKind(STORE, 0x57); // W
nameKind(FETCH, 0x49); // I

function nameKind(kind: u32, letter: usize): void {
  store<u8>(XDIN_KINDS + letter, kind);
  store<u8>(XDIN_KINDS + (letter | 0x20), kind);
  store<u8>(DIN_KINDS + 0x30 + kind, kind);
}

/** Each format's function returns the records that it put, or 0 if it declines the line. */
// @inline
function parseLines(textEnd: usize, format: i32): void {
  let at = load<usize>(STATE);
  let count = load<i32>(STATE, 4);
  let lines = 0;
  while (at < textEnd) {
    if (count >= CAPACITY - 1) break;
    const end = lineEnd(at);
    let added = 0;
    if (format === LACKEY) added = lackeyLine(at, end, count);
    else if (format === XDIN) added = xdinLine(at, end, count);
    else if (format === DIN || format === DIN_COUNTS) added = dinLine(at, end, count, format === DIN_COUNTS);
    else added = pinLine(at, count, format === PIN_SIZED);
    if (added === 0) break;
    count += added;
    lines++;
    at = end + 1;
  }
  store<usize>(STATE, at);
  store<i32>(STATE, count, 4);
  store<i32>(STATE, lines, 8);
}

/** ` L 04222cac,8` */
// @inline
function lackeyLine(at: usize, lineFeed: usize, index: i32): i32 {
  const start = load<u32>(at);
  const expected = load<u32>(LACKEY_STARTS + (((start ^ (start >> 8) ^ 0x20) & 0xff) << 2));
  if ((start ^ expected) & 0xffffff) return 0;
  const nibbles = nibblesAt(at + 3);
  const digits = hexDigits(nibbles);
  if (digits === 0) return 0;
  if (load<u8>(at + digits, 3) !== 0x2c) return 0;
  const size = lastNumber(at + digits + 4, lineFeed, 10);
  if (size === 0) return 0;
  const address = hexValue(nibbles, digits);
  const kind = expected >> 24;
  put(index, kind & 3, address, size);
  put(index + 1, STORE, address, size);
  return 1 + (kind >> 2);
}

/** `r 7fff5c98 8` */
// @inline
function xdinLine(at: usize, lineFeed: usize, index: i32): i32 {
  const kind = <u32>load<u8>(load<u8>(at), XDIN_KINDS);
  if (kind === UNKNOWN) return 0;
  const field = nextHexField(at + 1, lineFeed);
  const nibbles = nibblesAt(field);
  const digits = hexDigits(nibbles);
  if (digits === 0) return 0;
  let size: u32 = 0;
  if (load<u8>(field + digits) === 32) size = lastNumber(field + digits + 1, lineFeed, 16);
  if (size === 0) size = hexSize(nextHexField(field + digits, lineFeed));
  if (size === 0) return 0;
  put(index, kind, hexValue(nibbles, digits), size);
  return 1;
}

/** One or two digits that more may follow after a blank, or 0. */
// @inline
function hexSize(at: usize): u32 {
  const first = digitAt(at);
  const second = digitAt(at + 1);
  if (first > 15 || digitAt(at + 1 + usize(second < 16)) !== END_OF_FIELD) return 0;
  return select<u32>(16 * first + second, first, second < 16);
}

/** `2 408ed4`. With `counts`, label 2 is followed by a number of instructions, not by an address. */
// @inline
function dinLine(at: usize, lineFeed: usize, index: i32, counts: bool): i32 {
  const kind = <u32>load<u8>(load<u8>(at), DIN_KINDS);
  if (kind === UNKNOWN) return 0;
  const field = nextHexField(at + 1, lineFeed);
  const nibbles = nibblesAt(field);
  const digits = hexDigits(nibbles);
  if (digits === 0 || digitAt(field + digits) !== END_OF_FIELD) return 0;
  if (counts && kind === FETCH) {
    // A count must stay below 2^53, which 13 digits always do.
    if (digits > 13) return 0;
    put(index, COMPUTE, hexValue(nibbles, digits), 0);
  } else put(index, kind, hexValue(nibbles, digits) & ~3, 4);
  return 1;
}

/** `0x7f03a2c1: W 0x7ffc0f38`, and if `sized`, a decimal size and anything else after that. */
// @inline
function pinLine(at: usize, index: i32, sized: bool): i32 {
  const instruction = skipHexPrefix(skipBlanks(at));
  const colon = instruction + hexDigits(nibblesAt(instruction));
  const isStore = load<u32>(colon) === 0x2057203a; // ": W "
  if (colon === instruction || !(u32(isStore) | u32(load<u32>(colon) === 0x2052203a))) return 0;
  const field = skipHexPrefix(skipBlanks(colon + 4));
  const nibbles = nibblesAt(field);
  const digits = hexDigits(nibbles);
  if (digits === 0 || digitAt(field + digits) !== END_OF_FIELD) return 0;
  const rest = skipBlanks(field + digits);
  let size: u32 = 0;
  if (sized) {
    const first = digitAt(rest);
    const second = digitAt(rest + 1);
    if (first > 9 || digitAt(rest + 1 + usize(second < 10)) !== END_OF_FIELD) return 0;
    size = select<u32>(10 * first + second, first, second < 10);
  } else if (load<u8>(rest) !== 10 && load<u16>(rest) !== 0x0a0d) return 0;
  put(index, u32(isStore), hexValue(nibbles, digits), size);
  return 1;
}

export function lackey(textEnd: usize): void {
  parseLines(textEnd, LACKEY);
}

export function xdin(textEnd: usize): void {
  parseLines(textEnd, XDIN);
}

export function din(textEnd: usize): void {
  parseLines(textEnd, DIN);
}

export function dinCounts(textEnd: usize): void {
  parseLines(textEnd, DIN_COUNTS);
}

export function pin(textEnd: usize): void {
  parseLines(textEnd, PIN);
}

export function pinSized(textEnd: usize): void {
  parseLines(textEnd, PIN_SIZED);
}
