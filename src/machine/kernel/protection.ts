// What the MMU does at each access: it finds the page, stops if that is closed, and sets its access bit.
import { GLOBAL, NOT_REGIONING, STOP_NEW_PAGE, STOP_TOUCH, UNMAPPED } from "./codes";
import { HUGE_PAGES } from "./constants";
import { Cpu } from "./cpu";
import { firstEntryFor, PageTableEntry, walk } from "./page-table";
import { changes, noteChange, PAGE_BITS, Page, pageOfTag } from "./pages";
import { Vcpu } from "./vcpu";

/** After `translate` has failed: STOP_NEW_PAGE or STOP_TOUCH. */
export let whyClosed: i32 = STOP_NEW_PAGE;
let closedVirtualPage: u64 = 0;
let stampCount: u64 = 0;

/** The virtual page that stopped the last run. */
export function stoppedAt(): f64 {
  return f64(closedVirtualPage);
}

export function setOpenRegion(vcpu: Vcpu, region: i32): void {
  vcpu.openRegion = region;
  noteChange();
}

/** An entry with the CPU's stamp needs no check. A VCPU that is regioning shares no stamp with another. */
export function refreshStamp(cpu: Cpu, vcpu: Vcpu): void {
  const isRegioning = vcpu.openRegion !== NOT_REGIONING;
  if (isRegioning || cpu.stampedAt !== changes) cpu.stamp = ++stampCount;
  cpu.stampedAt = isRegioning ? 0 : changes;
}

/** Section 2.2.1, and in a regioning phase 3.2. */
function isClosed(cpu: Cpu, vcpu: Vcpu, page: Page): bool {
  if (vcpu.openRegion !== NOT_REGIONING) return page.home !== GLOBAL && page.region !== vcpu.openRegion;
  return page.home > UNMAPPED && page.home !== cpu.home;
}

function check(cpu: Cpu, vcpu: Vcpu, virtualPage: u64): PageTableEntry | null {
  const entry = walk(vcpu.pageTable, virtualPage);
  if (entry.stamp === cpu.stamp) return entry;
  const page = pageOfTag(entry.firstTag);
  if (!entry.firstTag || isClosed(cpu, vcpu, page)) {
    whyClosed = entry.firstTag ? STOP_TOUCH : STOP_NEW_PAGE;
    closedVirtualPage = virtualPage;
    return null;
  }
  page.accessed = true;
  page.sharers |= cpu.bit;
  if (page.owner !== cpu.id) page.ownedLines = 0;
  page.owner = u16(cpu.id);
  entry.isShared = (page.sharers & cpu.otherBits) !== 0 || page.mappings > 1;
  // To close a page to some caches, the hypervisor must map it on its own.
  if (HUGE_PAGES) entry.isHuge = page.home <= UNMAPPED;
  entry.stamp = cpu.stamp;
  return entry;
}

/** The page's entry, or null if the page is new or closed. */
// @inline
export function translate(cpu: Cpu, vcpu: Vcpu, address: u64): PageTableEntry | null {
  const virtualPage = address >> PAGE_BITS;
  const entry = firstEntryFor(vcpu.pageTable, virtualPage);
  return (entry.virtualPage ^ virtualPage) | (entry.stamp ^ cpu.stamp)
    ? check(cpu, vcpu, virtualPage)
    : entry;
}
