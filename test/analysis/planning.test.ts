import { expect, it } from "vitest";
import { bisect } from "../../src/analysis/planning/bisect.js";
import { countMisses, countMoves, OPEN } from "../../src/analysis/planning/estimate.js";
import { proposeHalves } from "../../src/analysis/planning/proposals.js";
import { Random } from "../../src/base/random.js";

const range = (count) => Array.from({ length: count }, (_, index) => index);

function epochsOf(lists) {
  const starts = [0];
  for (const list of lists) starts.push(starts.at(-1) + list.length);
  return { pages: Int32Array.from(lists.flat()), starts: Int32Array.from(starts) };
}

it.each(range(8))("a cut recovers two planted sets of scattered pages and their hubs, seed %i", (seed) => {
  const random = new Random(seed);
  const kinds = range(100).map((page) => (page % 25 === 7 ? 2 : random.below(2)));
  const [first, second, hubs] = range(3).map((kind) => range(100).filter((page) => kinds[page] === kind));
  const draw = (pages, count) => range(count).map(() => pages[random.below(pages.length)]);
  const lists = range(400).map((epoch) => [...draw(epoch % 17 < 6 ? first : second, 6), ...draw(hubs, 2)]);
  const cut = bisect(epochsOf(lists), range(100), { steps: 0 });
  expect(cut.both).toEqual(hubs);
  expect(cut.sides).toEqual(expect.arrayContaining([first, second]));
});

/** A survey of 200 pages. `pagesAt` gives those of which an epoch uses a dozen. */
function halvesOf(seed, pagesAt) {
  const random = new Random(seed);
  const lists = range(256)
    .map(pagesAt)
    .map((pages) => [...new Set(range(12).map(() => pages[random.below(pages.length)]))]);
  const caches = [0, 1].map((id) => ({ id, bytes: 1 << 22 }));
  const effort = { steps: 0 };
  const seen = { epochs: epochsOf(lists), pageCount: 200, stride: 50, caches, stalled: 0.5, move: 1e-4 };
  const [best] = proposeHalves(seen, effort);
  return { best, stepsPerEntry: effort.steps / seen.epochs.pages.length };
}

it.each(range(8))(
  "halves keep each activity whole and balance the time, whatever their order, seed %i",
  (seed) => {
    // Activities of 12, 8, 12 and 8 epochs. Only a long and a short one together make half of the round.
    const activityAt = (epoch) => [12, 20, 32, 40].findIndex((end) => epoch % 40 < end);
    const pagesOf = (activity) => range(50).map((page) => 50 * [0, 2, 1, 3][activity] + page);
    const { map } = halvesOf(seed, (epoch) => pagesOf(activityAt(epoch))).best;
    const cachesOf = (activity) =>
      [...new Set(pagesOf(activity).map((page) => map[page]))].filter((id) => id !== OPEN);
    const caches = range(4).map(cachesOf);
    expect(caches.map(({ length }) => length)).toEqual([1, 1, 1, 1]);
    expect([caches[0][0] + caches[2][0], caches[1][0] + caches[3][0]]).toEqual([1, 1]);
  },
);

it("a program without rounds has no halves, and pays for no search of its activities", () => {
  const { best, stepsPerEntry } = halvesOf(1, () => range(50));
  expect(best).toBeUndefined();
  // Weighing the deals alone would take 63.
  expect(stepsPerEntry).toBeLessThan(63);
});

it("an epoch that needs both caches is one move, unless the one before did too", () => {
  const map = Int16Array.of(0, 0, 1, 1, OPEN);
  expect(countMoves(epochsOf([[0, 4], [1, 2], [3], [4], [2], [0]]), map)).toBe(2);
  expect(countMoves(epochsOf([[0], [0, 2], [0, 1, 2, 3]]), map)).toBe(1 + 4);
});

it.each(range(4))("misses equal those of lists kept in order of use, seed %i", (seed) => {
  const random = new Random(seed);
  const pageOf = Int32Array.from(range(60), (item) => item >> 2);
  const map = Int16Array.from(range(15), () => random.below(3) - 1);
  const items = Int32Array.from(range(2000), () => random.below(1 + random.below(60)));
  const capacities = [7, 16];
  const lists = [[], []];
  let [expected, cache] = [0, 1];
  for (const [use, item] of items.entries()) {
    if (map[pageOf[item]] !== OPEN) cache = map[pageOf[item]];
    if (use >= 100 && !lists[cache].includes(item)) expected++;
    lists[cache] = [item, ...lists[cache].filter((other) => other !== item)].slice(0, capacities[cache]);
  }
  expect(countMisses({ items, pageOf, capacities, firstCounted: 100 }, map, 1)).toBe(expected);
});
