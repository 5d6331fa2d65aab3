// A VM's time by cause, for each instruction, so that runs which got unequally far can be compared.
import { sum } from "simple-statistics";
import type { TIME_BREAKDOWN } from "../simulation/measure/columns.js";
import type { Row } from "./table.js";

/** How a sentence or a legend names each column of the breakdown. */
const CAUSES: Readonly<Record<(typeof TIME_BREAKDOWN)[number]["name"], string>> = {
  time_compute_s: "computing",
  time_sibling_s: "the SMT sibling",
  time_l2_s: "L2 hits",
  time_l3_s: "L3 hits",
  time_other_cache_s: "other caches",
  time_memory_s: "local memory",
  time_remote_memory_s: "remote memory",
  time_queue_s: "queueing",
  time_prefetch_s: "late prefetches",
  time_tlb_s: "TLB misses",
  time_hypervisor_s: "the hypervisor",
  time_waiting_s: "waiting for a CPU",
};

export interface Share {
  readonly cause: string;
  readonly nsPerInstruction: number;
}

/** None for a VM that ran no instruction, or for a table from before these columns. */
export function breakdownOf(row: Row): Share[] {
  if (!row.instructions || typeof row.time_compute_s !== "number") return [];
  return Object.entries(CAUSES).map(([column, cause]) => ({
    cause,
    nsPerInstruction: (1e9 * Number(row[column])) / Number(row.instructions),
  }));
}

const MAX_CAUSES = 2;
/** A cause is named if it accounts for this share of a change. */
const LEAST_SHARE = 0.15;
/** The breakdown must show this much of a change to explain it. */
const LEAST_EXPLAINED = 0.5;

/**
 * What each cause adds to the logarithm of a VM's time. These add up, as the logarithms in a geometric mean do.
 * A VM that shares a CPU waits longer for each instruction whenever it gets slower, so waiting counts only as far
 * as its share of the time changes.
 */
function logChanges(row: Row, baseline: Row): [cause: string, change: number][] {
  const [own, before] = [row, baseline].map(breakdownOf);
  if (own.length === 0 || before.length === 0) return [];
  const isWaiting = ({ cause }: Share): boolean => cause === CAUSES.time_waiting_s;
  const totalNs = (shares: Share[]): number => sum(shares.map(({ nsPerInstruction }) => nsPerInstruction));
  const [ownNs, beforeNs] = [own, before].map((shares) =>
    totalNs(shares.filter((share) => !isWaiting(share))),
  );
  const running = Math.log(ownNs / beforeNs);
  const perNs = Math.abs(running) < 1e-9 ? 1 / beforeNs : running / (ownNs - beforeNs);
  return own.map((share, at) => [
    share.cause,
    isWaiting(share)
      ? Math.log(totalNs(own) / totalNs(before)) - running
      : perNs * (share.nsPerInstruction - before[at].nsPerInstruction),
  ]);
}

/**
 * The causes that account for most of a mean speedup, or of a slowdown. The breakdown is of all that each run did,
 * while a speedup may be of the part that they share. If the two disagree, no cause is named.
 */
export function causesOfChange(pairs: readonly { row: Row; baseline?: Row }[], speedup: number): string[] {
  const shares = new Map<string, number>();
  for (const { row, baseline } of pairs) {
    for (const [cause, change] of baseline ? logChanges(row, baseline) : []) {
      shares.set(cause, (shares.get(cause) ?? 0) - change / pairs.length / Math.log(speedup));
    }
  }
  const explained = sum([...shares.values()]);
  if (!(explained >= LEAST_EXPLAINED)) return [];
  return [...shares]
    .filter(([, share]) => share >= LEAST_SHARE * explained)
    .sort((a, b) => b[1] - a[1])
    .slice(0, MAX_CAUSES)
    .map(([cause]) => cause);
}
