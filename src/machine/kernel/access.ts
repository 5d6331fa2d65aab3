// One access to one line of an open page: the TLB, then the first cache. Then the prefetchers follow it.
import { invalidateOthers } from "./coherence";
import { HAS_PREFETCHER, SAMPLE_BITS, SIDES_MEET } from "./constants";
import { Cpu, hasCodeCache } from "./cpu";
import { access, Code, First } from "./hierarchy";
import { PageTableEntry } from "./page-table";
import { pageOfTag, placeInPage } from "./pages";
import { prefetchAround } from "./prefetch";
import { FETCH, forgetSet, rememberData, rememberFetch, STORE } from "./repeats";
import { DIRTY } from "./set";
import { stallOf } from "./stalls";
import { accessTlb } from "./tlb";
import { Vcpu } from "./vcpu";

/** `entry` is that of the address's page, which is open. Returns the stall in cycles. */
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
    return hasCodeCache(cpu) ? stallOf(cpu.code, access<Code>(cpu, cpu.code, line, tag, isShared, true)) : 0;
  }
  rememberData(address, kind);
  const tlbCycles = SAMPLE_BITS ? 0 : accessTlb(cpu, vcpu, address, entry);
  const cache = cpu.data;
  const hasPrefetcher = HAS_PREFETCHER !== 0 && cpu.arrivals !== 0;
  const accessesBelow = hasPrefetcher ? cache.below.accesses : 0;
  const missesBelow = hasPrefetcher ? cache.below.misses : 0;
  const latencyCycles = access<First>(cpu, cache, line, tag | (kind * DIRTY), isShared, true);
  if (isShared) if (kind === STORE) invalidateOthers(cpu, tag);
  if (hasPrefetcher && cache.below.accesses !== accessesBelow) {
    prefetchAround(cpu, line, tag, isShared, cache.below.misses !== missesBelow);
  }
  return tlbCycles + stallOf(cache, latencyCycles);
}
