// The times by which a scheduler paces itself. They follow from the machine, so that no rule needs rescaling.
import { SECOND, US } from "../../base/units.js";
import { lastLevel, type Topology } from "../../machine/topology.js";

export interface Pace extends Pick<Topology, "costCycles"> {
  readonly cyclesPerNs: number;
  readonly moveNs: number;
  /** A miss that overlaps no other. */
  readonly missNs: number;
  /** Filling the largest cache with such misses: how long a change takes to show. */
  readonly refillNs: number;
}

export function paceOf(topology: Topology, costCycles = topology.costCycles): Pace {
  const cyclesPerNs = topology.clockHz / SECOND;
  const missNs = Math.max(1, topology.memoryCycles) / cyclesPerNs;
  const lines = Math.max(...lastLevel(topology).instances.map(({ bytes }) => bytes)) / topology.lineBytes;
  const moveNs = costCycles.microschedule / cyclesPerNs;
  return { costCycles, cyclesPerNs, moveNs, missNs, refillNs: Math.max(10 * US, lines * missNs) };
}

/** A survey has this many epochs, so it sees stays of a few to some dozens of them. */
export const SURVEY_EPOCHS = 256;
const EPOCH_FACTOR = 5;
/** A stay that is much longer than a refill has little to gain. */
const LONGEST_SURVEY_REFILLS = 128;
/** Halves may save little in each stay, so they are sought only in epochs of so many moves' length or more. */
const HALVES_EPOCH_MOVES = 10;

/** The lengths of epoch that together show every stay which could pay for a move, from the shortest up. */
export function epochLengths({ moveNs, missNs, refillNs }: Pace): number[] {
  const lengths = [Math.max(moveNs / 2, 4 * missNs)];
  while (SURVEY_EPOCHS * EPOCH_FACTOR * lengths[lengths.length - 1] <= LONGEST_SURVEY_REFILLS * refillNs)
    lengths.push(EPOCH_FACTOR * lengths[lengths.length - 1]);
  return lengths;
}

/** A survey must also outlast a few refills, or its rounds are too short to overflow a cache. */
export function suitsHalves(epochNs: number, { moveNs, refillNs }: Pace): boolean {
  return epochNs >= HALVES_EPOCH_MOVES * moveNs && SURVEY_EPOCHS * epochNs >= 2 * refillNs;
}

/** The shortest length of epoch that suits halves. */
export function halvesEpochNs(pace: Pace): number {
  const lengths = epochLengths(pace);
  return lengths.find((epochNs) => suitsHalves(epochNs, pace)) ?? lengths[lengths.length - 1];
}
