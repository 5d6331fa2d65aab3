// What `--fast` simulates of a machine, and how its counts are scaled back up. See kernel/sampling.ts.
import { range } from "../base/collections.js";
import { PAGE_BYTES } from "../base/units.js";
import { pathOf } from "./levels.js";
import { lastLevel, type Topology } from "./topology.js";

const MAX_SAMPLE_BITS = 4;

/** One line in 2^this is simulated. It is 0 for a machine too small to be sampled, which is then replayed exactly. */
export function sampleBitsOf(topology: Topology): number {
  const { levels, lineBytes, cpus } = topology;
  const linesInPage = PAGE_BYTES / lineBytes;
  const suits = (share: number): boolean =>
    2 * share <= linesInPage &&
    levels.every(({ instances }) => instances.every(({ sets }) => sets % (2 * share) === 0)) &&
    // The last level decides the result, so it must be a sample of whole sets and no miniature.
    lastLevel(topology).instances.every(({ sets }) => sets % (share * linesInPage) === 0);
  if (range(cpus).some((cpu) => pathOf(levels, cpu, "data").length < 2)) return 0;
  let bits = MAX_SAMPLE_BITS;
  while (bits > 0 && !suits(2 ** bits)) bits--;
  return bits;
}

/** The kernel counts these for every record, and the others for the sampled lines alone. */
export const WHOLE_VCPU_COUNTERS = ["instructions", "references", "tlbMisses", "firstTlbMisses"] as const;

export function scaleUp<Counters extends object>(
  counters: Counters,
  sampleBits: number,
  whole: readonly (keyof Counters)[],
): Counters {
  if (sampleBits === 0) return counters;
  for (const name in counters) if (!whole.includes(name)) (counters[name] as number) *= 2 ** sampleBits;
  return counters;
}
