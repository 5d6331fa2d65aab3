import { expect, it } from "vitest";
import { bisect } from "../../src/analysis/planning/bisect.js";
import { countMisses, countMoves, OPEN } from "../../src/analysis/planning/estimate.js";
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
