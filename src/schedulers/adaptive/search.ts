// One search for a better arrangement: first of whole VCPUs, then of each space's pages over the caches.
import { formatBytes, formatNanoseconds, PAGE_BYTES } from "../../base/units.js";
import type { Hypervisor } from "../hypervisor.js";
import { describeRegions } from "../region/reports.js";
import type { Space } from "../region/space.js";
import type { Vcpu } from "../scheduler.js";
import { type Arrangement, type Arranger, PLAIN } from "./arrangement.js";
import type { Counters, Interval, Steps } from "./counters.js";
import type { Tuning } from "./options.js";
import type { Pages } from "./pages.js";
import { DEMAND_SLACK, placements, signatureOf } from "./placements.js";
import { SharingProbe } from "./sharing.js";
import { EPOCHS, type Proposal, Survey } from "./survey.js";
import { LEAST_GAIN, type Trials } from "./trial.js";

/** A space whose misses could take no more of its time than this has nothing to gain. */
const FEW_MISSES = 0.02;
/** A VCPU that wants less of a CPU is left to credit. */
const BUSY = 0.25;
/** The estimated gain, as a share of CPU time, that is worth a trial. */
const PROMISING = 0.03;
const MAX_FAILED_PLACEMENTS = 3;
const MAX_SURVEYED = 8;
/** Each survey's epochs are this much longer than the last one's, until a survey spans so many refills. */
const EPOCH_FACTOR = 7;
const LONGEST_SURVEY_REFILLS = 128;
/** With queues at the CPUs, a window must span so many slices. */
const CROWDED_SLICES = 8;

export interface Instruments {
  readonly host: Hypervisor;
  readonly tuning: Tuning;
  readonly pages: ReadonlyMap<Space, Pages>;
  readonly counters: Counters;
  readonly arranger: Arranger;
  readonly trials: Trials;
}

const percent = (share: number): string => `${(100 * share).toFixed(1)}%`;
const change = (gain: number): string =>
  `${percent(Math.abs(Math.expm1(gain)))} ${gain < 0 ? "slower" : "faster"}`;

export class Search {
  /** The time that it has taken from the programs, estimated. */
  costNs = 0;
  /** The window of the trial that the present arrangement won, if that was in this search. */
  windowNs: number | null = null;
  probe: SharingProbe | null = null;
  private readonly spaces: Space[];

  constructor(
    private readonly tools: Instruments,
    /** What was counted just before. */
    private recent: Interval,
  ) {
    this.spaces = [...tools.pages.keys()].filter(({ ended }) => !ended);
  }

  *run(): Steps {
    const { arranger, host } = this.tools;
    const missing = this.spaces.filter((space) => this.misses(space));
    if (missing.length > 0 && host.caches.length > 1) yield* this.place(missing);
    const hopeful = this.spaces.filter((space) => {
      const [cause, reason] = this.obstacle(space) ?? [];
      if (cause && !arranger.current.splits.has(space)) space.judge("whole", cause, reason as string);
      return !cause;
    });
    hopeful.sort((a, b) => this.recent.of(b).misses - this.recent.of(a).misses);
    yield* this.spread(hopeful.slice(0, MAX_SURVEYED));
  }

  /** Drops the present arrangement unless it still beats credit alone. */
  *audit(windowNs: number): Steps {
    const { arranger, trials } = this.tools;
    const { splits, homes } = arranger.current;
    const { isKept, gain, costNs } = yield* trials.run(PLAIN, windowNs, -LEAST_GAIN);
    this.costNs += costNs;
    for (const space of isKept ? this.spaces : []) {
      if (!splits.has(space) && !space.vcpus.some((vcpu) => homes.has(vcpu))) continue;
      space.judge(
        "revert",
        "",
        `Its place no longer pays: under credit alone the programs ran ${change(gain)}.`,
      );
    }
    yield* this.recount();
  }

  private get isCrowded(): boolean {
    const { vcpus, cpus } = this.tools.host;
    return this.recent.demand(vcpus) > cpus.length + DEMAND_SLACK;
  }

  private misses(space: Space): boolean {
    const { misses, cpuNs } = this.recent.of(space);
    return misses * this.tools.tuning.missNs > FEW_MISSES * cpuNs;
  }

  private obstacle(space: Space): [cause: string, reason: string] | null {
    if (this.recent.of(space).cpuNs === 0) return ["idle", "It has not run of late."];
    if (!this.misses(space)) return ["hits", "It hardly misses, so its pages are not watched."];
    if (space.caches.length < 2) return ["alone", "It can use only one cache."];
    if (this.isCrowded) return ["cpus", "VCPUs are queueing for the CPUs, so each move would wait."];
    const cpus = Math.max(...space.caches.map((cache) => cache.cpus.length));
    const isWide = this.recent.demand(space.vcpus) > cpus + DEMAND_SLACK;
    return isWide ? ["wide", "Its threads need more CPUs than one cache has."] : null;
  }

  private *recount(): Steps {
    this.recent = yield* this.tools.counters.measure(2 * this.tools.tuning.refillNs);
  }

  private *attempt(rival: Arrangement, windowNs: number): Steps<{ isKept: boolean; outcome: string }> {
    const { isKept, gain, costNs } = yield* this.tools.trials.run(rival, windowNs);
    this.costNs += costNs;
    if (isKept) this.windowNs = windowNs;
    return { isKept, outcome: `In a trial the programs ran ${change(gain)}` };
  }

  private *place(missing: readonly Space[]): Steps {
    const { arranger, host, tuning } = this.tools;
    const { splits } = arranger.current;
    const whole = this.spaces.filter((space) => !splits.has(space));
    const busy = whole.flatMap(({ vcpus }) => vcpus).filter((vcpu) => this.recent.demand([vcpu]) >= BUSY);
    if (busy.length === 0) return;
    const sharers: Vcpu[][] = [];
    for (const space of missing.slice(0, MAX_SURVEYED))
      sharers.push(...(yield* this.findSharers(space, busy)));

    const windowNs = this.isCrowded ? CROWDED_SLICES * tuning.slice : 5 * tuning.refillNs;
    const tried = new Set<string>();
    for (let failures = 0; failures < MAX_FAILED_PLACEMENTS; ) {
      const present = new Map(busy.map((vcpu) => [vcpu, arranger.cacheOf(vcpu)]));
      // With queues credit keeps moving VCPUs, so to hold them where they are is a change too.
      if (!this.isCrowded || arranger.current.homes.size > 0) tried.add(signatureOf(present, host.caches));
      const next = [...placements(present, sharers, this.recent, host.caches)].find(
        ({ homes }) => !tried.has(signatureOf(homes, host.caches)),
      );
      if (!next) return;
      tried.add(signatureOf(next.homes, host.caches));
      const { isKept, outcome } = yield* this.attempt({ splits, homes: next.homes }, windowNs);
      for (const [vcpu, cache] of next.homes) {
        if (cache === present.get(vcpu) && !this.isCrowded) continue;
        const what = `VCPU ${vcpu.vm.vcpus.indexOf(vcpu)} ${isKept ? "is held to" : "was tried on"} cache ${cache}`;
        host.explain(vcpu.vm, isKept ? "move" : "undo", `${what}, ${next.why}. ${outcome}.`);
      }
      if (isKept) yield* this.recount();
      else failures++;
      if (!this.spaces.some((space) => this.misses(space))) return;
    }
  }

  private *findSharers(space: Space, busy: readonly Vcpu[]): Steps<Vcpu[][]> {
    const { host, tuning, pages } = this.tools;
    const threads = busy.filter((vcpu) => space.vcpus.includes(vcpu));
    if (threads.length < 2) return [];
    const probe = new SharingProbe(space, host);
    this.probe = probe;
    yield* probe.run((pages.get(space) as Pages).draw(), this.isCrowded ? tuning.slice : tuning.refillNs / 4);
    this.probe = null;
    this.costNs += probe.cycles / tuning.cyclesPerNs;
    return probe.groups(threads, Math.max(...space.caches.map(({ cpus }) => cpus.length)));
  }

  /** A survey sees stays of a few to some dozens of epochs, so there is one for each scale of time. */
  private *spread(spaces: readonly Space[]): Steps {
    const { arranger, counters, host, tuning } = this.tools;
    const pagesOf = (space: Space): Pages => this.tools.pages.get(space) as Pages;
    this.costNs +=
      Math.max(0, ...spaces.map((space) => pagesOf(space).setAsideDormant())) / tuning.cyclesPerNs;
    const unsplit = new Set(spaces);
    let left = spaces;
    let epochNs = Math.max(tuning.moveNs / 2, 4 * tuning.missNs);
    for (
      ;
      left.length > 0 && EPOCHS * epochNs <= LONGEST_SURVEY_REFILLS * tuning.refillNs;
      epochNs *= EPOCH_FACTOR
    ) {
      let surveys = left.map((space) => new Survey(space, pagesOf(space), host, tuning));
      const start = counters.read();
      for (let epoch = 0; epoch <= EPOCHS && surveys.length > 0; epoch++) {
        const scanNs = Math.max(...surveys.map((survey) => survey.scan(epochNs))) / tuning.cyclesPerNs;
        this.costNs += scanNs;
        surveys = surveys.filter(({ overflows }) => !overflows);
        yield epochNs + scanNs;
      }
      const seen = counters.read().since(start);
      for (const survey of surveys) {
        const { space } = survey;
        const proposal = survey.propose(seen.of(space), arranger.cacheOf(space.vcpus[0]));
        if (!proposal || proposal.saving - proposal.moving < PROMISING) continue;
        unsplit.delete(space);
        yield* this.trySplit(space, proposal, Math.max(2 * tuning.refillNs, (EPOCHS * epochNs) / 3));
      }
      left = surveys.map(({ space }) => space).filter((space) => !space.ended && this.misses(space));
    }
    const longest = formatNanoseconds((EPOCHS * epochNs) / EPOCH_FACTOR);
    for (const space of unsplit) {
      if (arranger.current.splits.has(space)) continue;
      space.judge(
        "whole",
        "none",
        `Surveys of up to ${longest} show no split whose saved misses would pay for its moves.`,
      );
    }
  }

  /** Its moves displace other VCPUs, so none is held to a cache. */
  private *trySplit(space: Space, { split, saving, moving }: Proposal, windowNs: number): Steps {
    const { arranger, host } = this.tools;
    const { splits } = arranger.current;
    const bytes = formatBytes(PAGE_BYTES * [...split.values()].reduce((sum, { length }) => sum + length, 0));
    const what = `Mapping ${bytes} to ${split.size} caches promised to save ${percent(saving)} of its time in misses, for ${percent(moving)} more in moves.`;
    const rival = { splits: new Map(splits).set(space, split), homes: PLAIN.homes };
    const { isKept, outcome } = yield* this.attempt(rival, windowNs);
    const action = isKept ? "spread" : splits.has(space) ? "undo" : "revert";
    space.judge(action, `${host.nowNs}`, `${what} ${outcome}${isKept ? "" : ", so it was undone"}.`);
    if (!isKept) return;
    host.reportRegions(space.vm, describeRegions(space, false));
    yield* this.recount();
  }
}
