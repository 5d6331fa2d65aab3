// One access to one line: the page table, the TLB, then the first cache. Each function returns a stall in
// cycles: what the access takes beyond a first-level hit, which `cpi` covers.
import { Cache, find, setDirty, setOf, setTag } from "./cache";
import { invalidateOthers, isShared, noteFill } from "./coherence";
import { Cpu } from "./cpu";
import { fill } from "./hierarchy";
import { lineBits, PAGE_BITS, pageAt } from "./pages";
import { translate } from "./protection";
import { FETCH, forgetSet, rememberData, rememberFetch, STORE } from "./repeats";
import { claim, noteHit } from "./replacement";
import { Vcpu } from "./vcpu";

/** In place of a stall: the page is new or closed, and nothing has changed. */
export const STOPPED = -1;

let tlbMissCycles: i32 = 0;

export function setTlbMissCost(cycles: i32): void {
  tlbMissCycles = cycles;
}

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
  }
  if (isStore) {
    if (isShared(cpu, pageAt(page))) invalidateOthers(cpu, pageAt(page), tag);
  }
  return stallCycles;
}

export function accessLine(cpu: Cpu, vcpu: Vcpu, kind: u32, line: u64): i32 {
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
  if (cpu.sidesMeet) forgetSet(line);
  if (kind === FETCH) rememberFetch(line, virtualPage);
  else rememberData(line, virtualPage, kind === STORE);
  return stallCycles;
}
