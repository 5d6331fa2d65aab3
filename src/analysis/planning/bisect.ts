// Cuts a set of pages in two where the program crosses least often.
import { type Effort, type Epochs, embed } from "./epochs.js";

export interface Cut {
  readonly sides: readonly [number[], number[]];
  /** Hubs: the pages that are used during the stays on both sides. */
  readonly both: number[];
}

const THRESHOLDS = 64;
const NEAR_BEST = 1.2;

/** The epochs that touch `members`, with each page numbered by its place among those. */
function restrict({ pages, starts }: Epochs, members: readonly number[]): Epochs {
  const places = new Int32Array(members[members.length - 1] + 1).fill(-1);
  for (const [place, page] of members.entries()) places[page] = place;
  const kept = new Int32Array(starts[starts.length - 1]);
  const keptStarts = [0];
  let length = 0;
  for (let epoch = 0; epoch + 1 < starts.length; epoch++) {
    for (let at = starts[epoch]; at < starts[epoch + 1]; at++) {
      if (pages[at] < places.length && places[pages[at]] >= 0) kept[length++] = places[pages[at]];
    }
    if (length > keptStarts[keptStarts.length - 1]) keptStarts.push(length);
  }
  return { pages: kept.subarray(0, length), starts: Int32Array.from(keptStarts) };
}

/** The ratio cut: the value that the epochs cross least often, for the time that they spend on each side. */
function bestThreshold(values: Float64Array): number | null {
  const low = values.reduce((least, value) => Math.min(least, value));
  const step = (values.reduce((most, value) => Math.max(most, value)) - low) / THRESHOLDS;
  if (!(step > 0)) return null;
  const [epochs, crossings] = [new Int32Array(THRESHOLDS + 1), new Int32Array(THRESHOLDS + 1)];
  let last = -1;
  for (const value of values) {
    const bin = Math.floor((value - low) / step);
    epochs[bin]++;
    if (last >= 0) crossings[Math.min(last, bin)]++;
    if (last >= 0) crossings[Math.max(last, bin)]--;
    last = bin;
  }
  const scores: number[] = [];
  for (let bin = 0, below = 0, crossed = 0; bin < THRESHOLDS - 1; bin++) {
    below += epochs[bin];
    crossed += crossings[bin];
    scores.push((crossed + 1) / (below * (values.length - below)));
  }
  // Scores near the best span a gap between the values, whose middle is the safest place.
  const best = Math.min(...scores);
  let first = scores.indexOf(best);
  let final = first;
  while (scores[first - 1] <= NEAR_BEST * best) first--;
  while (scores[final + 1] <= NEAR_BEST * best) final++;
  return low + step * (1 + (first + final) / 2);
}

/** Divides `members`, which are in rising order and all occur in `all`. Null if they do not come apart. */
export function bisect(all: Epochs, members: readonly number[], effort: Effort): Cut | null {
  const epochs = restrict(all, members);
  const { pages, starts } = epochs;
  if (starts.length < 4) return null;
  const { ofPage, ofEpoch } = embed(epochs, members.length, effort);
  const threshold = bestThreshold(ofEpoch);
  if (threshold === null) return null;

  // An epoch next to a change of side may hold pages of both, and says nothing.
  const sideOf = (epoch: number): number => Number(ofEpoch[epoch] >= threshold);
  const seenOn = new Uint8Array(members.length);
  for (let epoch = 1; epoch + 1 < ofEpoch.length; epoch++) {
    const side = sideOf(epoch);
    if (sideOf(epoch - 1) !== side || sideOf(epoch + 1) !== side) continue;
    for (let at = starts[epoch]; at < starts[epoch + 1]; at++) seenOn[pages[at]] |= 1 << side;
  }
  const groups: number[][] = [[], [], []];
  for (const [place, page] of members.entries()) {
    groups[seenOn[place] > 0 ? seenOn[place] - 1 : Number(ofPage[place] >= threshold)].push(page);
  }
  const [first, second, both] = groups;
  return first.length > 0 && second.length > 0 ? { sides: [first, second], both } : null;
}
