// Who has won a trial. Scores are logarithms of speed, one for each window in which an arrangement ran.
import { mean, median, sampleVariance } from "simple-statistics";

/** A smaller gain is not worth a change. */
const LEAST_GAIN = 0.005;
/** By the number of windows that each has had: the standard errors by which a difference must stand out. */
const ERRORS = [Number.NaN, Number.NaN, 4, 2.1, 1];
/** A rival that starts this far behind gets no second turn, which would cost as much again. A later search may retry it. */
const FAR_BEHIND = 0.05;
/** No space may lose more than this of its share of a CPU: that is the base scheduler's to give. */
const UNFAIR = 0.25;

export interface Terms {
  readonly windowNs: number;
  readonly leastGain?: number;
  /** The most that the rival can gain, if that is known. More is the programs' own doing. */
  readonly mostGain?: number;
  /** Who wins if the difference is lost in the noise. */
  readonly inDoubt: "rival" | "present";
  /** The rival is the base scheduler alone. It wins a draw, but the present has earned trust in earlier trials. */
  readonly isAudit?: boolean;
}

export interface Verdict {
  readonly wins: boolean;
  /** Whether the difference stands out from the noise. */
  readonly isClear: boolean;
}

/** A median, so that one window in another phase of the program is not told as the rival's effect. */
export function gainOf(present: readonly number[], rival: readonly number[]): number {
  return median([...rival]) - median([...present]);
}

/**
 * Undefined while another pair of windows is needed. One pair never changes anything, since the program may
 * have changed its phase between the two.
 */
export function decide(
  present: readonly number[],
  rival: readonly number[],
  terms: Terms,
): Verdict | undefined {
  const { inDoubt, isAudit, leastGain = LEAST_GAIN } = terms;
  const pairs = rival.length;
  const lead = mean([...rival]) - mean([...present]) - (isAudit ? -leastGain : leastGain);
  const isBehind = isAudit ? lead < 0 : inDoubt === "present" && lead < -FAR_BEHIND;
  if (pairs === 1) return isBehind ? { wins: false, isClear: true } : undefined;
  const error = Math.sqrt((sampleVariance([...present]) + sampleVariance([...rival])) / pairs);
  if (Math.abs(lead) >= ERRORS[pairs] * error) return { wins: lead > 0, isClear: true };
  return pairs + 1 < ERRORS.length ? undefined : { wins: inDoubt === "rival", isClear: false };
}

/** `changes` are those of each space's share of a CPU. */
export function isFair(changes: readonly number[]): boolean {
  return changes.every((change) => change >= -UNFAIR);
}
