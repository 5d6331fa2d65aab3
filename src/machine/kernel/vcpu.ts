import { KINDS_AT, NOT_REGIONING, TICKS_PER_CYCLE, WINDOW_BYTES } from "./codes";
import { VcpuCounters } from "./counters";
import { allocate } from "./memory";
import { PageTable } from "./page-table";

/** The kind after a window's last record. It stops the loops as a control record would. */
const PAST_THE_END = 0xff;

@unmanaged
export class Vcpu extends VcpuCounters {
  ticksPerInstruction: i64 = 0;
  ticksPerStallCycle: i64 = 0;
  pageTable: PageTable = changetype<PageTable>(0);
  openRegion: i32 = NOT_REGIONING;
  /** The ways of a masked cache that it may fill. The end is exclusive. */
  firstWay: u32 = 0;
  endWay: u32 = u32.MAX_VALUE;

  window: usize = 0;
  /** The next record to run. */
  cursor: u32 = 0;
  length: u32 = 0;
  /** Whether its last run often missed the TLB. Only then does read-ahead.ts pay. */
  isScattered: bool = false;
  /** Under `--fast`, the references that each fetch of the window, and each load or store, stands for. */
  fetchWeight: f64 = 1;
  dataWeight: f64 = 1;
}

export function newVcpu(pageTable: PageTable, cpi: f64, mlp: f64): Vcpu {
  const vcpu = new Vcpu();
  vcpu.pageTable = pageTable;
  setCpi(vcpu, cpi);
  vcpu.ticksPerStallCycle = i64(nearest(f64(TICKS_PER_CYCLE) / mlp));
  vcpu.window = allocate(WINDOW_BYTES);
  seek(vcpu, 0, 0);
  return vcpu;
}

export function setCpi(vcpu: Vcpu, cpi: f64): void {
  vcpu.ticksPerInstruction = i64(nearest(f64(TICKS_PER_CYCLE) * cpi));
}

export function limitWays(vcpu: Vcpu, firstWay: u32, endWay: u32): void {
  vcpu.firstWay = firstWay;
  vcpu.endWay = endWay;
}

export function setWeights(vcpu: Vcpu, fetchWeight: f64, dataWeight: f64): void {
  vcpu.fetchWeight = fetchWeight;
  vcpu.dataWeight = dataWeight;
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
