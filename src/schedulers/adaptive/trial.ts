// A trial runs the present arrangement and a rival in turn, and keeps the one under which all run faster.

import type { Space } from "../mapping/space.js";
import type { Steps } from "../mapping/steps.js";
import type { Arrangement, Arranger } from "./arrangement.js";
import type { Counters, Counts, Interval } from "./counters.js";
import type { Tuning } from "./options.js";
import { decide, gainOf, isFair, type Terms } from "./verdict.js";

/** A rival that loses this much while the caches fill, as the logarithm of a speedup, is taken off at once. */
const DISASTER = -0.7;

const GOLDEN_RATIO = 1.618;

export interface Outcome {
  readonly isKept: boolean;
  readonly isClear: boolean;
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

  *run(rival: Arrangement, terms: Terms): Steps<Outcome> {
    const { arranger, counters, tuning } = this;
    const { windowNs, isAudit } = terms;
    const present = arranger.current;
    const caches = Math.max(2, ...[...rival.splits.values()].map(({ size }) => size));
    const refillNs = caches * tuning.refillNs;
    const settleNs = Math.max(refillNs, windowNs / 3);
    const free = this.spaces.filter((space) => !present.splits.has(space)).flatMap(({ vcpus }) => vcpus);
    const [ofPresent, ofRival]: number[][] = [[], []];
    const shares = this.spaces.map(() => 0);
    let [first, rivalNs]: [Interval | undefined, number] = [undefined, 0];
    for (;;) {
      const before = yield* counters.measure(windowNs);
      const places = new Map(free.map((vcpu) => [vcpu, arranger.cacheOf(vcpu)]));
      arranger.apply(rival);
      // With queues at the CPUs, a glance shows only whose turn it is.
      let after = yield* counters.measure(before.isCrowded ? settleNs : refillNs);
      rivalNs += after.elapsedNs;
      const isHopeless = !isAudit && this.costsMoreThanMisses(before, after);
      if (!isHopeless && this.scoreOf(after, before) > DISASTER) {
        rivalNs += settleNs - after.elapsedNs + windowNs;
        yield Math.max(0, settleNs - after.elapsedNs);
        after = yield* counters.measure(windowNs);
      }
      first ??= before;
      ofPresent.push(this.scoreOf(before, first));
      ofRival.push(this.scoreOf(after, first));
      for (const [index, space] of this.spaces.entries())
        shares[index] += shareOf(space, after) - shareOf(space, before) || 0;

      const verdict = isHopeless ? { wins: false, isClear: true } : decide(ofPresent, ofRival, terms);
      const isKept = verdict?.wins === true && (isAudit || isFair(shares.map((sum) => sum / ofRival.length)));
      if (!isKept) {
        // The base scheduler would leave the VCPUs where the rival put them.
        arranger.apply(present);
        arranger.hold(places);
        yield refillNs;
        arranger.hold(present.homes);
      }
      if (verdict) {
        // A difference that is lost in the noise is the program's own, and has cost nothing.
        const gain = gainOf(ofPresent, ofRival);
        const lostNs = verdict.isClear ? (1 - Math.exp(-Math.abs(gain))) * rivalNs : 0;
        return {
          isKept,
          isClear: verdict.isClear,
          gain,
          costNs: lostNs + (ofRival.length * tuning.refillNs) / 2,
        };
      }
      // Turns of uneven length cannot fall in step with a rhythm of the program.
      yield settleNs - refillNs + windowNs * ((GOLDEN_RATIO * ofRival.length) % 1);
    }
  }

  /** Whether moves take more time than misses did. The hypervisor knows its own time, so this has no noise. */
  private costsMoreThanMisses(ofPresent: Interval, ofRival: Interval): boolean {
    const sum = (interval: Interval, nsOf: (counts: Counts) => number): number =>
      this.spaces.reduce((total, space) => total + nsOf(interval.of(space)), 0) / interval.elapsedNs;
    const overheadNs = ({ cpuNs, workNs }: Counts): number => cpuNs - workNs;
    return (
      sum(ofRival, overheadNs) >
      sum(ofPresent, (counts) => overheadNs(counts) + counts.misses * this.tuning.missNs)
    );
  }

  /** The mean logarithm of the speedups over `before`. Each space counts by the time for which it wanted a CPU. */
  private scoreOf(after: Interval, before: Interval): number {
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
