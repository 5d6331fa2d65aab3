// Evens the load of two of credit2's queues with one push, pull or swap.
import type { Credit2Vcpu, RunQueue } from "./run-queue.js";

/** Smaller differences in load are left alone. While the busier queue has CPUs to spare, no VCPU is waiting. */
const TOLERANCE_WITH_ROOM = 1;
const TOLERANCE_WHEN_FULL = 0.125;
/** Keeps rounding from passing as a gain, as when three VCPUs against two would become two against three. */
const MIN_GAIN = 1e-3;

export interface Move {
  readonly entry: Credit2Vcpu;
  readonly to: RunQueue;
}

export function balance(own: RunQueue, queues: readonly RunQueue[], nowNs: number): Move[] {
  const loadOf = (queue: RunQueue): number =>
    queue.members.reduce((sum, entry) => sum + entry.loadAt(nowNs), 0);
  const ownLoad = loadOf(own);
  let partner = own;
  let gap = 0;
  for (const queue of queues) {
    const difference = ownLoad - loadOf(queue);
    if (Math.abs(difference) > Math.abs(gap)) [partner, gap] = [queue, difference];
  }
  const hasRoom = Math.max(ownLoad, ownLoad - gap) < (gap > 0 ? own : partner).cpus.length;
  if (Math.abs(gap) < (hasRoom ? TOLERANCE_WITH_ROOM : TOLERANCE_WHEN_FULL)) return [];

  const choices = (from: RunQueue, to: RunQueue): { moves: Move[]; load: number }[] => [
    { moves: [], load: 0 },
    ...from.members
      .filter((entry) => !entry.destination && to.cpusFor(entry).length > 0)
      .map((entry) => ({ moves: [{ entry, to }], load: entry.loadAt(nowNs) })),
  ];
  const pulls = choices(partner, own);
  let best: Move[] = [];
  let bestGap = Math.abs(gap);
  for (const push of choices(own, partner)) {
    for (const pull of pulls) {
      const after = Math.abs(gap - 2 * (push.load - pull.load));
      if (after < bestGap - MIN_GAIN) [best, bestGap] = [[...push.moves, ...pull.moves], after];
    }
  }
  return best;
}
