// The batch being filled. The text to parse follows it in memory.
export const CAPACITY: i32 = 8192;
export const ADDRESS: usize = 16384;
export const SIZE: usize = ADDRESS + 8 * CAPACITY;
export const GAP: usize = SIZE + 2 * CAPACITY;
export const KIND: usize = GAP + 2 * CAPACITY;
export const TEXT: usize = KIND + CAPACITY;

/** Three words that a parser takes up and leaves behind: its place in the text, records and lines. */
export const STATE: usize = ADDRESS - 16;

export const LOAD: u32 = 0;
export const STORE: u32 = 1;
export const FETCH: u32 = 2;
export const COMPUTE: u32 = 3;

/** Gaps are left as they are: no format with a parser here has any. */
// @inline
export function put(index: i32, kind: u32, address: u64, size: u32): void {
  store<u8>(index, kind, KIND);
  store<u64>(index << 3, address, ADDRESS);
  store<u16>(index << 1, size, SIZE);
}
