// The filter's shape, and where things lie in the kernel's memory. This file is both AssemblyScript and TypeScript.
export const LINE_BITS = 6;
export const DATA_LINES = 64;
export const CODE_LINES = 256;
export const PERIOD_INSTRUCTIONS = 16384;

/** The records that go in at a time, and those that can be kept until the filter is emptied. */
export const INPUT_RECORDS = 1 << 12;
export const KEPT_RECORDS = 1 << 15;

/** The first page is for the compiler's own data. Then come two blocks, as in reading/blocks.ts. */
export const KIND = 1 << 16;
export const ADDRESS = KIND + INPUT_RECORDS;
export const SIZE = ADDRESS + 8 * INPUT_RECORDS;
export const GAP = SIZE + 2 * INPUT_RECORDS;
export const KEPT_KIND = GAP + 2 * INPUT_RECORDS;
export const KEPT_ADDRESS = KEPT_KIND + KEPT_RECORDS;
/** The sizes before it stay 0. */
export const KEPT_GAP = KEPT_ADDRESS + (8 + 2) * KEPT_RECORDS;
/** For each slot of the data cache and then of the code cache: its line, and the kept record that filled it. */
export const SLOT_LINES = KEPT_GAP + 2 * KEPT_RECORDS;
export const SLOT_RECORDS = SLOT_LINES + 8 * (DATA_LINES + CODE_LINES);
/** Doubles: the start, the end and a number for the name of each function, in order of address. */
export const FUNCTIONS = SLOT_RECORDS + 8 * (DATA_LINES + CODE_LINES);
