// The numbers that the kernel and its driver share. This file is both AssemblyScript and TypeScript.

// Why `run` returned.
export const STOP_TIME = 0;
export const STOP_END = 1;
export const STOP_CONTROL = 2;
export const STOP_TOUCH = 3;
export const STOP_NEW_PAGE = 4;

/** Time is counted in these parts of a cycle, so that fractional costs add up exactly. */
export const TICK_BITS = 16;
export const TICKS_PER_CYCLE = 1 << TICK_BITS;

// Replacement policies.
export const LRU = 0;
export const FIFO = 1;
export const PLRU = 2;
export const RANDOM = 3;
export const BY_REGION = 4;
export const RANDOM_PLRU = 5;
export const ONE_BIT = 6;

// A cache's shape has its ways in the low 15 bits, then its replacement and these flags. Its top byte is the
// logarithm of its count of sets, or ANY_SET_COUNT if that is no power of two or varies within the level.
export const MASKED_BIT = 1 << 15;
export const REPLACEMENT_SHIFT = 16;
export const INCLUSIVE_BIT = 1 << 20;
export const LAST_BIT = 1 << 21;
export const VICTIM_BIT = 1 << 22;
export const SPILLS_BIT = 1 << 23;
export const SET_BITS_SHIFT = 24;
export const ANY_SET_COUNT = 32;
/** In place of a constant shape, where CPUs differ. No cache has it, as it has no ways. */
export const VARIED = 1 << 30;

/** In place of a latency that the machine does not declare. */
export const UNDECLARED = -1;

/** Measured waits in a channel follow k u / (1 - u), where u is the traffic over this much more than the peak. */
export const HEADROOM = 1.12;

// What a cache holds, as bits.
export const HOLDS_DATA = 1;
export const HOLDS_CODE = 2;

// A page's home is the cache through which alone it may be used, or one of these.
/** Open through every cache, but closed in a regioning phase. */
export const UNMAPPED = -1;
/** Never closed. */
export const GLOBAL = -2;

// In a regioning phase a VCPU has one region open, named by its id, or none.
export const NOT_REGIONING = -1;
export const NO_REGION = -2;

export const MAX_REPEAT_ENTRIES = 64;

/** Records that a VCPU holds in the kernel's memory at a time. */
export const WINDOW = 4096;
// Where each column of the window starts.
export const ADDRESSES_AT = 0;
export const SIZES_AT = 8 * WINDOW;
export const GAPS_AT = 10 * WINDOW;
export const KINDS_AT = 12 * WINDOW;
export const WINDOW_BYTES = 13 * WINDOW + 1;
