// A map for a program that goes round and round, and whose pages do not come apart cleanly, as few real programs' do.
// Its activities are dealt out to two sides, called halves although they may differ in length. Only the leaders are
// mapped: the pages that are used in one half alone. They lead the VCPU from cache to cache, and all others follow.
import { countOf, type Epochs, pagesIn } from "./epochs.js";
import { OPEN, type PageCaches } from "./estimate.js";

/** A page that was seen only once may belong to either half. */
const LEAST_SIGHTINGS = 2;

/** By side and page: in how many epochs it was seen. One next to a change of side may hold pages of both. */
function sightingsOf(epochs: Epochs, sides: Uint8Array, pageCount: number): Int32Array[] {
  const sightings = [new Int32Array(pageCount), new Int32Array(pageCount)];
  for (let epoch = 1; epoch + 1 < countOf(epochs); epoch++) {
    const side = sides[epoch];
    if (sides[epoch - 1] !== side || sides[epoch + 1] !== side) continue;
    for (const page of pagesIn(epochs, epoch)) sightings[side][page]++;
  }
  return sightings;
}

/** For each page its side if it is a leader, and otherwise OPEN. */
export function leadersOf(epochs: Epochs, sides: Uint8Array, pageCount: number): PageCaches {
  const sightings = sightingsOf(epochs, sides, pageCount);
  const leads = (page: number, side: number): boolean =>
    sightings[side][page] >= LEAST_SIGHTINGS && sightings[1 - side][page] === 0;
  return Int16Array.from(
    { length: pageCount },
    (_, page) => [0, 1].find((side) => leads(page, side)) ?? OPEN,
  );
}

/**
 * How well some sides divide a program, from 0 to 1/2: the smaller side's share of the time, which is mostly time
 * in misses, marked down for hubs. A hub is a page that is used on both sides. It weighs heavily, as it takes room
 * in both caches, and each store to it costs a miss on the other side.
 */
export function meritOf(epochs: Epochs, sides: Uint8Array, pageCount: number): number {
  const [first, second] = sightingsOf(epochs, sides, pageCount);
  const seen = first.filter((count, page) => count + second[page] > 0).length;
  const hubs = first.filter((count, page) => count * second[page] > 0).length;
  const share = sides.reduce((sum, side) => sum + side, 0) / sides.length;
  return Math.min(share, 1 - share) * (1 - hubs / Math.max(1, seen)) ** 3;
}

/** The share of the epochs from `firstEpoch` on that `leaders` would put on the side that gets fewer. */
export function smallerShare(epochs: Epochs, leaders: PageCaches, firstEpoch: number): number {
  const counts = [0, 0];
  let side = OPEN;
  for (let epoch = firstEpoch; epoch < countOf(epochs); epoch++) {
    const other = pagesIn(epochs, epoch).find((page) => leaders[page] !== OPEN && leaders[page] !== side);
    if (other !== undefined) side = leaders[other];
    if (side !== OPEN) counts[side]++;
  }
  return Math.min(...counts) / (countOf(epochs) - firstEpoch);
}
