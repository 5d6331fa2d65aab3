// Refuses generators that would pass the limit on pages. Reaching it takes many seconds, and gigabytes.
import { InputError } from "../base/errors.js";
import { formatCount, SECOND } from "../base/units.js";
import { pageLimit } from "../machine/paging.js";
import { CHANNEL_KINDS } from "../machine/parts.js";
import type { Topology } from "../machine/topology.js";
import type { GeneratedThread } from "../workloads/workload.js";
import type { Plan } from "./plan.js";
import type { Guest } from "./process.js";

/** A run that fits must not be refused, so each step of the estimate errs towards fewer pages. */
const CAUTION = 1.25;

/** A reference that misses everything, overlaps no other, and waits for a prefetched line too. */
function slowestReferenceCycles({
  memoryCycles,
  numa,
  tlb,
  bandwidth,
  lineBytes,
  clockHz,
}: Topology): number {
  const bytesPerS = Math.min(...CHANNEL_KINDS.map((kind) => bandwidth?.[kind] ?? Number.POSITIVE_INFINITY));
  const transferCycles = (bandwidth?.queueCycles ?? 0) + (2 * lineBytes * clockHz) / bytesPerS;
  return memoryCycles + (numa?.extraCycles ?? 0) + tlb.missCycles + transferCycles;
}

/** `durationNs` is null if the run ends with its traces or its instructions. */
export function checkPageCount(guests: readonly Guest[], plan: Plan, durationNs: number | null): void {
  const { topology, instructions, warmupInstructions } = plan;
  if (durationNs === null && instructions === null) return;
  const threadsOf = ({ processes }: Guest): number => processes.flatMap(({ threads }) => threads).length;
  const weights = guests.reduce((sum, guest) => sum + guest.settings.weight * threadsOf(guest), 0);
  let pages = 0;
  for (const guest of guests) {
    const { weight, cap } = guest.settings;
    // As if all VCPUs took turns on one CPU.
    const share = Math.min(weight / weights, (cap || 100) / 100 / threadsOf(guest));
    const cycles = (share * (durationNs ?? Number.POSITIVE_INFINITY) * topology.clockHz) / SECOND / CAUTION;
    const ownInstructions =
      (warmupInstructions + (instructions ?? Number.POSITIVE_INFINITY)) / threadsOf(guest);
    for (const { cpi, threads } of guest.processes) {
      const { growth } = threads[0].records as GeneratedThread;
      if (!growth) continue;
      const { instructionsPerReference: work, pagesAfter } = growth;
      const referenceCycles = work * cpi * topology.smtSlowdown + slowestReferenceCycles(topology);
      pages += pagesAfter(Math.min(ownInstructions / work, cycles / referenceCycles));
    }
  }
  const limit = pageLimit(topology);
  if (pages <= limit) return;
  throw new InputError(
    `the workloads would touch over ${formatCount(limit)} distinct pages, which is the limit`,
    "Make them smaller, or the run shorter",
  );
}
