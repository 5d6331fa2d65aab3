// The hot loop: one VCPU's records on one CPU.

import { accessLine } from "./access";
import { STOP_CONTROL, STOP_END, STOP_TIME, TICKS_PER_CYCLE } from "./codes";
import { IS_LARGE, SAMPLE_BITS } from "./constants";
import { Cpu, cpuAt, hasCodeCache } from "./cpu";
import { estimateLine } from "./estimate";
import { refreshStamp, translate, whyClosed } from "./protection";
import { readAhead } from "./read-ahead";
import { isRecent } from "./recent";
import { FETCH, forgetAll, isRepeat } from "./repeats";
import { beginAccess, beginRun, endRun } from "./running";
import { settleStalls } from "./stalls";
import { Vcpu } from "./vcpu";
import { addressAt, dropFirstLine, kindAt, spansLines, tallyOf } from "./window";

let usedTicks: i64 = 0;

/** The time that the last run took. It passes the budget by less than one record. */
export function usedCycles(): f64 {
  return f64(usedTicks) / TICKS_PER_CYCLE;
}

/** The first level's accesses are counted in bulk, since repeats never reach it. */
function countAccesses(cpu: Cpu, fetches: u32, all: u32): void {
  if (hasCodeCache(cpu)) cpu.code.accesses += fetches;
  cpu.data.accesses += all - fetches;
}

// @inline
function weigh(records: u32, weight: f64): u32 {
  return SAMPLE_BITS ? u32(nearest(f64(records) * weight)) : records;
}

// @inline
function changesNothing(cpu: Cpu, kind: u32, address: u64): bool {
  return SAMPLE_BITS ? isRecent(cpu.recent, cpu.stamp, kind, address) : isRepeat(kind, address);
}

/** Runs records until `budgetCycles` are used up or something needs the driver, and returns why it stopped. */
export function run(cpuId: u32, vcpu: Vcpu, budgetCycles: f64): i32 {
  const cpu = cpuAt(cpuId);
  const otherCacheBefore = vcpu.otherCacheMisses;
  const otherNodeBefore = vcpu.otherNodeMisses;
  const tlbMissesBefore = vcpu.tlbMisses;
  const budgetTicks = i64(ceil(budgetCycles * TICKS_PER_CYCLE));
  const window = vcpu.window;
  // Anything may have changed since the last run.
  forgetAll();
  refreshStamp(cpu, vcpu);
  beginRun(vcpu);

  let stop = STOP_TIME;
  let leftTicks = budgetTicks;
  let tally: u64 = 0;
  let cursor = vcpu.cursor;
  let readUpTo = vcpu.isScattered ? cursor : u32.MAX_VALUE;
  while (leftTicks > 0) {
    if (IS_LARGE) if (cursor >= readUpTo) readUpTo = readAhead(cpu, vcpu, cursor);
    let kind = kindAt(window, cursor);
    if (kind > FETCH) {
      stop = cursor < vcpu.length ? STOP_CONTROL : STOP_END;
      break;
    }
    const address = addressAt(window, cursor);
    const entry = translate(cpu, vcpu, address);
    if (!entry) {
      stop = whyClosed;
      break;
    }
    beginAccess(budgetTicks - leftTicks);
    const stallCycles = SAMPLE_BITS
      ? estimateLine(cpu, vcpu, kind, address, entry)
      : accessLine(cpu, vcpu, kind, address, entry);
    leftTicks -= stallCycles * vcpu.ticksPerStallCycle;
    if (spansLines(window, cursor)) {
      dropFirstLine(window, cursor);
      countAccesses(cpu, kind >> 1, 1);
      continue;
    }
    // The record is done, and so are the repeats after it, which are most of a real program's. This loop calls
    // nothing, so its state stays in registers. V8 makes slower code of its conditions if they are joined.
    while (true) {
      const counts = tallyOf(window, cursor++, kind);
      tally += counts;
      leftTicks -= u32(counts) * vcpu.ticksPerInstruction;
      if (leftTicks <= 0) break;
      kind = kindAt(window, cursor);
      if (kind > FETCH) break;
      if (!changesNothing(cpu, kind, addressAt(window, cursor))) break;
      if (spansLines(window, cursor)) break;
    }
  }

  const fetches = weigh(u32(tally >> 32), vcpu.fetchWeight);
  const references = fetches + weigh(cursor - vcpu.cursor - u32(tally >> 32), vcpu.dataWeight);
  countAccesses(cpu, fetches, references);
  vcpu.instructions += u32(tally);
  vcpu.references += references;
  settleStalls(cpu, vcpu, vcpu.otherCacheMisses - otherCacheBefore, vcpu.otherNodeMisses - otherNodeBefore);
  vcpu.isScattered = 8 * (vcpu.tlbMisses - tlbMissesBefore) > cursor - vcpu.cursor;
  vcpu.cursor = cursor;
  usedTicks = budgetTicks - leftTicks;
  endRun(usedTicks);
  return stop;
}
