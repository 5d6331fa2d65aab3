// A VM's time by cause, for each instruction, so that runs which got unequally far can be compared.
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
