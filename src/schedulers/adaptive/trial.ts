// A trial runs the present arrangement and a rival in turn, and keeps the one under which all run faster.
import { mean, sampleStandardDeviation } from "simple-statistics";
import type { Space } from "../mapping/space.js";
import type { Arrangement, Arranger } from "./arrangement.js";
import type { Counters, Interval, Steps } from "./counters.js";
import type { Tuning } from "./options.js";

// Gains are logarithms of ratios of speed.
/** One pair of windows settles a trial whose gain is outside these. */
const CLEAR_GAIN = 0.2;
const CLEAR_LOSS = -0.08;
/** A rival that loses this much while the caches fill is stopped at once. */
const DISASTER = -0.7;
/** By the number of pairs so far: the standard errors by which the gain must be above zero. */
const ERRORS = [0, 0, 3, 1.9, 1];
/** No space may lose more than this of its share of CPU time: that is credit's to give. */
const UNFAIR = 0.25;

export interface Verdict {
  readonly isKept: boolean;
  /** Of the rival: the mean logarithm of the spaces' speedups. */
  readonly gain: number;
  /** The time lost to running the worse of the two, and to the changes. */
  readonly costNs: number;
}

export class Trials {
  constructor(
    private readonly spaces: readonly Space[],
    private readonly arranger: Arranger,
    private readonly counters: Counters,
    private readonly tuning: Tuning,
  ) {}

  /** The rival is kept if it gains `leastGain`. A negative one gives it the benefit of the doubt. */
  *run(rival: Arrangement, windowNs: number, leastGain: number): Steps<Verdict> {
    const { arranger, counters, tuning } = this;
    const present = arranger.current;
    const caches = Math.max(2, ...[...rival.splits.values()].map(({ size }) => size));
    const refillNs = caches * tuning.refillNs;
    const settleNs = Math.max(refillNs, windowNs / 3);
    const gains: number[] = [];
    const shares = this.spaces.map(() => 0);
    let isKept: boolean | undefined;
    while (isKept === undefined) {
      const before = yield* counters.measure(windowNs);
      const free = this.spaces.filter((space) => !present.splits.has(space)).flatMap(({ vcpus }) => vcpus);
      const places = new Map(free.map((vcpu) => [vcpu, arranger.cacheOf(vcpu)]));
      arranger.apply(rival);
      // With queues at the CPUs, a glance shows only whose turn it is.
      const glanceNs = before.isCrowded ? settleNs : refillNs;
      let gain = this.gainOf(before, yield* counters.measure(glanceNs));
      if (gain > DISASTER) {
        yield settleNs - glanceNs;
        const after = yield* counters.measure(windowNs);
        gain = this.gainOf(before, after);
        for (const [index, space] of this.spaces.entries())
          shares[index] += shareOf(space, after) - shareOf(space, before) || 0;
      }
      gains.push(gain);
      isKept = decide(gains, leastGain);
      if (isKept && leastGain > 0 && shares.some((change) => change < -UNFAIR * gains.length)) isKept = false;
      if (isKept) break;
      // Credit would leave the VCPUs where the rival put them.
      arranger.apply(present);
      arranger.hold(places);
      yield refillNs;
      arranger.hold(present.homes);
      if (isKept === undefined) yield settleNs - refillNs;
    }
    const gain = mean(gains);
    const pairNs = (1 - Math.exp(-Math.abs(gain))) * (settleNs + windowNs) + tuning.refillNs / 2;
    return { isKept: isKept === true, gain, costNs: gains.length * pairNs };
  }

  /** Each space counts by the time for which it wanted a CPU. */
  private gainOf(before: Interval, after: Interval): number {
    let [sum, weights] = [0, 0];
    for (const space of this.spaces) {
      const weight = Math.min(
        before.of(space).wantedNs / before.elapsedNs,
        after.of(space).wantedNs / after.elapsedNs,
      );
      if (weight === 0 || before.speed(space) === 0) continue;
      sum += weight * Math.log(Math.max(1e-3, after.speed(space) / before.speed(space)));
      weights += weight;
    }
    return weights > 0 ? sum / weights : 0;
  }
}

function shareOf(space: Space, interval: Interval): number {
  return interval.of(space).cpuNs / interval.elapsedNs / interval.demand(space.vcpus);
}

/** Undefined while another pair of windows is needed. */
function decide(gains: readonly number[], leastGain: number): boolean | undefined {
  const gain = mean([...gains]);
  if (gains.length === 1) return gain > CLEAR_GAIN || (gain < CLEAR_LOSS ? false : undefined);
  if (gain < leastGain) return false;
  const error = sampleStandardDeviation([...gains]) / Math.sqrt(gains.length);
  if (leastGain < 0 || gain > ERRORS[gains.length] * error) return true;
  return gains.length + 1 < ERRORS.length ? undefined : false;
}
