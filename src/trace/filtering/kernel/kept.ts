// The records that the filter keeps, and the instructions of those that it drops.
import { KEPT_ADDRESS, KEPT_GAP, KEPT_KIND } from "./layout";

// As in trace/batch.ts.
export const STORE: u32 = 1;
export const FETCH: u32 = 2;
export const COMPUTE: u32 = 3;
const MAX_GAP: i64 = 0xffff;

export let keptLength: u32 = 0;
/** Instructions that no record stands for yet. It is below 0 if a fetch needed two records. */
let owed: i64 = 0;

// @inline
export function owe(instructions: i64): void {
  owed += instructions;
}

export function forgiveOwed(): void {
  owed = 0;
}

function add(kind: u32, address: u64): void {
  store<u8>(keptLength, kind, KEPT_KIND);
  store<u64>(keptLength << 3, address, KEPT_ADDRESS);
  store<u16>(keptLength << 1, 0, KEPT_GAP);
  keptLength++;
}

/** Puts the instructions that are owed into the last record's gap if they can go there. */
function settle(): void {
  if (owed <= 0) return;
  const last = max(keptLength, 1) - 1;
  const gap = owed + load<u16>(last << 1, KEPT_GAP);
  if (keptLength > 0 && load<u8>(last, KEPT_KIND) <= FETCH && gap <= MAX_GAP)
    store<u16>(last << 1, u32(gap), KEPT_GAP);
  else add(COMPUTE, owed);
  owed = 0;
}

/** Returns the record's index. */
export function keep(kind: u32, address: u64): u32 {
  settle();
  add(kind, address);
  return keptLength - 1;
}

/** One record says that a line was used and written, which spares a second. */
// @inline
export function markIfStore(record: u32, kind: u32): void {
  if (kind === STORE) store<u8>(record, STORE, KEPT_KIND);
}

/** Returns how many records were kept. They stay in place until the next is. */
export function handOver(): u32 {
  settle();
  const length = keptLength;
  keptLength = 0;
  return length;
}
