// Puts a split in place if it wins a trial, and says what came of it.
import { SURVEY_EPOCHS } from "../../analysis/planning/pace.js";
import { formatBytes, PAGE_BYTES } from "../../base/units.js";
import { describeRegions } from "../mapping/reports.js";
import type { Space } from "../mapping/space.js";
import type { Steps } from "../mapping/steps.js";
import type { Suggestion } from "../mapping/survey.js";
import { PLAIN } from "./arrangement.js";
import { percent, type Search } from "./search.js";

/** A window of a trial is this share of the survey, so that it spans a few of the program's rounds too. */
const WINDOW_SHARE = 1 / 3;
/** A promise is an estimate, so a gain may pass it by this factor and still be the map's. */
const PROMISE_SLACK = 1.5;

export function* adopt(search: Search, space: Space, suggestion: Suggestion): Steps {
  const { arranger, host, tuning } = search.tools;
  const { split, saving, moving, epochNs, halves } = suggestion;
  const { splits } = arranger.current;
  // Its moves displace other VCPUs, so none is held to a cache.
  const rival = { splits: new Map(splits).set(space, split), homes: PLAIN.homes };
  const size = formatBytes(PAGE_BYTES * [...split.values()].flat().length);
  // A trial may shrink the split.
  const caches = split.size;
  // Halves have already won a trial here, and another would cost more than it could tell.
  if (halves && space.halves) {
    if (!halves.isBetter) return;
    arranger.apply(rival);
    space.halves = { epochNs };
    space.explain("redraw", `The program has moved on, so ${size} of other pages lead it now.`);
    host.reportRegions(space.vm, describeRegions(space, false));
    return;
  }

  const before = space.halves;
  const windowNs = Math.max(2 * tuning.refillNs, WINDOW_SHARE * SURVEY_EPOCHS * epochNs);
  const mostGain = saving === null ? undefined : -PROMISE_SLACK * Math.log(1 - saving);
  space.halves = halves ? { epochNs } : null;
  // Halves cost little in moves, so they get the benefit of the doubt. Later searches test them again.
  const { isKept, outcome } = yield* search.attempt(rival, {
    windowNs,
    mostGain,
    inDoubt: halves ? "rival" : "present",
  });
  if (isKept) host.reportRegions(space.vm, describeRegions(space, false));
  else space.halves = before;
  const hope =
    saving === null
      ? "gives each half of its rounds a cache"
      : `promised to save up to ${percent(saving)} of its time in misses`;
  const promise = `Mapping ${size} to ${caches} caches ${hope}, for ${percent(Math.max(0, moving))} more in moves.`;
  const undone = splits.has(space) ? "undo" : "revert";
  space.judge(
    isKept ? "spread" : undone,
    `${host.nowNs}`,
    `${promise} ${outcome}${isKept ? "" : ", so it was undone"}.`,
  );
}
