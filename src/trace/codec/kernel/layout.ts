// Where things lie in the kernel's memory. Copies move 16 bytes at a time, so each area has room to spare.
export const RECORDS: u32 = 1 << 16;
const SPARE: u32 = 64;

/** The first page is for the compiler's own data. */
export const KIND: u32 = 1 << 16;
export const GAP: u32 = KIND + RECORDS + SPARE;
export const SIZE: u32 = GAP + 2 * RECORDS + SPARE;
export const BASE: u32 = SIZE + 2 * RECORDS + SPARE;
export const LINE: u32 = BASE + 2 * RECORDS + SPARE;
export const ADDRESS: u32 = LINE + RECORDS + SPARE;
export const BASES: u32 = ADDRESS + 8 * RECORDS + SPARE;
/** Any other column. */
export const OTHER: u32 = BASES + 8 * RECORDS + SPARE;
/** A hash table, of whichever step is running. */
export const TABLE: u32 = OTHER + 8 * RECORDS + SPARE;
/** Before it is room for a buffer's length. */
export const FRAME: u32 = TABLE + 8 * RECORDS + SPARE;
/** Data that does not compress grows by less than 1%. */
export const END: u32 = FRAME + 9 * RECORDS;
