import { functionAt } from "./functions";
import { COMPUTE, FETCH, forgiveOwed, handOver, keep, keptLength, markIfStore, owe, STORE } from "./kept";
import {
  ADDRESS,
  CODE_LINES,
  DATA_LINES,
  GAP,
  KEPT_KIND,
  KEPT_RECORDS,
  KIND,
  LINE_BITS,
  PERIOD_INSTRUCTIONS,
  SIZE,
  SLOT_LINES,
  SLOT_RECORDS,
} from "./layout";

/** The largest reference has this many lines, and needs a few records more. */
const MAX_RECORDS_FOR_ONE: u32 = (1 << (16 - LINE_BITS)) + 5;
const ALL_LINES: u64 = u64.MAX_VALUE >> LINE_BITS;

let instructionsSinceEmptied: i64 = 0;
/** The last fetch of the source, and the function of the last one that was kept. */
let runningAddress: u64 = 0;
let keptFunction: f64 = -1;
let fetches: u64 = 0;
let stores: u64 = 0;
let references: u64 = 0;

/** Of the records of one kind that have gone in. */
export function countOf(kind: u32): f64 {
  if (kind === FETCH) return f64(fetches);
  return f64(kind === STORE ? stores : references - fetches - stores);
}

export function changeThread(): void {
  forgiveOwed();
  keptFunction = -1;
}

function forgetLines(): void {
  memory.fill(SLOT_LINES, 0xff, 8 * (DATA_LINES + CODE_LINES));
}

/** Returns how many records were kept since it was last emptied. */
export function empty(): u32 {
  forgetLines();
  instructionsSinceEmptied = 0;
  return handOver();
}

/** An offset into the tables of slots. */
// @inline
function slotOf(kind: u32, line: u64): u32 {
  return (
    select(DATA_LINES + (u32(line) & (CODE_LINES - 1)), u32(line) & (DATA_LINES - 1), kind === FETCH) << 3
  );
}

/** The last fetch before each load or store goes on lying in the function that made it. */
function markFunction(): void {
  const running = functionAt(f64(runningAddress));
  if (running === keptFunction) return;
  // The running instruction has been counted, and this fetch now stands for it.
  owe(-1);
  keep(FETCH, runningAddress);
  keptFunction = running;
}

function useLine(kind: u32, line: u64): void {
  const slot = slotOf(kind, line);
  if (load<u64>(slot, SLOT_LINES) === line) {
    markIfStore(load<u32>(slot, SLOT_RECORDS), kind);
    return;
  }
  if (kind !== FETCH) markFunction();
  store<u64>(slot, line, SLOT_LINES);
  store<u32>(slot, keep(kind, line << LINE_BITS), SLOT_RECORDS);
  if (kind !== FETCH) return;
  owe(-1);
  keptFunction = functionAt(f64(line << LINE_BITS));
}

function takeRecord(at: u32, imputed: u32): void {
  const kind = u32(load<u8>(at, KIND));
  const address = load<u64>(at << 3, ADDRESS);
  let instructions = i64(load<u16>(at << 1, GAP));
  if (kind === COMPUTE) instructions += address;
  if (kind <= FETCH) {
    instructions += (kind >> 1) | imputed;
    references++;
    stores += kind & STORE;
    fetches += kind >> 1;
    if (kind === FETCH) runningAddress = address;
    const endOffset = (u32(address) & ((1 << LINE_BITS) - 1)) + max(u32(load<u16>(at << 1, SIZE)), 1) - 1;
    for (let step: u32 = 0; step <= endOffset >> LINE_BITS; step++)
      useLine(kind, ((address >> LINE_BITS) + step) & ALL_LINES);
  }
  instructionsSinceEmptied += instructions;
  owe(instructions);
  if (kind <= COMPUTE) return;
  keep(kind, address);
  forgetLines();
}

/** A short cut for most of a program's records: those that hit in one line. Returns the first that it left. */
// @inline
function passHits(start: u32, end: u32, imputed: u32): u32 {
  const allowed = PERIOD_INSTRUCTIONS - instructionsSinceEmptied;
  let at = start;
  let instructions: i64 = 0;
  let ownFetches: u32 = 0;
  let ownStores: u32 = 0;
  let running = runningAddress;
  while (at < end) {
    const kind = u32(load<u8>(at, KIND));
    if (kind > FETCH) break;
    if (instructions >= allowed) break;
    const address = load<u64>(at << 3, ADDRESS);
    const slot = slotOf(kind, address >> LINE_BITS);
    if (load<u64>(slot, SLOT_LINES) !== address >> LINE_BITS) break;
    if ((u32(address) & ((1 << LINE_BITS) - 1)) + load<u16>(at << 1, SIZE) > 1 << LINE_BITS) break;
    // Kinds come in no order that the host could predict, so any but a store writes to a spare byte.
    store<u8>(select(load<u32>(slot, SLOT_RECORDS), KEPT_RECORDS - 1, kind === STORE), STORE, KEPT_KIND);
    running = select(address, running, kind === FETCH);
    instructions += load<u16>(at << 1, GAP) + ((kind >> 1) | imputed);
    ownFetches += kind >> 1;
    ownStores += kind & STORE;
    at++;
  }
  runningAddress = running;
  references += at - start;
  fetches += ownFetches;
  stores += ownStores;
  instructionsSinceEmptied += instructions;
  owe(instructions);
  return at;
}

/**
 * Takes records until the filter is due to be emptied, and returns where it stopped. `imputed` is 1 if each
 * reference counts as an instruction.
 */
export function take(start: u32, end: u32, imputed: u32): u32 {
  let at = start;
  while (keptLength + MAX_RECORDS_FOR_ONE <= u32(KEPT_RECORDS)) {
    at = passHits(at, end, imputed);
    if (at === end || instructionsSinceEmptied >= PERIOD_INSTRUCTIONS) break;
    takeRecord(at++, imputed);
  }
  return at;
}
