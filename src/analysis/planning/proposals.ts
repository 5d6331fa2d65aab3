// From the epochs of a sample of a program's pages to maps that are worth trying. The online schedulers and the
// advisor all plan here. A map is judged on epochs that it was not drawn from, or chance would pass for structure.
import { PAGE_BYTES } from "../../base/units.js";
import { cutsAlong, dealsOf, guessActivities, refineActivities } from "./activities.js";
import { countOf, type Effort, type Epochs, firstOf } from "./epochs.js";
import { countMisses, countMoves, OPEN, type PageCaches } from "./estimate.js";
import { leadersOf, meritOf, smallerShare } from "./halves.js";
import { partition } from "./partition.js";

/** Fewer epochs than this show nothing. */
export const LEAST_EPOCHS = 32;
/** Halves are a gamble, which is worth its cost only for a program whose misses take this share of its time. */
export const HALVES_STALLED = 0.25;
/** Halves must each keep this share of the time, and their moves may cost this share of the time in misses. */
const LEAST_HALF = 0.1;
const MOST_MOVING = 0.1;
/** Less merit than this is nearly all hubs. */
const LEAST_MERIT = 0.05;

export interface Observation {
  readonly epochs: Epochs;
  readonly pageCount: number;
  /** Each page of the sample stands for this many. */
  readonly stride: number;
  /** The caches to choose from, the one that the program is on first. */
  readonly caches: readonly { readonly id: number; readonly bytes: number }[];
  /** The program's time in misses, and the cost of one move, as shares of the time that the epochs cover. */
  readonly stalled: number;
  readonly move: number;
}

export interface Proposal {
  /** By page of the sample. */
  readonly map: PageCaches;
  /** The worth of the saved misses, and the cost of the added moves, as shares of the program's time. */
  readonly saving: number | null;
  readonly moving: number;
}

export interface Halves extends Proposal {
  /** By epoch: 0 if the map would have had the program on the first cache, and 1 for the second. */
  readonly sides: Uint8Array;
  readonly merit: number;
}

/**
 * Packs whole structures into the caches. Pages stand in for lines, so the model gives only the share of the
 * misses that would go, and understates it where few lines of each page are used. `present` is the map in force.
 */
export function proposePacking(seen: Observation, present: PageCaches, effort: Effort): Proposal | null {
  const { epochs, pageCount, stride, caches, stalled } = seen;
  const half = countOf(epochs) >> 1;
  const home = caches[0].id;
  const capacities: number[] = [];
  for (const { id, bytes } of caches) capacities[id] = Math.max(1, bytes / PAGE_BYTES / stride);
  const pageOf = Int32Array.from(present.keys());
  const uses = { items: epochs.pages, pageOf, firstCounted: epochs.starts[half], capacities };
  const presentMisses = countMisses(uses, present, home);
  if (presentMisses === 0) return null;

  const stalling = (map: PageCaches): number => (stalled * countMisses(uses, map, home)) / presentMisses;
  const moving = (map: PageCaches): number => 2 * countMoves(epochs, map, half) * seen.move;
  const cost = (map: PageCaches): number => {
    effort.steps += 2 * epochs.pages.length;
    return stalling(map) + moving(map);
  };
  const smallUnitPages = Math.max(2, capacities[home] / 4);
  const map = partition({ epochs: firstOf(epochs, half), pageCount, caches, smallUnitPages, cost, effort });
  return map && { map, saving: stalled - stalling(map), moving: moving(map) - moving(present) };
}

/**
 * Ways to cut the program's rounds in two, the one of most merit first. Access bits cannot tell what such a map
 * saves, so only a trial or a replay can.
 */
export function* proposeHalves(seen: Observation, effort: Effort): Generator<Halves> {
  const { epochs, pageCount, caches, stalled } = seen;
  const half = countOf(epochs) >> 1;
  for (const { sides, merit } of cutsOfMerit(seen, effort)) {
    effort.steps += 2 * epochs.pages.length;
    const early = leadersOf(firstOf(epochs, half), sides, pageCount);
    const moves = countMoves(epochs, early, half);
    const moving = 2 * moves * seen.move;
    if (moves < 2 || moving > MOST_MOVING * stalled || smallerShare(epochs, early, half) < LEAST_HALF)
      continue;
    const map = leadersOf(epochs, sides, pageCount).map((side) => (side === OPEN ? OPEN : caches[side].id));
    yield { map, saving: null, moving, sides, merit };
  }
}

function cutsOfMerit({ epochs, pageCount }: Observation, effort: Effort): Pick<Halves, "sides" | "merit">[] {
  const weigh = (cuts: Uint8Array[]): Pick<Halves, "sides" | "merit">[] => {
    effort.steps += cuts.length * epochs.pages.length;
    const all = cuts.map((sides) => ({ sides, merit: meritOf(epochs, sides, pageCount) }));
    return all.filter(({ merit }) => merit >= LEAST_MERIT);
  };
  const guess = guessActivities(epochs, pageCount, effort);
  const rough = weigh(cutsAlong(guess));
  // Most programs have no rounds, and should not pay for a closer look.
  if (rough.length === 0) return [];
  const dealt = weigh(dealsOf(refineActivities(guess, epochs, pageCount, effort)));
  return [...dealt, ...rough].sort((a, b) => b.merit - a.merit);
}
