// What the steps of one search for a better arrangement have in common.
import type { Hypervisor } from "../hypervisor.js";
import type { Space } from "../mapping/space.js";
import { type Arrangement, type Arranger, PLAIN } from "./arrangement.js";
import type { Counters, Interval, Steps } from "./counters.js";
import type { Tuning } from "./options.js";
import type { Pages } from "./pages.js";
import type { SharingProbe } from "./sharing.js";
import type { Trials } from "./trial.js";

/** A space whose misses could take no more of its time than this has nothing to gain. */
const FEW_MISSES = 0.02;
/** A smaller gain, as the logarithm of a speedup, is not worth a change. */
const LEAST_GAIN = 0.005;
/** One search watches the pages of so many spaces at most. */
const MAX_WATCHED_SPACES = 8;

export interface Instruments {
  readonly host: Hypervisor;
  readonly tuning: Tuning;
  readonly pages: ReadonlyMap<Space, Pages>;
  readonly counters: Counters;
  readonly arranger: Arranger;
  readonly trials: Trials;
}

export function percent(share: number): string {
  return `${(100 * share).toFixed(1)}%`;
}

function describe(gain: number): string {
  return `${percent(Math.abs(Math.expm1(gain)))} ${gain < 0 ? "slower" : "faster"}`;
}

export class Search {
  readonly spaces: readonly Space[];
  /** The time that it has taken from the programs, estimated. */
  costNs = 0;
  /** The window of the last trial that a rival won. */
  windowNs: number | null = null;
  /** The one that has pages closed. */
  probe: SharingProbe | null = null;

  constructor(
    readonly tools: Instruments,
    /** What was last counted under the present arrangement. */
    public recent: Interval,
  ) {
    this.spaces = [...tools.pages.keys()].filter(({ ended }) => !ended);
  }

  pagesOf(space: Space): Pages {
    return this.tools.pages.get(space) as Pages;
  }

  isMissing(space: Space): boolean {
    const { misses, cpuNs } = this.recent.of(space);
    return !space.ended && misses * this.tools.tuning.missNs > FEW_MISSES * cpuNs;
  }

  /** Those of `spaces` that are worth watching, the one that misses most first. */
  neediest(spaces: readonly Space[]): Space[] {
    const missing = spaces.filter((space) => this.isMissing(space));
    missing.sort((a, b) => this.recent.of(b).misses - this.recent.of(a).misses);
    return missing.slice(0, MAX_WATCHED_SPACES);
  }

  pay(cycles: number): void {
    this.costNs += cycles / this.tools.tuning.cyclesPerNs;
  }

  /** Puts `rival` in place if it wins a trial. `outcome` is the start of a sentence. */
  *attempt(
    rival: Arrangement,
    windowNs: number,
    leastGain = LEAST_GAIN,
  ): Steps<{ isKept: boolean; outcome: string }> {
    const { counters, trials, tuning } = this.tools;
    const { isKept, gain, costNs } = yield* trials.run(rival, windowNs, leastGain);
    this.costNs += costNs;
    if (isKept) {
      this.windowNs = windowNs;
      this.recent = yield* counters.measure(2 * tuning.refillNs);
    }
    return { isKept, outcome: `In a trial the programs ran ${describe(gain)}` };
  }

  /** Drops the present arrangement unless it still beats credit alone. */
  *audit(windowNs: number): Steps {
    const { splits, homes } = this.tools.arranger.current;
    const { isKept, outcome } = yield* this.attempt(PLAIN, windowNs, -LEAST_GAIN);
    for (const space of isKept ? this.spaces : []) {
      if (!splits.has(space) && !space.vcpus.some((vcpu) => homes.has(vcpu))) continue;
      space.judge("revert", "audit", `Its place no longer pays. ${outcome} under credit alone.`);
    }
  }
}
