// The second step of a search: surveys at ever longer scales of time, and trials of the splits that they suggest.
import { epochLengths, halvesEpochNs, SURVEY_EPOCHS, suitsHalves } from "../../analysis/planning/pace.js";
import { HALVES_STALLED } from "../../analysis/planning/proposals.js";
import type { Objection, Space } from "../mapping/space.js";
import type { Steps } from "../mapping/steps.js";
import { type Suggestion, type Survey, watch } from "../mapping/survey.js";
import { DEMAND_SLACK } from "../packing.js";
import { adopt } from "./adopting.js";
import type { Search } from "./search.js";

/** The estimated gain, as a share of CPU time, that is worth a trial. */
const PROMISING = 0.03;
/** A packing that would save this share of the time in misses is tried at once. A weaker one is a last resort. */
const CONVINCING = 0.5;
/** A survey sees fewer moves than there will be, so a last resort must save this many times what they cost. */
const CAUTION = 3;
/** A convincing survey goes on to this many times its length, for a better map, if that takes few refills. */
const EXTENSION = 4;
const LONGEST_EXTENDED_REFILLS = 16;

function promiseOf(suggestion: Suggestion | null | undefined, caution = 1): number {
  return suggestion ? (suggestion.saving ?? 0) - caution * suggestion.moving : 0;
}

export function* spread(search: Search): Steps {
  const { arranger, tuning } = search.tools;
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
  const lastResorts = new Map<Space, Suggestion>();
  search.pay(Math.max(0, ...left.map((space) => search.pagesOf(space).setAsideDormant())));

  for (const epochNs of epochLengths(tuning)) {
    const surveys = yield* watch(left.map((space) => search.survey(space, epochNs)));
    left = [];
    for (const survey of surveys) {
      const { space } = survey;
      const packing = survey.packing();
      const isConvincing =
        promiseOf(packing) >=
        Math.max(PROMISING, CONVINCING * (hasSpareCpus(space, search) ? survey.stalled : 1));
      const suggestion = yield* isConvincing ? improved(packing, survey, search) : halvesOf(survey, search);
      const toBeat = Math.max(PROMISING, promiseOf(lastResorts.get(space), CAUTION));
      if (packing && hasSpareCpus(space, search) && promiseOf(packing, CAUTION) > toBeat)
        lastResorts.set(space, packing);
      if (suggestion) untried.delete(space);
      if (suggestion) yield* adopt(search, space, suggestion);
      // Halves on a longer scale would only be the same ones, less sharp.
      if (isConvincing || !suggestion) left.push(space);
    }
    left = search.neediest(left);
  }
  const reason = "Its access bits show no split whose saved misses would pay for its moves.";
  for (const space of untried) {
    const lastResort = lastResorts.get(space);
    if (lastResort && !space.halves) yield* adopt(search, space, lastResort);
    else stayWhole(space, { cause: "none", reason });
  }
}

/** A real program's pages drift, so halves that have won a trial are surveyed again and again, on the same scale. */
export function* redraw(search: Search): Steps {
  for (const space of search.spaces) {
    if (!space.halves || objectionTo(space, search)) continue;
    const halves = yield* surveyHalves(space, space.halves.epochNs, search);
    if (halves) yield* adopt(search, space, halves);
  }
}

/** Section 2.2.2: without a free CPU at each cache its moves displace others, which only a large gain makes up for. */
function hasSpareCpus({ vcpus }: Space, { recent, tools: { host } }: Search): boolean {
  return recent.demand(host.vcpus) + recent.demand(vcpus) <= host.cpus.length + DEMAND_SLACK;
}

function* halvesOf(survey: Survey, search: Search): Steps<Suggestion | null> {
  const { space, epochNs } = survey;
  const { tuning } = search.tools;
  const mayGain = space.halves || survey.stalled >= HALVES_STALLED;
  const halves =
    mayGain && hasSpareCpus(space, search) && suitsHalves(epochNs, tuning) ? survey.halves() : null;
  if (!halves || epochNs === halvesEpochNs(tuning)) return halves;
  // Shorter epochs give sharper halves. They showed none before, but the program may only have been starting up.
  return (yield* surveyHalves(space, halvesEpochNs(tuning), search)) ?? halves;
}

function* surveyHalves(space: Space, epochNs: number, search: Search): Steps<Suggestion | null> {
  search.pagesOf(space).setAsideDormant();
  const [survey] = yield* watch([search.survey(space, epochNs)]);
  return survey?.halves() ?? null;
}

function* improved(packing: Suggestion | null, survey: Survey, { tools }: Search): Steps<Suggestion | null> {
  if (EXTENSION * SURVEY_EPOCHS * survey.epochNs > LONGEST_EXTENDED_REFILLS * tools.tuning.refillNs)
    return packing;
  yield* watch([survey], (EXTENSION - 1) * SURVEY_EPOCHS);
  const better = survey.packing();
  return promiseOf(better) >= PROMISING ? better : null;
}

function objectionTo(space: Space, search: Search): Objection | null {
  const { recent } = search;
  if (recent.of(space).cpuNs === 0) return { cause: "idle", reason: "It has not run of late." };
  if (!search.isMissing(space))
    return { cause: "hits", reason: "It hardly misses, so its pages are not watched." };
  if (space.caches.length < 2) return { cause: "alone", reason: "It can use only one cache." };
  if (
    !hasSpareCpus(space, search) &&
    recent.of(space).misses * search.tools.tuning.missNs < CONVINCING * recent.of(space).cpuNs
  )
    return {
      cause: "busy",
      reason: "Its moves would displace other VCPUs, and it has too few misses to make up for that.",
    };
  if (recent.isCrowded)
    return { cause: "cpus", reason: "VCPUs are queueing for the CPUs, so each move would wait." };
  const isWide =
    recent.demand(space.vcpus) > Math.max(...space.caches.map(({ cpus }) => cpus.length)) + DEMAND_SLACK;
  return isWide ? { cause: "wide", reason: "Its threads need more CPUs than one cache has." } : null;
}
