// Plays a sketch under a map, to see what that would cost.
import { OPEN, type PageCaches } from "../planning/estimate.js";
import type { Split } from "../planning/sample.js";
import type { LineModel } from "./line-model.js";
import { NO_LINE, type Sketch, STORE, STREAMED, USE_BITS } from "./sketch.js";

/** A moment shows each page once. If it needs two moves, the program most likely went to and fro more often. */
const HIDDEN_MOVES = 4;

/** What the caches hold, and which of them the program is on. */
export interface Position {
  readonly model: LineModel;
  readonly cache: number;
}

export interface Rehearsal {
  readonly split: Split;
  /** Of sampled lines. One that a streamer hides counts for a part. */
  readonly misses: number;
  readonly moves: number;
  readonly missesByPage: Float64Array;
  /** For each page that caused moves: the stays of two moments or less that it began, less the longer ones. */
  readonly blame: ReadonlyMap<number, number>;
  readonly after: Position;
}

function cachesOf(split: Split, pageCount: number): PageCaches {
  const map = new Int16Array(pageCount).fill(OPEN);
  for (const [cache, pages] of split) for (const page of pages) map[page] = cache;
  return map;
}

/** The sketch without the events that matter under none of `splits`, which are most. */
export function narrowed(sketch: Sketch, splits: readonly Split[], pageCount: number): Sketch {
  const isMapped = new Uint8Array(pageCount);
  for (const split of splits) for (const page of [...split.values()].flat()) isMapped[page] = 1;
  const matters = (at: number): boolean => sketch.uses[at] !== NO_LINE || isMapped[sketch.pages[at]] === 1;
  let count = 0;
  for (let at = 0; at < sketch.pages.length; at++) count += Number(matters(at));
  const [pages, uses, starts] = [new Int32Array(count), new Int32Array(count), sketch.starts.slice()];
  for (let moment = 1, at = 0, kept = 0; moment < starts.length; moment++) {
    for (; at < sketch.starts[moment]; at++) {
      if (!matters(at)) continue;
      pages[kept] = sketch.pages[at];
      uses[kept++] = sketch.uses[at];
    }
    starts[moment] = kept;
  }
  return { ...sketch, pages, uses, starts };
}

export function rehearse(
  { pages, uses, starts }: Sketch,
  split: Split,
  pageCount: number,
  from: Position,
): Rehearsal {
  const map = cachesOf(split, pageCount);
  const model = from.model.copy();
  const missesByPage = new Float64Array(pageCount);
  const blame = new Map<number, number>();
  let [cache, misses, moves, leader, movedAt] = [from.cache, 0, 0, -1, -1];
  for (let moment = 0; moment + 1 < starts.length; moment++) {
    for (let at = starts[moment]; at < starts[moment + 1]; at++) {
      const page = pages[at];
      if (map[page] !== OPEN && map[page] !== cache) {
        moves += moment === movedAt ? HIDDEN_MOVES : 1;
        if (leader >= 0) blame.set(leader, (blame.get(leader) ?? 0) + (moment - movedAt <= 2 ? 1 : -1));
        cache = map[page];
        leader = page;
        movedAt = moment;
      }
      const use = uses[at];
      if (use === NO_LINE || !model.misses(cache, use >> USE_BITS, (use & STORE) !== 0)) continue;
      const share = use & STREAMED ? model.streamedShare : 1;
      misses += share;
      missesByPage[page] += share;
    }
  }
  return { split, misses, moves, missesByPage, blame, after: { model, cache } };
}
