// The data TLB, and the small one that a machine may have before it. Both replace by LRU.
import { Cache, setAt } from "./cache";
import { FIRST_TLB_MISS_CYCLES, FIRST_TLB_SHAPE, HUGE_PAGES, TLB_MISS_CYCLES, TLB_SHAPE } from "./constants";
import { Cpu } from "./cpu";
import { PageTableEntry } from "./page-table";
import { PAGE_BITS } from "./pages";
import { find, pushFront } from "./set";
import { Shape, waysOf } from "./shape";
import { Vcpu } from "./vcpu";

const HUGE_PAGE_BITS = 21;

/** Returns whether it missed. */
// @inline
function lookUp(tlb: Cache, shape: Shape, number: u64, tag: u32): bool {
  const set = setAt(tlb, shape, number);
  const ways = waysOf(shape);
  const way = find(set, ways, tag);
  pushFront(set, ways, min(way, ways - 1), tag);
  return way >= ways;
}

/** Odd, unlike the first tag of any small page. It is exact for addresses of up to 50 bits, and folds wider ones. */
// @inline
function hugeTagOf(number: u64): u32 {
  return ((u32(number ^ (number >> 29)) << 3) >> 2) | 1;
}

/** Returns the stall in cycles. */
// @inline
export function accessTlb(cpu: Cpu, vcpu: Vcpu, address: u64, entry: PageTableEntry): i32 {
  let number = address >> PAGE_BITS;
  let tag = entry.firstTag;
  if (HUGE_PAGES && entry.isHuge) {
    number = address >> HUGE_PAGE_BITS;
    tag = hugeTagOf(number);
  }
  if (FIRST_TLB_SHAPE) {
    if (!lookUp(cpu.firstTlb, FIRST_TLB_SHAPE, number, tag)) return 0;
    vcpu.firstTlbMisses++;
  }
  const isMiss = lookUp(cpu.tlb, TLB_SHAPE, number, tag);
  vcpu.tlbMisses += u64(isMiss);
  return FIRST_TLB_MISS_CYCLES + select(TLB_MISS_CYCLES, 0, isMiss);
}
