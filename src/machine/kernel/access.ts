// One access to one line of an open page: the TLB, then the first cache. Each function returns a stall in
// cycles: what the access takes beyond a first-level hit, which `cpi` covers.
import { Cache, setOf } from "./cache";
import { invalidateOthers } from "./coherence";
import { SIDES_MEET, TLB_MISS_CYCLES, TLB_SHAPE } from "./constants";
import { Cpu, hasCodeCache } from "./cpu";
import { access, Code, First } from "./hierarchy";
import { PageTableEntry } from "./page-table";
import { PAGE_BITS, pageOfTag, placeInPage } from "./pages";
import { FETCH, forgetSet, rememberData, rememberFetch, STORE } from "./repeats";
import { DIRTY, find, pushFront } from "./set";
import { waysOf } from "./shape";
import { Vcpu } from "./vcpu";

// @inline
function accessTlb(tlb: Cache, vcpu: Vcpu, virtualPage: u64, pageTag: u32): i32 {
  const set = setOf(tlb, TLB_SHAPE, virtualPage);
  const ways = waysOf(TLB_SHAPE);
  const way = find(set, ways, pageTag);
  pushFront(set, ways, min(way, ways - 1), pageTag);
  vcpu.tlbMisses += u64(way >= ways);
  return select(TLB_MISS_CYCLES, 0, way >= ways);
}

// @inline
function stallOf(first: Cache, latencyCycles: i32): i32 {
  return max(latencyCycles - first.latencyCycles, 0);
}

/** `entry` is that of the address's page, which is open. */
// @inline
export function accessLine(cpu: Cpu, vcpu: Vcpu, kind: u32, address: u64, entry: PageTableEntry): i32 {
  const place = placeInPage(address);
  const tag = entry.firstTag + place;
  const line = entry.firstLine + place;
  const isShared = entry.isShared;
  if (SIDES_MEET) forgetSet(line);

  if (kind === FETCH) {
    rememberFetch(address);
    pageOfTag(tag).isCode = true;
    return hasCodeCache(cpu) ? stallOf(cpu.code, access<Code>(cpu, cpu.code, line, tag, isShared)) : 0;
  }
  rememberData(address, kind);
  const tlbCycles = accessTlb(cpu.tlb, vcpu, address >> PAGE_BITS, entry.firstTag);
  const cache = cpu.data;
  const latencyCycles = access<First>(cpu, cache, line, tag | (kind * DIRTY), isShared);
  if (isShared) if (kind === STORE) invalidateOthers(cpu, tag);
  return tlbCycles + stallOf(cache, latencyCycles);
}
