// Not in the paper. A real program has hubs: pages that it uses all the time. They merge every region that a phase
// finds into one. So after such a phase a survey of access bits tells the hubs from the pages that belong to one part
// of the program's rounds, and those become two regions. They are kept from phase to phase while they hold.

import { halvesEpochNs } from "../../analysis/planning/pace.js";
import { HALVES_STALLED } from "../../analysis/planning/proposals.js";
import { formatBytes, PAGE_BYTES } from "../../base/units.js";
import type { Hypervisor } from "../hypervisor.js";
import type { Mapping } from "../mapping/mapping.js";
import type { Region } from "../mapping/region.js";
import { perform, type Steps } from "../mapping/steps.js";
import { type Suggestion, Survey, watch } from "../mapping/survey.js";
import { WatchedPages } from "../mapping/watched-pages.js";
import type { Settings } from "./options.js";
import type { RegionSpace } from "./space.js";
import type { AccessBits } from "./working-set.js";

interface Counts {
  readonly instructions: number;
  readonly misses: number;
  readonly cpuNs: number;
}

/** A program changes its speed by more than halves do, so a comparison takes turns: so many, of so many refills. */
const TURNS = 4;
const TURN_REFILLS = 4;
const SETTLING_REFILLS = 1.5;

export class Splitter {
  private readonly pages: WatchedPages;
  private counted: Counts = { instructions: 0, misses: 0, cpuNs: 0 };
  /** CPU time for each instruction, on one cache, when that was last measured. */
  private wholeNs = 0;
  /** After a split that did not pay, so many phases pass before the next. It doubles each time. */
  private patience = 1;
  private notBeforePhase = 0;
  private isSurveying = false;
  private isComparing = false;

  constructor(
    private readonly space: RegionSpace,
    private readonly mapping: Mapping,
    private readonly accessBits: AccessBits,
    private readonly host: Hypervisor,
    private readonly settings: Settings,
    private readonly afterChange: () => void,
  ) {
    this.pages = new WatchedPages(space, host, settings);
  }

  /** A phase has ended. `isGlued` says that it found too few regions, and that nothing else stands against spreading. */
  afterPhase(isGlued: boolean): void {
    const { instructions, misses, cpuNs } = this.count();
    // Condition 2, by the miss counter: what the space reuses overflows one cache if misses take much of its time.
    const overflows = misses * this.settings.missNs >= HALVES_STALLED * cpuNs;
    if (!isGlued || !overflows || this.space.phases < this.notBeforePhase) return;
    this.wholeNs = cpuNs / instructions;
    perform(this.survey(), this.host);
  }

  /**
   * Takes the place of a phase while the space is split, since a phase would glue the halves again. This is
   * Condition 3, by the counters: what the space reuses fits the caches if it now runs faster.
   */
  review(): void {
    const { instructions, cpuNs } = this.count();
    if (this.isComparing || this.isSurveying) return;
    const splitNs = cpuNs / instructions;
    perform(splitNs < this.wholeNs ? this.survey() : this.compare(splitNs), this.host);
  }

  /** The space is no faster than before the split, but it may have come to slower work since. */
  private *compare(splitNs: number): Steps {
    const { space } = this;
    const leaders = new Map(space.leaders);
    let slowdown = 1;
    this.isComparing = true;
    for (let turn = 0; turn < TURNS; turn++) {
      this.lead(new Map());
      const wholeNs = yield* this.time();
      this.lead(leaders);
      const ratio = wholeNs / (yield* this.time());
      // A turn in which it slept says nothing.
      if (ratio > 0 && Number.isFinite(ratio)) slowdown *= ratio ** (1 / TURNS);
    }
    this.isComparing = false;
    this.wholeNs = slowdown * splitNs;
    if (slowdown >= 1) yield* this.survey();
    else if (space.standing !== "reverted") this.giveUp();
  }

  private lead(leaders: ReadonlyMap<Region, number>): void {
    const { space } = this;
    for (const region of space.leaders.keys()) if (space.standing === "spread") space.map(region, null);
    space.leaders.clear();
    for (const [region, cache] of leaders) {
      space.leaders.set(region, cache);
      if (space.standing === "spread") space.map(region, cache);
    }
  }

  /** CPU time for each instruction, once the caches have settled. */
  private *time(): Steps<number> {
    yield SETTLING_REFILLS * this.settings.refillNs;
    const before = this.totals();
    yield TURN_REFILLS * this.settings.refillNs;
    const after = this.totals();
    return (after.cpuNs - before.cpuNs) / (after.instructions - before.instructions);
  }

  private giveUp(): void {
    const { space } = this;
    space.mapWhole(null);
    this.dissolve();
    this.patience *= 2;
    this.notBeforePhase = space.phases + this.patience;
    space.judge(
      "whole",
      "no faster",
      "Condition 3 fails: it ran no faster on two caches, so what it reuses does not fit them.",
    );
    this.afterChange();
  }

  private totals(): Counts {
    const sum = (key: "instructions" | "llcMisses" | "cpuNs"): number =>
      this.space.vcpus.reduce((total, vcpu) => total + vcpu[key], 0);
    return { instructions: sum("instructions"), misses: sum("llcMisses"), cpuNs: sum("cpuNs") };
  }

  /** Since the last call. */
  private count(): Counts {
    const [before, now] = [this.counted, this.totals()];
    this.counted = now;
    return {
      instructions: now.instructions - before.instructions,
      misses: now.misses - before.misses,
      cpuNs: now.cpuNs - before.cpuNs,
    };
  }

  private *survey(): Steps {
    const { space, settings } = this;
    if (this.isSurveying) return;
    this.isSurveying = true;
    const isPrivate = (page: number): boolean => space.pageMap.regionOf(page).kind !== "global";
    this.pages.keepOnly((page) => isPrivate(page) && this.accessBits.isWarm(page));
    const [survey] = yield* watch([
      new Survey(this.pages, halvesEpochNs(settings), this.mapping, this.host, settings),
    ]);
    this.isSurveying = false;
    const found = space.standing === "reverted" ? null : survey?.halves();
    if (found && (found.halves?.isBetter || !space.halves)) this.split(found);
  }

  private split({ split, epochNs }: Suggestion): void {
    const { space } = this;
    this.dissolve();
    space.halves = { epochNs };
    for (const [cache, pages] of split) {
      const region = space.newRegion("regular", null);
      for (const page of pages) space.move(page, region);
      space.leaders.set(region, cache);
    }
    const sizes = Array.from(split.values(), ({ length }) => formatBytes(PAGE_BYTES * length)).join(" and ");
    space.explain(
      "split",
      `Two regions of ${sizes} lead the halves of its rounds. Its hubs and all other pages stay open.`,
    );
    this.afterChange();
  }

  private dissolve(): void {
    const { space } = this;
    for (const region of space.leaders.keys()) {
      space.map(region, space.pool.cache);
      space.pour(region, space.pool);
    }
    space.leaders.clear();
    space.halves = null;
  }
}
