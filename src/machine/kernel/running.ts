// Who is running, and the time. The deeper parts of a miss read them here, which spares the hot loop two arguments.
import { TICK_BITS } from "./codes";
import { HAS_CHANNELS, HAS_PREFETCHER } from "./constants";
import { Vcpu } from "./vcpu";

export let running: Vcpu = changetype<Vcpu>(0);
/** When the current access began. It is kept only on a machine with a part that needs it. */
export let nowCycles: i64 = 0;

// Ticks alone would overflow in some hours, so they count from the last setting of the clock.
let setCycles: i64 = 0;
let ticksSince: i64 = 0;

export function setClock(cycles: f64): void {
  setCycles = i64(cycles);
  ticksSince = 0;
}

// @inline
export function beginRun(vcpu: Vcpu): void {
  running = vcpu;
}

// @inline
export function beginAccess(ticksIntoRun: i64): void {
  if (HAS_CHANNELS | HAS_PREFETCHER) nowCycles = setCycles + ((ticksSince + ticksIntoRun) >> TICK_BITS);
}

// @inline
export function holdClockBack(cycles: i64): void {
  if (HAS_CHANNELS | HAS_PREFETCHER) nowCycles -= cycles;
}

// @inline
export function endRun(ticks: i64): void {
  ticksSince += ticks;
}
