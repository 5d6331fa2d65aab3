import { KINDS_AT, NOT_REGIONING, WINDOW_BYTES } from "./codes";
import { VcpuCounters } from "./counters";
import { allocate } from "./memory";
import { PageTable } from "./page-table";

/** Time is counted in these parts of a cycle, so that fractional costs add up exactly. */
export const TICKS_PER_CYCLE: f64 = 65536;

/** The kind after a window's last record. It stops the loops as a control record would. */
const PAST_THE_END = 0xff;

@unmanaged
export class Vcpu extends VcpuCounters {
  ticksPerInstruction: i64 = 0;
  ticksPerStallCycle: i64 = 0;
  pageTable: PageTable = changetype<PageTable>(0);
  openRegion: i32 = NOT_REGIONING;

  window: usize = 0;
  /** The next record to run. */
  cursor: u32 = 0;
  length: u32 = 0;
}

export function newVcpu(pageTable: PageTable, cpi: f64, mlp: f64): Vcpu {
  const vcpu = new Vcpu();
  vcpu.pageTable = pageTable;
  vcpu.ticksPerInstruction = i64(nearest(TICKS_PER_CYCLE * cpi));
  vcpu.ticksPerStallCycle = i64(nearest(TICKS_PER_CYCLE / mlp));
  vcpu.window = allocate(WINDOW_BYTES);
  seek(vcpu, 0, 0);
  return vcpu;
}

export function windowOf(vcpu: Vcpu): usize {
  return vcpu.window;
}

export function cursorOf(vcpu: Vcpu): u32 {
  return vcpu.cursor;
}

export function seek(vcpu: Vcpu, cursor: u32, length: u32): void {
  vcpu.cursor = cursor;
  vcpu.length = length;
  store<u8>(vcpu.window + length, PAST_THE_END, KINDS_AT);
}
