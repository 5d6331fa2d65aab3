// The maps that a sketch suggests. They are drawn as the online schedulers draw theirs, but from more pages and in
// more ways, since the advisor can rehearse each before it chooses.
import { countOf, type Epochs } from "../planning/epochs.js";
import { OPEN } from "../planning/estimate.js";
import { epochLengths, halvesEpochNs, type Pace, SURVEY_EPOCHS, suitsHalves } from "../planning/pace.js";
import { LEAST_EPOCHS, type Observation, proposeHalves, proposePacking } from "../planning/proposals.js";
import { drawSample, type Split, splitOf } from "../planning/sample.js";
import type { Sketch } from "./sketch.js";

const MAX_WATCHED = 1024;
/** A packing is drawn from up to so many epochs. Halves are drawn from all of the stretch, so that they hold for all. */
const PACKING_EPOCHS = 4 * SURVEY_EPOCHS;
const MOST_HALVES = 20;
/** The advisor pays for no scans, so it also draws halves from epochs of this share of a scheduler's shortest. */
const FINER = 0.4;

/** Up to `most` epochs of `moments` moments each. `places` numbers the watched pages from 1. */
function epochsOf(sketch: Sketch, places: Int32Array, moments: number, most: number): Epochs {
  const [pages, starts]: number[][] = [[], [0]];
  const seenIn = new Int32Array(MAX_WATCHED + 1);
  for (let moment = 0; moment + moments < sketch.starts.length && starts.length <= most; moment += moments) {
    for (let at = sketch.starts[moment]; at < sketch.starts[moment + moments]; at++) {
      const place = places[sketch.pages[at]];
      if (place === 0 || seenIn[place] === starts.length) continue;
      seenIn[place] = starts.length;
      pages.push(place - 1);
    }
    if (pages.length > starts[starts.length - 1]) starts.push(pages.length);
  }
  return { pages: Int32Array.from(pages), starts: Int32Array.from(starts) };
}

export interface Setting extends Pick<Observation, "caches" | "stalled"> {
  readonly pace: Pace;
  /** The pages of the sketch that may be mapped, in address order, and how many the program has in all. */
  readonly mappable: readonly number[];
  readonly pageCount: number;
}

/** In groups, each of maps that were drawn from the same epochs. */
export function* candidates(
  sketch: Sketch,
  { pace, caches, stalled, mappable, pageCount }: Setting,
): Generator<Split[]> {
  const sample = drawSample(
    mappable,
    Math.max(1, Math.ceil(mappable.length / MAX_WATCHED)),
    sketch.firstInstruction,
  );
  const places = new Int32Array(pageCount);
  for (const [index, page] of sample.watched.entries()) places[page] = index + 1;
  const open = Int16Array.from(sample.watched, () => OPEN);
  const lengths = epochLengths(pace);
  const effort = { steps: 0 };
  const observe = (epochNs: number, most: number): Observation[] => {
    const epochs = epochsOf(sketch, places, Math.max(1, Math.round(epochNs / lengths[0])), most);
    const move = pace.moveNs / (countOf(epochs) * epochNs);
    const seen = { epochs, pageCount: open.length, stride: sample.stride, caches, stalled, move };
    return countOf(epochs) >= LEAST_EPOCHS ? [seen] : [];
  };
  for (const seen of lengths.flatMap((epochNs) => observe(epochNs, PACKING_EPOCHS))) {
    const packing = proposePacking(seen, open, effort);
    if (packing) yield [splitOf(sample, packing.map, true)];
  }
  const ofHalves = [FINER * halvesEpochNs(pace), ...lengths.filter((epochNs) => suitsHalves(epochNs, pace))];
  for (const seen of ofHalves.flatMap((epochNs) => observe(epochNs, Number.POSITIVE_INFINITY))) {
    const found = [...proposeHalves(seen, effort)].slice(0, MOST_HALVES);
    yield found.map(({ map }) => splitOf(sample, map, false));
  }
}
