// A large machine's sets and page tables do not fit the host's caches, and each access would wait for one after the
// other. Reading those of the next few records first lets the host fetch them side by side. It changes no result.
import { setOf } from "./cache";
import { SAMPLE_BITS } from "./constants";
import { Cpu } from "./cpu";
import { firstEntryFor, PageTableEntry } from "./page-table";
import { PAGE_BITS, pageOfTag, placeInPage } from "./pages";
import { wordAt } from "./set";
import { Vcpu } from "./vcpu";
import { addressAt } from "./window";

const RECORDS: u32 = 24;

/** WebAssembly has no prefetch instruction, and a load whose value goes nowhere would be dropped. */
export let sink: u32 = 0;

// @inline
function likelyEntry(vcpu: Vcpu, at: u32): PageTableEntry {
  return firstEntryFor(vcpu.pageTable, addressAt(vcpu.window, at) >> PAGE_BITS);
}

/** Returns the first record that it did not read for. */
export function readAhead(cpu: Cpu, vcpu: Vcpu, cursor: u32): u32 {
  const end = min(cursor + RECORDS, vcpu.length);
  let sum: u32 = 0;
  for (let at = cursor; at < end; at++) sum += likelyEntry(vcpu, at).firstTag;
  for (let at = cursor; at < end; at++) {
    const entry = likelyEntry(vcpu, at);
    if (entry.stamp !== cpu.stamp) sum += pageOfTag(entry.firstTag).region;
    if (SAMPLE_BITS) continue;
    const line = entry.firstLine + placeInPage(addressAt(vcpu.window, at));
    for (let cache = cpu.data.below; cache; cache = cache.below)
      sum += wordAt(setOf(cache, cache.shape, line), 0);
  }
  sink = sum;
  return end;
}
