// What the steps of one search for a better arrangement have in common.

import { groupBy } from "../../base/collections.js";
import type { Hypervisor } from "../hypervisor.js";
import type { Mapping } from "../mapping/mapping.js";
import type { Space } from "../mapping/space.js";
import type { Steps } from "../mapping/steps.js";
import { Survey } from "../mapping/survey.js";
import type { WatchedPages } from "../mapping/watched-pages.js";
import { type Arrangement, type Arranger, PLAIN } from "./arrangement.js";
import type { Counters, Interval } from "./counters.js";
import type { Tuning } from "./options.js";
import type { SharingProbe } from "./sharing.js";
import type { Outcome, Trials } from "./trial.js";
import type { Terms } from "./verdict.js";

/** A space whose misses could take no more of its time than this has nothing to gain. */
const FEW_MISSES = 0.02;
/** One search watches the pages of so many spaces at most. */
const MAX_WATCHED_SPACES = 8;

export interface Instruments {
  readonly host: Hypervisor;
  readonly tuning: Tuning;
  readonly mapping: Mapping;
  readonly pages: ReadonlyMap<Space, WatchedPages>;
  readonly counters: Counters;
  readonly arranger: Arranger;
  readonly trials: Trials;
}

export function percent(share: number): string {
  return `${(100 * share).toFixed(1)}%`;
}

function describe({ gain, isClear }: Outcome, { mostGain = Number.POSITIVE_INFINITY }: Terms): string {
  if (!isClear) return "In a trial the difference was lost in the programs' own changes of speed";
  const direction = gain < 0 ? "slower" : "faster";
  if (gain > mostGain) return "In a trial the programs ran faster, but by more than the map can explain";
  return `In a trial the programs ran ${percent(Math.abs(Math.expm1(gain)))} ${direction}`;
}

export class Search {
  readonly spaces: readonly Space[];
  /** The window of the last trial that a rival won. */
  windowNs: number | null = null;
  /** The one that has pages closed. */
  probe: SharingProbe | null = null;
  private readonly surveys: Survey[] = [];
  private spentNs = 0;

  constructor(
    readonly tools: Instruments,
    /** What was last counted under the present arrangement. */
    public recent: Interval,
  ) {
    this.spaces = [...tools.pages.keys()].filter(({ ended }) => !ended);
  }

  /** The time that it has taken from a program, estimated. */
  get costNs(): number {
    const bySpace = groupBy(this.surveys, ({ space }) => space).values();
    const cycles = Array.from(bySpace, (surveys) => surveys.reduce((sum, survey) => sum + survey.cycles, 0));
    return this.spentNs + Math.max(0, ...cycles) / this.tools.tuning.cyclesPerNs;
  }

  survey(space: Space, epochNs: number): Survey {
    const { mapping, host, tuning } = this.tools;
    const survey = new Survey(this.pagesOf(space), epochNs, mapping, host, tuning);
    this.surveys.push(survey);
    return survey;
  }

  pagesOf(space: Space): WatchedPages {
    return this.tools.pages.get(space) as WatchedPages;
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
    this.spentNs += cycles / this.tools.tuning.cyclesPerNs;
  }

  /** Puts `rival` in place if it wins a trial. `outcome` is the start of a sentence. */
  *attempt(rival: Arrangement, terms: Terms): Steps<{ isKept: boolean; outcome: string }> {
    const { counters, trials, tuning } = this.tools;
    const trial = yield* trials.run(rival, terms);
    const { isKept, costNs } = trial;
    this.spentNs += costNs;
    if (isKept) {
      this.windowNs = terms.windowNs;
      this.recent = yield* counters.measure(2 * tuning.refillNs);
    }
    return { isKept, outcome: describe(trial, terms) };
  }

  /** Drops the present arrangement unless it still beats credit alone. */
  *audit(windowNs: number): Steps {
    const { splits, homes } = this.tools.arranger.current;
    const { isKept, outcome } = yield* this.attempt(PLAIN, { windowNs, inDoubt: "present", isAudit: true });
    for (const space of isKept ? this.spaces : []) {
      space.halves = null;
      if (!splits.has(space) && !space.vcpus.some((vcpu) => homes.has(vcpu))) continue;
      space.judge("revert", "audit", `Its place no longer pays. ${outcome} under credit alone.`);
    }
  }
}
