// The hot loop: one VCPU's records on one CPU.
import { Cache, find, setDirty, setOf, setTag } from "./cache";
import { ADDRESSES_AT, GAPS_AT, KINDS_AT, SIZES_AT, STOP_CONTROL, STOP_END, STOP_TIME } from "./codes";
import { invalidateOthers, isShared, noteFill } from "./coherence";
import { Cpu, cacheOf, cpuAt, levelCount } from "./cpu";
import { fill } from "./hierarchy";
import { lineBits, PAGE_BITS, pageAt } from "./pages";
import { refreshStamp, translate, whyClosed } from "./protection";
import { claim, noteHit } from "./replacement";
import { TICKS_PER_CYCLE, Vcpu } from "./vcpu";

// As in trace/batch.ts.
const LOAD: u32 = 0;
const STORE: u32 = 1;
const FETCH: u32 = 2;

/** For each kind of record, a line whose repeat would hit the first cache and change nothing. */
const REPEATS = memory.data(3 * 8, 8);
const NO_LINE: u64 = ~u64(0);

/** In place of a stall: the page is new or closed, and nothing has changed. */
const STOPPED = -1;

let tlbMissCycles: i32 = 0;
let usedTicks: i64 = 0;

export function setTlbMissCost(cycles: i32): void {
  tlbMissCycles = cycles;
}

/** The time that the last run took. It passes the budget by less than one record. */
export function usedCycles(): f64 {
  return f64(usedTicks) / TICKS_PER_CYCLE;
}

function repeatOf(kind: u32): u64 {
  return load<u64>(kind << 3, REPEATS);
}

function setRepeat(kind: u32, line: u64): void {
  store<u64>(kind << 3, line, REPEATS);
}

// @inline
function forgetRepeats(): void {
  setRepeat(LOAD, NO_LINE);
  setRepeat(STORE, NO_LINE);
  setRepeat(FETCH, NO_LINE);
}

// The next three return a stall in cycles: what an access takes beyond a first-level hit, which `cpi` covers.

// @inline
function accessTlb(tlb: Cache, vcpu: Vcpu, virtualPage: u64, page: u32): i32 {
  const set = setOf(tlb, virtualPage);
  const slot = find(tlb, set, page);
  if (slot) {
    noteHit(tlb, set, slot);
    return 0;
  }
  setTag(claim(tlb, set), page);
  vcpu.tlbMisses++;
  return tlbMissCycles;
}

// @inline
function accessCache(cpu: Cpu, cache: Cache, page: u32, line: u64, tag: u32, isStore: bool): i32 {
  const set = setOf(cache, line);
  const slot = find(cache, set, tag);
  let stallCycles = 0;
  if (slot) {
    noteHit(cache, set, slot);
    if (isStore) setDirty(slot, true);
  } else {
    stallCycles = max(fill(cpu, cache, set, line, tag, isStore) - cache.latencyCycles, 0);
    noteFill(cpu, pageAt(page));
    // Through inclusion, a fill can take away the other side's last line.
    forgetRepeats();
  }
  if (isStore) {
    if (isShared(cpu, pageAt(page))) invalidateOthers(cpu, pageAt(page), tag);
  }
  return stallCycles;
}

function accessLine(cpu: Cpu, vcpu: Vcpu, kind: u32, line: u64): i32 {
  const virtualPage = line >> (PAGE_BITS - lineBits);
  const entry = translate(cpu, vcpu, virtualPage);
  if (!entry) return STOPPED;
  const place = u32(line - (virtualPage << (PAGE_BITS - lineBits)));

  let stallCycles = 0;
  let cache = cpu.code;
  if (kind !== FETCH) {
    stallCycles = accessTlb(cpu.tlb, vcpu, virtualPage, entry.page);
    cache = cpu.data;
  }
  if (cache) {
    stallCycles += accessCache(
      cpu,
      cache,
      entry.page,
      entry.firstLine + place,
      entry.firstTag + place,
      kind === STORE,
    );
  }
  if (cpu.code === cpu.data) forgetRepeats();
  if (kind !== FETCH) {
    setRepeat(LOAD, line);
    setRepeat(STORE, NO_LINE);
  }
  setRepeat(kind, line);
  return stallCycles;
}

/**
 * Takes the first line off a record that spans several, so that the loop need know only single lines, and
 * a record that stops part way resumes there, perhaps on another CPU.
 */
function accessFirstLine(cpu: Cpu, vcpu: Vcpu, kind: u32, cursor: u32): i32 {
  const address = load<u64>(vcpu.window + (cursor << 3), ADDRESSES_AT);
  const stallCycles = accessLine(cpu, vcpu, kind, address >> lineBits);
  if (stallCycles === STOPPED) return STOPPED;
  const rest = ((address >> lineBits) + 1) << lineBits;
  const size = load<u16>(vcpu.window + (cursor << 1), SIZES_AT);
  store<u64>(vcpu.window + (cursor << 3), rest, ADDRESSES_AT);
  store<u16>(vcpu.window + (cursor << 1), size - u16(rest - address), SIZES_AT);
  countAccesses(cpu, kind >> 1, 1);
  return stallCycles;
}

/** The first level's accesses are counted in bulk, since repeats never reach it. */
function countAccesses(cpu: Cpu, fetches: u32, all: u32): void {
  const code = cpu.code;
  if (code) code.accesses += fetches;
  cpu.data.accesses += all - fetches;
}

/** Runs records until `budgetCycles` are used up or something needs the driver, and returns why it stopped. */
export function run(cpuId: u32, vcpu: Vcpu, budgetCycles: f64): i32 {
  const cpu = cpuAt(cpuId);
  const llc = cacheOf(cpu, levelCount - 1);
  const llcAccessesBefore = llc.accesses;
  const llcMissesBefore = llc.misses;
  const budgetTicks = i64(ceil(budgetCycles * TICKS_PER_CYCLE));
  const window = vcpu.window;
  const offsetMask = (u32(1) << lineBits) - 1;
  // Anything may have changed since the last run.
  forgetRepeats();
  refreshStamp(cpu, vcpu);

  let stop = STOP_END;
  let leftTicks = budgetTicks;
  let instructions: u32 = 0;
  let fetches: u32 = 0;
  let cursor = vcpu.cursor;
  while (cursor < vcpu.length) {
    if (leftTicks <= 0) {
      stop = STOP_TIME;
      break;
    }
    const kind: u32 = load<u8>(window + cursor, KINDS_AT);
    if (kind > FETCH) {
      stop = STOP_CONTROL;
      break;
    }
    const address = load<u64>(window + (cursor << 3), ADDRESSES_AT);
    const spans = (u32(address) & offsetMask) + load<u16>(window + (cursor << 1), SIZES_AT) > offsetMask + 1;
    if (spans || address >> lineBits !== repeatOf(kind)) {
      const stallCycles = spans
        ? accessFirstLine(cpu, vcpu, kind, cursor)
        : accessLine(cpu, vcpu, kind, address >> lineBits);
      if (stallCycles === STOPPED) {
        stop = whyClosed;
        break;
      }
      leftTicks -= stallCycles * vcpu.ticksPerStallCycle;
      if (spans) continue;
    }
    const retired = load<u16>(window + (cursor << 1), GAPS_AT) + (kind >> 1);
    fetches += kind >> 1;
    instructions += retired;
    leftTicks -= retired * vcpu.ticksPerInstruction;
    cursor++;
  }

  countAccesses(cpu, fetches, cursor - vcpu.cursor);
  vcpu.instructions += instructions;
  vcpu.references += cursor - vcpu.cursor;
  vcpu.llcAccesses += llc.accesses - llcAccessesBefore;
  vcpu.llcMisses += llc.misses - llcMissesBefore;
  vcpu.cursor = cursor;
  usedTicks = budgetTicks - leftTicks;
  return stop;
}
