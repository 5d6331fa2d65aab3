// The maps that a sketch suggests. They are drawn as the online schedulers draw theirs, but from more pages and in
// more ways, since the advisor can rehearse each before it chooses.
import { countOf, type Epochs } from "../planning/epochs.js";
import { OPEN } from "../planning/estimate.js";
import { epochLengths, type Pace, SURVEY_EPOCHS, suitsHalves } from "../planning/pace.js";
import { LEAST_EPOCHS, type Observation, proposeHalves, proposePacking } from "../planning/proposals.js";
import { drawSample, type Split, splitOf } from "../planning/sample.js";
import type { Sketch } from "./sketch.js";

const MAX_WATCHED = 1024;
/** A packing is drawn from up to this many surveys' worth of epochs, and halves from so many surveys, one by one. */
const SURVEYS = 4;
const HALVES_PER_SURVEY = 3;

/** The epochs of `moments` moments each, from `firstMoment` on. `places` numbers the watched pages from 1. */
function epochsOf(
  sketch: Sketch,
  places: Int32Array,
  moments: number,
  firstMoment: number,
  most: number,
): Epochs {
  const [pages, starts]: number[][] = [[], [0]];
  const seenIn = new Int32Array(MAX_WATCHED + 1);
  for (
    let moment = firstMoment;
    moment + moments < sketch.starts.length && starts.length <= most;
    moment += moments
  ) {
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

export function* candidates(
  sketch: Sketch,
  { pace, caches, stalled, mappable, pageCount }: Setting,
): Generator<Split> {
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
  for (const epochNs of lengths) {
    const moments = Math.round(epochNs / lengths[0]);
    const observe = (firstMoment: number, most: number): Observation[] => {
      const epochs = epochsOf(sketch, places, moments, firstMoment, most);
      const move = pace.moveNs / (countOf(epochs) * epochNs);
      const seen = { epochs, pageCount: open.length, stride: sample.stride, caches, stalled, move };
      return countOf(epochs) >= LEAST_EPOCHS ? [seen] : [];
    };
    for (const seen of observe(0, SURVEYS * SURVEY_EPOCHS)) {
      const packing = proposePacking(seen, open, effort);
      if (packing) yield splitOf(sample, packing.map, true);
    }
    const step = Math.max(SURVEY_EPOCHS * moments, Math.ceil(sketch.starts.length / SURVEYS));
    for (let first = 0; first < sketch.starts.length && suitsHalves(epochNs, pace); first += step) {
      const found = observe(first, SURVEY_EPOCHS).flatMap((seen) => proposeHalves(seen, effort));
      for (const { map } of found.slice(0, HALVES_PER_SURVEY)) yield splitOf(sample, map, false);
    }
  }
}
