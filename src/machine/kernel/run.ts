// The hot loop: one VCPU's records on one CPU.
import { Cache, find, setDirty, setOf, setTag } from "./cache";
import {
  ADDRESSES_AT,
  GAPS_AT,
  GLOBAL,
  KINDS_AT,
  NOT_REGIONING,
  SIZES_AT,
  STOP_CONTROL,
  STOP_END,
  STOP_NEW_PAGE,
  STOP_TIME,
  STOP_TOUCH,
  UNMAPPED,
} from "./codes";
import { invalidateOthers, isShared, noteFill } from "./coherence";
import { Cpu, cacheOf, cpuAt, levelCount } from "./cpu";
import { fill } from "./hierarchy";
import { lineBits, PAGE_BITS, Page, pageAt, walk } from "./pages";
import { claim, noteHit } from "./replacement";
import { TICKS_PER_CYCLE, Vcpu } from "./vcpu";

// As in trace/batch.ts.
const LOAD: u32 = 0;
const STORE: u32 = 1;
const FETCH: u32 = 2;

/** No line or page has this number. */
const NONE: u64 = ~u64(0);

/** What one side, code or data, used last. It is forgotten between runs, when anything may have changed. */
@unmanaged
class Recent {
  virtualPage: u64 = 0;
  page: Page = changetype<Page>(0);
}

const recentData = changetype<Recent>(memory.data(16, 16));
const recentCode = changetype<Recent>(memory.data(16, 16));

/** For each kind of record, a line whose repeat would hit the first cache and change nothing. */
const REPEATS = memory.data(3 * 8, 8);

let tlbMissCycles: i32 = 0;
let usedTicks: i64 = 0;
let stoppedVirtualPage: u64 = 0;

export function setTlbMissCost(cycles: i32): void {
  tlbMissCycles = cycles;
}

/** The time that the last run took. It passes the budget by less than one record. */
export function usedCycles(): f64 {
  return f64(usedTicks) / TICKS_PER_CYCLE;
}

/** The virtual page that stopped the last run, as new or as closed. */
export function stoppedAt(): f64 {
  return f64(stoppedVirtualPage);
}

export function findPage(space: u32, virtualPage: f64): u32 {
  return walk(space, u64(virtualPage));
}

function repeatOf(kind: u32): u64 {
  return load<u64>(kind << 3, REPEATS);
}

function setRepeat(kind: u32, line: u64): void {
  store<u64>(kind << 3, line, REPEATS);
}

function forgetRepeats(): void {
  setRepeat(LOAD, NONE);
  setRepeat(STORE, NONE);
  setRepeat(FETCH, NONE);
}

/** Section 2.2.1, and in a regioning phase 3.2. */
// @inline
function isClosed(cpu: Cpu, vcpu: Vcpu, page: Page): bool {
  if (vcpu.openRegion !== NOT_REGIONING) return page.home !== GLOBAL && page.region !== vcpu.openRegion;
  return page.home > UNMAPPED && page.home !== cpu.home;
}

/** Returns the stall in cycles. */
// @inline
function lookUpTlb(tlb: Cache, vcpu: Vcpu, virtualPage: u64, page: u32): i32 {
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

/** Returns the stall in cycles: what the access takes beyond a hit in `cache`, which `cpi` covers. */
// @inline
function accessCache(cpu: Cpu, cache: Cache, page: Page, place: u32, isStore: bool): i32 {
  const tag = page.firstTag + place;
  const set = setOf(cache, page.firstLine + place);
  const slot = find(cache, set, tag);
  let stallCycles = 0;
  if (slot) {
    noteHit(cache, set, slot);
    if (isStore) setDirty(slot, true);
  } else {
    stallCycles = max(fill(cpu, cache, set, page, tag, isStore) - cache.latencyCycles, 0);
    noteFill(cpu, page);
    // Through inclusion, a fill can take away the other side's last line.
    forgetRepeats();
  }
  if (isStore && isShared(cpu, page)) invalidateOthers(cpu, page, tag);
  return stallCycles;
}

/** Returns the stall in cycles, or minus the reason to stop, in which case nothing has changed. */
// @inline
function accessLine(cpu: Cpu, vcpu: Vcpu, kind: u32, line: u64): i32 {
  const recent = kind === FETCH ? recentCode : recentData;
  const virtualPage = line >> (PAGE_BITS - lineBits);
  let stallCycles = 0;
  if (virtualPage !== recent.virtualPage) {
    const number = walk(vcpu.space, virtualPage);
    const page = pageAt(number);
    if (!number || isClosed(cpu, vcpu, page)) {
      stoppedVirtualPage = virtualPage;
      return number ? -STOP_TOUCH : -STOP_NEW_PAGE;
    }
    page.accessed = true;
    page.sharers |= cpu.bit;
    recent.virtualPage = virtualPage;
    recent.page = page;
    if (kind !== FETCH) stallCycles = lookUpTlb(cpu.tlb, vcpu, virtualPage, number);
  }

  const cache = kind === FETCH ? cpu.code : cpu.data;
  if (cache) {
    const place = u32(line) & ((1 << (PAGE_BITS - lineBits)) - 1);
    stallCycles += accessCache(cpu, cache, recent.page, place, kind === STORE);
  }
  if (cpu.code === cpu.data) forgetRepeats();
  if (kind !== FETCH) {
    setRepeat(LOAD, line);
    setRepeat(STORE, NONE);
  }
  setRepeat(kind, line);
  return stallCycles;
}

/** Runs records until `budgetCycles` are used up or something needs the driver, and returns why it stopped. */
export function run(cpuId: u32, vcpu: Vcpu, budgetCycles: f64): i32 {
  const cpu = cpuAt(cpuId);
  const llc = cacheOf(cpu, levelCount - 1);
  const llcAccessesBefore = llc.accesses;
  const llcMissesBefore = llc.misses;
  const budgetTicks = i64(ceil(budgetCycles * TICKS_PER_CYCLE));
  const window = vcpu.window;
  const length = vcpu.length;
  recentData.virtualPage = NONE;
  recentCode.virtualPage = NONE;
  forgetRepeats();

  let stop = STOP_END;
  let leftTicks = budgetTicks;
  let instructions: u32 = 0;
  let codeLines: u32 = 0;
  let lines: u32 = 0;
  let cursor = vcpu.cursor;
  for (; cursor < length; cursor++) {
    const kind: u32 = load<u8>(window + cursor, KINDS_AT);
    if (leftTicks <= 0 || kind > FETCH) {
      stop = leftTicks <= 0 ? STOP_TIME : STOP_CONTROL;
      break;
    }
    const isFetch = kind >> 1;
    const address = load<u64>(window + (cursor << 3), ADDRESSES_AT);
    const size: u32 = load<u16>(window + (cursor << 1), SIZES_AT);
    const lastLine = (address + size - u32(size !== 0)) >> lineBits;
    let line = address >> lineBits;
    do {
      if (line !== repeatOf(kind)) {
        const stallCycles = accessLine(cpu, vcpu, kind, line);
        if (stallCycles < 0) {
          stop = -stallCycles;
          break;
        }
        leftTicks -= stallCycles * vcpu.ticksPerStallCycle;
      }
      lines++;
      codeLines += isFetch;
    } while (line++ < lastLine);

    if (stop !== STOP_END) {
      // The record may have stopped part way: what is left of it runs next time, perhaps on another CPU.
      const rest = max(address, line << lineBits);
      store<u64>(window + (cursor << 3), rest, ADDRESSES_AT);
      store<u16>(window + (cursor << 1), size - u32(rest - address), SIZES_AT);
      break;
    }
    const retired = load<u16>(window + (cursor << 1), GAPS_AT) + isFetch;
    instructions += retired;
    leftTicks -= retired * vcpu.ticksPerInstruction;
  }

  const code = cpu.code;
  if (code) code.accesses += codeLines;
  cpu.data.accesses += lines - codeLines;
  vcpu.instructions += instructions;
  vcpu.references += cursor - vcpu.cursor;
  vcpu.llcAccesses += llc.accesses - llcAccessesBefore;
  vcpu.llcMisses += llc.misses - llcMissesBefore;
  vcpu.cursor = cursor;
  usedTicks = budgetTicks - leftTicks;
  return stop;
}
