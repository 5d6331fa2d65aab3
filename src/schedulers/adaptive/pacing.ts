// When to search: at the start, when a program changes, and otherwise ever more rarely.

import type { Space } from "../mapping/space.js";
import { DEMAND_SLACK } from "../packing.js";
import { PLAIN } from "./arrangement.js";
import type { Interval, Steps } from "./counters.js";
import { place } from "./placing.js";
import { type Instruments, Search } from "./search.js";
import { spread } from "./spreading.js";

const FIRST_PAUSE_PERIODS = 10;
const MAX_PAUSE_PERIODS = 10_000;
/** A program has changed if its speed is off by this factor for so many periods in a row. */
const CHANGE = 1.3;
const CHANGED_PERIODS = 3;

export class Pacer {
  /** The one in progress, or the last. */
  search: Search | null = null;
  /** Whether the first has ended. */
  hasSearched = false;
  private recent!: Interval;
  /** For audits: the window of the trial that the present arrangement won. */
  private windowNs = 0;

  constructor(private readonly tools: Instruments) {}

  *run(): Steps {
    const { arranger, counters, tuning } = this.tools;
    // Cold caches would make every program look needy.
    yield 2 * tuning.refillNs;
    this.recent = yield* counters.measure(2 * tuning.refillNs);
    for (let periods = FIRST_PAUSE_PERIODS; ; ) {
      const before = arranger.current;
      const search = new Search(this.tools, this.recent);
      this.search = search;
      if (before !== PLAIN) yield* search.audit(this.windowNs);
      yield* place(search);
      yield* spread(search);
      this.hasSearched = true;
      this.windowNs = search.windowNs ?? this.windowNs;
      const isFruitful = arranger.current !== before;
      periods = isFruitful ? FIRST_PAUSE_PERIODS : Math.min(2 * periods, MAX_PAUSE_PERIODS);
      const repaidNs = search.costNs / tuning.budget;
      const hasChanged = yield* this.pause(
        Math.max(periods * tuning.period, repaidNs),
        isFruitful ? 0 : repaidNs,
      );
      if (hasChanged) periods = FIRST_PAUSE_PERIODS;
    }
  }

  /**
   * Waits for `ns`, or until a program has changed, and says which. A change counts only after `leastNs`,
   * unless it may have made the arrangement harmful.
   */
  private *pause(ns: number, leastNs: number): Steps<boolean> {
    const { arranger, counters, host, pages, tuning } = this.tools;
    const startNs = host.nowNs;
    const usual = yield* counters.measure(CHANGED_PERIODS * tuning.period);
    let last = counters.read();
    let [unusualPeriods, hasChanged] = [0, false];
    while (host.nowNs - startNs < (hasChanged ? leastNs : ns)) {
      yield tuning.period;
      const now = counters.read();
      const recent = now.since(last);
      [this.recent, last] = [recent, now];
      const hasOtherDemand = (space: Space): boolean =>
        Math.abs(recent.demand(space.vcpus) - usual.demand(space.vcpus)) > DEMAND_SLACK;
      const hasOtherSpeed = (space: Space): boolean =>
        Math.abs(Math.log(recent.speed(space) / usual.speed(space))) > Math.log(CHANGE);
      const isUnusual = [...pages.keys()].some((space) => hasOtherDemand(space) || hasOtherSpeed(space));
      unusualPeriods = isUnusual ? unusualPeriods + 1 : 0;
      hasChanged ||= unusualPeriods >= CHANGED_PERIODS;
      if (arranger.current !== PLAIN && hasChanged && this.isWorse(usual)) return true;
    }
    return hasChanged;
  }

  /** Whether a space has slowed to half its speed, or the demand for CPUs is another. */
  private isWorse(usual: Interval): boolean {
    const { recent } = this;
    const { host, pages } = this.tools;
    const hasOtherDemand = Math.abs(recent.demand(host.vcpus) - usual.demand(host.vcpus)) > DEMAND_SLACK;
    return hasOtherDemand || [...pages.keys()].some((space) => recent.speed(space) < usual.speed(space) / 2);
  }
}
