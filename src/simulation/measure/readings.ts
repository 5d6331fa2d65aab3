// Readings of the VCPUs' counters, and what happened between two of them.
import { SECOND } from "../../base/units.js";
import type { VcpuCounters } from "../../machine/kernel/counters.js";
import type { StallsNs } from "../../machine/stalls.js";
import type { GuestThread } from "../../scenario/process.js";
import type { Overhead } from "../../schedulers/hypervisor.js";

export interface VcpuCounts extends VcpuCounters, StallsNs, Readonly<Record<`${Overhead}Ns`, number>> {
  readonly cpuNs: number;
  readonly barrierNs: number;
  readonly siblingNs: number;
  readonly waitingNs: number;
  readonly memoryBytes: number;
  readonly microschedules: number;
  readonly migrations: number;
}

/** A VCPU, as far as measuring needs to know it. */
export interface CountedVcpu {
  readonly id: number;
  readonly thread: GuestThread;
  readonly endedNs: number | null;
  readonly instructions: number;
  readonly periodInstructions: number | null;
  counts(nowNs: number): VcpuCounts;
}

/** What some VCPUs did while they were measured. */
export interface VcpuGrowth {
  readonly elapsedS: number;
  of(counter: keyof VcpuCounts): number;
}

export interface VcpuReading {
  readonly timeNs: number;
  /** By id. */
  readonly vcpus: Readonly<Record<number, VcpuCounts>>;
}

export function readVcpus(vcpus: readonly CountedVcpu[], timeNs: number): VcpuReading {
  return { timeNs, vcpus: Object.fromEntries(vcpus.map((vcpu) => [vcpu.id, vcpu.counts(timeNs)])) };
}

/** The time of these VCPUs between two readings: from when the first was ready, until the last had ended. */
export function spanOf(
  vcpus: readonly CountedVcpu[],
  from: VcpuReading,
  to: VcpuReading,
): { startNs: number; endNs: number } {
  const startNs = Math.max(from.timeNs, Math.min(...vcpus.map(({ thread }) => thread.task?.readyNs ?? 0)));
  const ends = vcpus.map(({ endedNs }) => Math.min(endedNs ?? to.timeNs, to.timeNs));
  return { startNs, endNs: Math.max(startNs, ...ends) };
}

/** What these VCPUs did between two readings. */
export function growth(vcpus: readonly CountedVcpu[], from: VcpuReading, to: VcpuReading): VcpuGrowth {
  const { startNs, endNs } = spanOf(vcpus, from, to);
  return {
    elapsedS: (endNs - startNs) / SECOND,
    of: (counter) =>
      vcpus.reduce((sum, { id }) => sum + (to.vcpus[id][counter] - from.vcpus[id][counter]), 0),
  };
}
