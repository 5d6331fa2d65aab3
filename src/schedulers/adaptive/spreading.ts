// The second step of a search: surveys at ever longer scales of time, and trials of the splits that they suggest.
import { formatBytes, PAGE_BYTES } from "../../base/units.js";
import { describeRegions } from "../mapping/reports.js";
import type { Objection, Space } from "../mapping/space.js";
import { DEMAND_SLACK } from "../packing.js";
import { PLAIN } from "./arrangement.js";
import type { Interval, Steps } from "./counters.js";
import { percent, type Search } from "./search.js";
import { type Proposal, Survey } from "./survey.js";

/** A survey sees stays of a few to some dozens of epochs, so each has epochs this much longer than the last. */
const EPOCH_FACTOR = 7;
const EPOCHS = 256;
/** A stay that is much longer than a refill has little to gain. */
const LONGEST_SURVEY_REFILLS = 128;
/** A promising survey goes on to this many times its length, for a better map, if that takes few refills. */
const EXTENSION = 4;
const LONGEST_EXTENDED_REFILLS = 16;
/** The estimated gain, as a share of CPU time, that is worth a trial. */
const PROMISING = 0.03;

export function* spread(search: Search): Steps {
  const { arranger, counters, host, tuning } = search.tools;
  const stayWhole = (space: Space, { cause, reason }: Objection): void => {
    if (!arranger.current.splits.has(space)) space.judge("whole", cause, reason);
  };
  const hopeful = search.spaces.filter((space) => {
    const objection = objectionTo(space, search);
    if (objection) stayWhole(space, objection);
    return !objection;
  });
  let left = search.neediest(hopeful);
  const untried = new Set(left);
  search.pay(Math.max(0, ...left.map((space) => search.pagesOf(space).setAsideDormant())));

  let epochNs = Math.max(tuning.moveNs / 2, 4 * tuning.missNs);
  while (left.length > 0 && EPOCHS * epochNs <= LONGEST_SURVEY_REFILLS * tuning.refillNs) {
    const start = counters.read();
    const begun = left.map((space) => new Survey(space, search.pagesOf(space), host, tuning));
    const surveys = yield* watch(search, begun, epochNs, EPOCHS + 1);
    let proposals = promising(search, surveys, counters.read().since(start));
    if (proposals.size > 0 && EXTENSION * EPOCHS * epochNs <= LONGEST_EXTENDED_REFILLS * tuning.refillNs) {
      const extended = yield* watch(search, [...proposals.keys()], epochNs, (EXTENSION - 1) * EPOCHS);
      proposals = promising(search, extended, counters.read().since(start));
    }
    for (const [{ space }, proposal] of proposals) {
      untried.delete(space);
      yield* trySplit(search, space, proposal, Math.max(2 * tuning.refillNs, (EPOCHS * epochNs) / 3));
    }
    left = search.neediest(surveys.map(({ space }) => space));
    epochNs *= EPOCH_FACTOR;
  }
  const reason = "Its access bits show no split whose saved misses would pay for its moves.";
  for (const space of untried) stayWhole(space, { cause: "none", reason });
}

function objectionTo(space: Space, search: Search): Objection | null {
  const { recent } = search;
  if (recent.of(space).cpuNs === 0) return { cause: "idle", reason: "It has not run of late." };
  if (!search.isMissing(space))
    return { cause: "hits", reason: "It hardly misses, so its pages are not watched." };
  if (space.caches.length < 2) return { cause: "alone", reason: "It can use only one cache." };
  if (recent.isCrowded)
    return { cause: "cpus", reason: "VCPUs are queueing for the CPUs, so each move would wait." };
  const isWide =
    recent.demand(space.vcpus) > Math.max(...space.caches.map(({ cpus }) => cpus.length)) + DEMAND_SLACK;
  return isWide ? { cause: "wide", reason: "Its threads need more CPUs than one cache has." } : null;
}

/** Returns the surveys that were not given up. */
function* watch(search: Search, surveys: Survey[], epochNs: number, scans: number): Steps<Survey[]> {
  let left = surveys;
  for (let scan = 0; scan < scans && left.length > 0; scan++) {
    const cycles = Math.max(...left.map((survey) => survey.scan(epochNs)));
    search.pay(cycles);
    left = left.filter(({ overflows }) => !overflows);
    yield epochNs + cycles / search.tools.tuning.cyclesPerNs;
  }
  return left;
}

function promising(search: Search, surveys: readonly Survey[], seen: Interval): Map<Survey, Proposal> {
  const proposals = new Map<Survey, Proposal>();
  for (const survey of surveys) {
    const { space } = survey;
    const proposal = survey.propose(seen.of(space), search.tools.arranger.cacheOf(space.vcpus[0]));
    if (proposal && proposal.saving - proposal.moving >= PROMISING) proposals.set(survey, proposal);
  }
  return proposals;
}

/** Its moves displace other VCPUs, so none is held to a cache. */
function* trySplit(
  search: Search,
  space: Space,
  { split, saving, moving }: Proposal,
  windowNs: number,
): Steps {
  const { arranger, host } = search.tools;
  const { splits } = arranger.current;
  const pages = [...split.values()].reduce((sum, { length }) => sum + length, 0);
  const promise =
    `Mapping ${formatBytes(PAGE_BYTES * pages)} to ${split.size} caches promised to save up to ` +
    `${percent(saving)} of its time in misses, for ${percent(Math.max(0, moving))} more in moves.`;
  const rival = { splits: new Map(splits).set(space, split), homes: PLAIN.homes };
  const { isKept, outcome } = yield* search.attempt(rival, windowNs);
  if (isKept) host.reportRegions(space.vm, describeRegions(space, false));
  const undone = splits.has(space) ? "undo" : "revert";
  const reason = `${promise} ${outcome}${isKept ? "" : ", so it was undone"}.`;
  space.judge(isKept ? "spread" : undone, `${host.nowNs}`, reason);
}
