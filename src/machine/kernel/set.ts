// One set of a cache or TLB: a run of 32-bit words, one for each way, which is searched and shifted as vectors.
//
// A word is a line's tag, with its flags above it, or 0 for an empty way. A set of sixteen ways fills one line of
// the host's cache. Up to that size nothing here loops, or branches on where a line was found.
import { HAS_PREFETCHER } from "./constants";

export const DIRTY: u32 = 1 << 31;
/** Brought by a prefetch, and not used since. On a machine with no prefetcher, this bit belongs to the tag. */
export const PREFETCHED: u32 = 1 << 30;

// @inline
export function tagOf(word: u32): u32 {
  return word & (HAS_PREFETCHER ? ~(DIRTY | PREFETCHED) : ~DIRTY);
}

/** Shifts the flags out, which is how words are compared. */
// @inline
function keyOf(tag: u32): v128 {
  return i32x4.splat(tag << (HAS_PREFETCHER ? 2 : 1));
}

/** Sets are padded with empty ways to a width that the functions below know. */
// @inline
export function bytesPerSet(ways: u32): u32 {
  return ways <= 4 ? 16 : 4 * ((ways + 7) & ~7);
}

// @inline
export function wordAt(set: usize, way: u32): u32 {
  return load<u32>(set + (way << 2));
}

export function setWord(set: usize, way: u32, word: u32): void {
  store<u32>(set + (way << 2), word);
}

/** A lane for each of four ways, true where it holds the tag. */
// @inline
function matchFour(words: v128, key: v128): v128 {
  if (HAS_PREFETCHER) return i32x4.eq(i32x4.shl(words, 2), key);
  return i32x4.eq(i32x4.add(words, words), key);
}

// @inline
function matchEight(low: v128, high: v128, key: v128): v128 {
  return i16x8.narrow_i32x4_s(matchFour(low, key), matchFour(high, key));
}

function findAmongMany(set: usize, ways: u32, tag: u32): u32 {
  for (let way: u32 = 0; way < ways; way += 4) {
    const lanes = i32x4.bitmask(matchFour(v128.load(set + (way << 2)), keyOf(tag)));
    if (lanes) return way + ctz(lanes);
  }
  return ways;
}

/** The way that holds `tag`, or `ways` and above for none. */
// @inline
export function find(set: usize, ways: u32, tag: u32): u32 {
  const key = keyOf(tag);
  if (ways <= 4) return ctz(i32x4.bitmask(matchFour(v128.load(set), key)));
  const low = matchEight(v128.load(set), v128.load(set, 16), key);
  if (ways <= 8) return ctz(i8x16.bitmask(i8x16.narrow_i16x8_s(low, low)) & 0xff);
  if (ways > 16) return findAmongMany(set, ways, tag);
  const high = matchEight(v128.load(set, 32), v128.load(set, 48), key);
  return ctz(i8x16.bitmask(i8x16.narrow_i16x8_s(low, high)));
}

/** For each way, sixteen lanes that are true up to that one. */
const MASKS = memory.data(16 * 64, 64);
for (let way = 0; way < 16; way++) memory.fill(MASKS + (way << 6), 0xff, 4 * (way + 1));

/** Moves on by one way those of the four words at `offset` that the mask marks. Returns them as they were. */
// @inline
function shiftFour(set: usize, offset: usize, mask: usize, before: v128): v128 {
  const words = v128.load(set + offset);
  const shifted = v128.shuffle<u32>(before, words, 3, 4, 5, 6);
  v128.store(set + offset, v128.bitselect(shifted, words, v128.load(mask + offset)));
  return words;
}

function pushFrontAmongMany(set: usize, way: u32, word: u32): void {
  let before = i32x4.splat(word);
  for (let at: u32 = 0; at <= way; at += 4)
    before = shiftFour(set + (at << 2), 0, MASKS + (min(way - at, 3) << 6), before);
}

/** Puts `word` first. The words before `way` move on by one, over the word that was there. */
// @inline
export function pushFront(set: usize, ways: u32, way: u32, word: u32): void {
  if (ways > 16) {
    pushFrontAmongMany(set, way, word);
    return;
  }
  const mask = MASKS + (way << 6);
  const first = shiftFour(set, 0, mask, i32x4.splat(word));
  if (ways <= 4) return;
  const second = shiftFour(set, 16, mask, first);
  if (ways > 8) shiftFour(set, 48, mask, shiftFour(set, 32, mask, second));
}

// @inline
function shiftAllFour(set: usize, offset: usize, before: v128): v128 {
  const words = v128.load(set + offset);
  v128.store(set + offset, v128.shuffle<u32>(before, words, 3, 4, 5, 6));
  return words;
}

/** `pushFront` over the last way, which needs no mask if the set has no padding. */
// @inline
export function pushFrontOfAll(set: usize, ways: u32, word: u32): void {
  if (ways === 16)
    shiftAllFour(
      set,
      48,
      shiftAllFour(set, 32, shiftAllFour(set, 16, shiftAllFour(set, 0, i32x4.splat(word)))),
    );
  else pushFront(set, ways, ways - 1, word);
}

/** Closes the gap at `way`, which leaves the last way empty. */
export function pullForward(set: usize, ways: u32, way: u32): void {
  for (let next = way + 1; next < ways; next++) setWord(set, next - 1, wordAt(set, next));
  setWord(set, ways - 1, 0);
}
