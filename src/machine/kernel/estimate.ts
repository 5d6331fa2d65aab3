// One access under `--fast`. A sampled line goes through the caches, and its stall counts for all the lines that it
// stands for. The TLB and the streamer follow every line that is not recent, since they work by pages.

import { accessLine } from "./access";
import { cyclesUntil } from "./arrivals";
import { TICK_BITS } from "./codes";
import { HAS_PREFETCHER, SAMPLE_BITS, STREAM_WAYS } from "./constants";
import { Cpu } from "./cpu";
import { PageTableEntry } from "./page-table";
import { placeInPage } from "./pages";
import { followStream } from "./prefetch";
import { rememberRecent } from "./recent";
import { FETCH } from "./repeats";
import { holdClockBack } from "./running";
import { isSampled } from "./sampling";
import { accessTlb } from "./tlb";
import { Vcpu } from "./vcpu";

/**
 * A sampled stall comes as one lump, where the lines that it stands for would have stalled one by one. A prefetch
 * would then seem late far too often. So its clock gets the lump bit by bit, over about 2^this misses.
 */
const SPREAD_BITS = 7;

/** As `accessLine`. */
// @inline
export function estimateLine(cpu: Cpu, vcpu: Vcpu, kind: u32, address: u64, entry: PageTableEntry): i32 {
  const place = placeInPage(address);
  const line = entry.firstLine + place;
  const isInSample = isSampled(line);
  const wasRecent = rememberRecent(cpu.recent, select<u64>(0, cpu.stamp, isInSample), kind, address);
  const isDataMiss = !wasRecent && kind !== FETCH;
  if (isDataMiss) cpu.unspreadCycles -= cpu.unspreadCycles >> SPREAD_BITS;
  holdClockBack(cpu.unspreadCycles);

  const tlbCycles = isDataMiss ? accessTlb(cpu, vcpu, address, entry) : 0;
  if (isInSample) return tlbCycles + weighLine(cpu, vcpu, kind, address, entry);
  if (HAS_PREFETCHER && STREAM_WAYS && isDataMiss && cpu.arrivals) {
    followStream(cpu, line, entry.firstTag + place, entry.isShared);
    // While a stream waits for one line, those after it arrive too. So this wait moves the clock at once.
    cpu.unspreadCycles -= (max(cyclesUntil(cpu, line), 0) * vcpu.ticksPerStallCycle) >> TICK_BITS;
  }
  return tlbCycles;
}

function weighLine(cpu: Cpu, vcpu: Vcpu, kind: u32, address: u64, entry: PageTableEntry): i32 {
  const ownCycles = accessLine(cpu, vcpu, kind, address, entry);
  cpu.unspreadCycles += (((ownCycles << SAMPLE_BITS) - ownCycles) * vcpu.ticksPerStallCycle) >> TICK_BITS;
  return ownCycles << SAMPLE_BITS;
}
