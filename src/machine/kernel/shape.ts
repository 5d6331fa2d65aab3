// A shape is what the caches of one level have in common, packed into a word so that it can be a constant.
import {
  INCLUSIVE_BIT,
  LAST_BIT,
  MASKED_BIT,
  REPLACEMENT_SHIFT,
  SET_BITS_SHIFT,
  SPILLS_BIT,
  VICTIM_BIT,
} from "./codes";

export type Shape = u32;

// @inline
export function waysOf(shape: Shape): u32 {
  return shape & 0x7fff;
}

// @inline
export function replacementOf(shape: Shape): i32 {
  return (shape >> REPLACEMENT_SHIFT) & 0xf;
}

// @inline
export function isInclusive(shape: Shape): bool {
  return (shape & INCLUSIVE_BIT) !== 0;
}

/** Whether its misses go to memory. */
// @inline
export function isLast(shape: Shape): bool {
  return (shape & LAST_BIT) !== 0;
}

/** Whether it is filled only by what leaves the level above. */
// @inline
export function isVictim(shape: Shape): bool {
  return (shape & VICTIM_BIT) !== 0;
}

/** Whether the level below it is a victim cache. */
// @inline
export function spills(shape: Shape): bool {
  return (shape & SPILLS_BIT) !== 0;
}

/** Whether some VM may fill only a part of its ways. */
// @inline
export function isMasked(shape: Shape): bool {
  return (shape & MASKED_BIT) !== 0;
}

/** The logarithm of the count of sets, or ANY_SET_COUNT. */
// @inline
export function setBitsOf(shape: Shape): u32 {
  return shape >> SET_BITS_SHIFT;
}
