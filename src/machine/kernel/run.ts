// The hot loop: one VCPU's records on one CPU.
import { accessLine, STOPPED } from "./access";
import { STOP_CONTROL, STOP_END, STOP_TIME } from "./codes";
import { Cpu, cacheOf, cpuAt, levelCount } from "./cpu";
import { lineBits, PAGE_BITS } from "./pages";
import { refreshStamp, whyClosed } from "./protection";
import { FETCH, forgetAll, isRepeat, lineMask, pageMask } from "./repeats";
import { TICKS_PER_CYCLE, Vcpu } from "./vcpu";
import { addressAt, kindAt, spansLines, tallyOf, trimTo } from "./window";

let usedTicks: i64 = 0;

/** The time that the last run took. It passes the budget by less than one record. */
export function usedCycles(): f64 {
  return f64(usedTicks) / TICKS_PER_CYCLE;
}

/**
 * Takes the first line off a record that spans several, so that the loop need know only single lines, and
 * a record that stops part way resumes there, perhaps on another CPU.
 */
function accessFirstLine(cpu: Cpu, vcpu: Vcpu, kind: u32, cursor: u32): i32 {
  const address = addressAt(vcpu.window, cursor);
  const line = address >> lineBits;
  const stallCycles = isRepeat(kind, line, address >> PAGE_BITS, lineMask, pageMask)
    ? 0
    : accessLine(cpu, vcpu, kind, line);
  if (stallCycles === STOPPED) return STOPPED;
  trimTo(vcpu.window, cursor, (line + 1) << lineBits);
  countAccesses(cpu, kind >> 1, 1);
  return stallCycles;
}

/** The first level's accesses are counted in bulk, since repeats never reach it. */
function countAccesses(cpu: Cpu, fetches: u32, all: u32): void {
  const code = cpu.code;
  if (code) code.accesses += fetches;
  cpu.data.accesses += all - fetches;
}

/** The tally of the records that `skipRepeats` last passed. */
let skipped: u64 = 0;

/** Where most records end. It calls nothing, so all its state stays in registers. Returns the new cursor. */
function skipRepeats(window: usize, cursor: u32, maxInstructions: u32): u32 {
  let tally: u64 = 0;
  const shift = lineBits;
  const lines = lineMask;
  const pages = pageMask;
  do {
    const kind = kindAt(window, cursor);
    if (kind > FETCH) break;
    const address = addressAt(window, cursor);
    if (!isRepeat(kind, address >> shift, address >> PAGE_BITS, lines, pages)) break;
    if (spansLines(window, cursor, 1 << shift)) break;
    tally += tallyOf(window, cursor, kind);
    cursor++;
  } while (u32(tally) < maxInstructions);
  skipped = tally;
  return cursor;
}

/** Runs records until `budgetCycles` are used up or something needs the driver, and returns why it stopped. */
export function run(cpuId: u32, vcpu: Vcpu, budgetCycles: f64): i32 {
  const cpu = cpuAt(cpuId);
  const llc = cacheOf(cpu, levelCount - 1);
  const llcAccessesBefore = llc.accesses;
  const llcMissesBefore = llc.misses;
  const budgetTicks = i64(ceil(budgetCycles * TICKS_PER_CYCLE));
  const window = vcpu.window;
  // Anything may have changed since the last run.
  forgetAll();
  refreshStamp(cpu, vcpu);

  let stop = STOP_TIME;
  let leftTicks = budgetTicks;
  let tally: u64 = 0;
  let cursor = vcpu.cursor;
  while (leftTicks > 0) {
    const kind = kindAt(window, cursor);
    if (kind > FETCH) {
      stop = cursor < vcpu.length ? STOP_CONTROL : STOP_END;
      break;
    }
    const address = addressAt(window, cursor);
    let stallCycles = 0;
    let done: u64 = 0;
    if (spansLines(window, cursor, 1 << lineBits)) {
      stallCycles = accessFirstLine(cpu, vcpu, kind, cursor);
    } else if (isRepeat(kind, address >> lineBits, address >> PAGE_BITS, lineMask, pageMask)) {
      cursor = skipRepeats(window, cursor, u32(min(leftTicks >> vcpu.instructionBits, 1 << 30)));
      done = skipped;
    } else {
      stallCycles = accessLine(cpu, vcpu, kind, address >> lineBits);
      if (stallCycles !== STOPPED) done = tallyOf(window, cursor++, kind);
    }
    if (stallCycles === STOPPED) {
      stop = whyClosed;
      break;
    }
    tally += done;
    leftTicks -= stallCycles * vcpu.ticksPerStallCycle + u32(done) * vcpu.ticksPerInstruction;
  }

  countAccesses(cpu, u32(tally >> 32), cursor - vcpu.cursor);
  vcpu.instructions += u32(tally);
  vcpu.references += cursor - vcpu.cursor;
  vcpu.llcAccesses += llc.accesses - llcAccessesBefore;
  vcpu.llcMisses += llc.misses - llcMissesBefore;
  vcpu.cursor = cursor;
  usedTicks = budgetTicks - leftTicks;
  return stop;
}
