// When to search: at the start, when a program changes, and otherwise ever more rarely.

import type { Space } from "../mapping/space.js";
import type { Steps } from "../mapping/steps.js";
import { DEMAND_SLACK } from "../packing.js";
import { PLAIN } from "./arrangement.js";
import type { Interval } from "./counters.js";
import { place } from "./placing.js";
import { type Instruments, Search } from "./search.js";
import { redraw, spread } from "./spreading.js";

const FIRST_PAUSE_PERIODS = 5;
const MAX_PAUSE_PERIODS = 10_000;
/** A program has changed if its speed is off by this factor for so many periods in a row. */
const CHANGE = 1.3;
const CHANGED_PERIODS = 3;
/** Halves are surveyed again after so many periods. */
const REDRAW_PERIODS = 2;
/** Searches may take this share of the time that misses do. It halves with each that finds nothing. */
const EAGERNESS = 0.04;

export class Pacer {
  /** The one in progress, or the last. */
  search: Search | null = null;
  /** Whether the first has ended. */
  hasSearched = false;
  private recent!: Interval;
  /** For audits: the window of the trial that the present arrangement won. */
  private windowNs = 0;
  private readonly triedPlacements = new Set<string>();

  constructor(private readonly tools: Instruments) {}

  *run(): Steps {
    const { arranger, counters, tuning } = this.tools;
    // Cold caches would make every program look needy.
    yield 2 * tuning.refillNs;
    this.recent = yield* counters.measure(2 * tuning.refillNs);
    for (let [periods, eagerness] = [FIRST_PAUSE_PERIODS, EAGERNESS]; ; ) {
      const search = new Search(this.tools, this.recent);
      this.search = search;
      if (arranger.current !== PLAIN) yield* search.audit(this.windowNs);
      yield* place(search, this.triedPlacements);
      yield* spread(search);
      this.hasSearched = true;
      this.windowNs = search.windowNs ?? this.windowNs;
      const isFruitful = search.windowNs !== null;
      periods = isFruitful ? 2 * FIRST_PAUSE_PERIODS : Math.min(2 * periods, MAX_PAUSE_PERIODS);
      eagerness = isFruitful ? EAGERNESS : eagerness / 2;
      const hasChanged = yield* this.pause(periods * tuning.period, search.costNs, eagerness);
      if (hasChanged) periods = FIRST_PAUSE_PERIODS;
    }
  }

  /**
   * Waits until two of three things hold: `ns` have passed, a program has changed, and the last search is paid off.
   * A change that may have made the arrangement harmful ends the pause at once. Returns whether there was a change.
   */
  private *pause(ns: number, costNs: number, eagerness: number): Steps<boolean> {
    const { arranger, counters, host, pages, tuning } = this.tools;
    const spaces = [...pages.keys()];
    const startNs = host.nowNs;
    const usual = yield* counters.measure(CHANGED_PERIODS * tuning.period);
    const earnings = (interval: Interval): number => {
      const misses = Math.max(...spaces.map((space) => interval.of(space).misses));
      return Math.max(
        tuning.budget * interval.elapsedNs,
        eagerness * Math.min(interval.elapsedNs, misses * tuning.missNs),
      );
    };
    let [debtNs, unusualPeriods, hasChanged] = [costNs - earnings(usual), 0, false];
    const isOver = (): boolean =>
      [hasChanged, debtNs <= 0, host.nowNs - startNs >= ns].filter(Boolean).length >= 2;
    this.recent = usual;
    for (let period = 0; !isOver(); period++) {
      if (period % REDRAW_PERIODS === 0) yield* redraw(new Search(this.tools, this.recent));
      const recent = yield* counters.measure(tuning.period);
      this.recent = recent;
      debtNs -= earnings(recent);
      const hasOtherDemand = (space: Space): boolean =>
        Math.abs(recent.demand(space.vcpus) - usual.demand(space.vcpus)) > DEMAND_SLACK;
      const hasOtherSpeed = (space: Space): boolean =>
        Math.abs(Math.log(recent.speed(space) / usual.speed(space))) > Math.log(CHANGE);
      const isUnusual = spaces.some((space) => hasOtherDemand(space) || hasOtherSpeed(space));
      unusualPeriods = isUnusual ? unusualPeriods + 1 : 0;
      hasChanged ||= unusualPeriods >= CHANGED_PERIODS;
      if (arranger.current !== PLAIN && unusualPeriods >= CHANGED_PERIODS && this.isWorse(usual)) return true;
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
