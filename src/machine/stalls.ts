// A VCPU's stalls as time, by cause.
import { SECOND } from "../base/units.js";
import { TICKS_PER_CYCLE } from "./kernel/codes.js";
import type { VcpuCounters } from "./kernel/counters.js";
import type { Topology } from "./topology.js";

export const STALLS = [
  "secondLevel",
  "furtherLevel",
  "otherCache",
  "memory",
  "otherNode",
  "queue",
  "latePrefetch",
  "tlb",
] as const;

export type StallsNs = Readonly<Record<`${(typeof STALLS)[number]}Ns`, number>>;

export function stallsNs(
  counters: VcpuCounters,
  mlp: number,
  { tlb, firstTlb, clockHz }: Topology,
): StallsNs {
  // The kernel charges a whole number of ticks for each cycle of a stall.
  const nsPerCycle = (Math.round(TICKS_PER_CYCLE / mlp) / TICKS_PER_CYCLE) * (SECOND / clockHz);
  const tlbCycles =
    counters.tlbMisses * tlb.missCycles + counters.firstTlbMisses * (firstTlb?.missCycles ?? 0);
  const cycles = { ...counters, tlbCycles };
  return Object.fromEntries(
    STALLS.map((cause) => [`${cause}Ns`, nsPerCycle * cycles[`${cause}Cycles`]]),
  ) as StallsNs;
}
