import { expect, test } from "vitest";
import { Kind } from "../../src/trace/batch.js";
import { tempFile } from "../support.js";
import { create, instructionsOf, isReference, rangeOf, take } from "./records.js";

const load = (text, options = {}) => create({ name: "spec", profile: tempFile("p.yaml", text), ...options });
const oneAccess = (structure, access) =>
  `structures:\n- {name: a, ${structure}}\nphases:\n- instructions: 1e6\n  accesses:\n  - {structure: a, ${access}}`;

function lines(structure, access, count) {
  const program = load(oneAccess(structure, `rate: 100, ${access}`));
  return take(program.threads[0], count).map(({ value }) => (value - Number(program.ranges[0].start)) / 64);
}

/** Lengths and values of the runs of equal items, without the unfinished last. */
function runs(items) {
  const found = [];
  for (const item of items) {
    if (found.at(-1)?.item === item) found.at(-1).length++;
    else found.push({ item, length: 1 });
  }
  return found.slice(0, -1);
}

test.each(["stream", "chase", "stride, stride: 448", "stride, stride: 1MiB"])(
  "a %s touches each line once before it repeats",
  (pattern) => {
    const touched = lines("size: 64000", `pattern: ${pattern}`, 2000);
    expect(touched.slice(0, 1000).toSorted((a, b) => a - b)).toEqual([...Array(1000).keys()]);
    expect(touched.slice(1000)).toEqual(touched.slice(0, 1000));
  },
);

test("a stride steps by its length, except once in each column", () => {
  const touched = lines("size: 64000", "pattern: stride, stride: 448", 1001);
  expect(touched.filter((line, index) => line - touched[index - 1] === 7)).toHaveLength(993);
});

test.each([
  [1, 1 / 2],
  // With popularity s^-x, the first half takes 1 / (1 + s^-0.5) of the draws.
  [9, 3 / 4],
  [361, 19 / 20],
])("skew %d sends %d of the draws to the first half", (skew, share) => {
  const touched = lines("size: 1MiB", `pattern: skewed, skew: ${skew}`, 100_000);
  expect(touched.filter((line) => line < 8192).length / touched.length).toBeCloseTo(share, 2);
});

test("a chase over 16 GiB reaches its far end evenly", () => {
  const touched = lines("size: 16GiB", "pattern: chase", 50_000);
  expect(touched.every((line) => line >= 0 && line < 2 ** 28)).toBe(true);
  expect(touched.filter((line) => line >= 0.75 * 2 ** 28).length / touched.length).toBeCloseTo(0.25, 1.7);
});

test.each([
  ["data", 0.002],
  ["data", 37.3],
  ["shared", 1000],
  ["code", 999],
  ["code", 0.7],
])("%s is touched %d times in 1000 instructions when asked", (kind, rate) => {
  const program = load(oneAccess(`size: 1MiB, kind: ${kind}`, `pattern: stream, rate: ${rate}`));
  const records = take(program.threads[0], 50_000);
  expect((1000 * records.filter(isReference).length) / instructionsOf(records) / rate).toBeCloseTo(1, 2.5);
});

test("the share of stores is as asked", () => {
  const program = load(oneAccess("size: 1MiB", "pattern: chase, rate: 10, stores: 0.3"));
  const stores = take(program.threads[0], 20_000).filter(({ kind }) => kind === Kind.store);
  expect(Math.abs(stores.length - 6000)).toBeLessThanOrEqual(1);
});

test.each([1, 2.5])("phases take turns, for their length times %d", (phaseScale) => {
  const program = load(
    `structures: [{name: a, size: 1MiB}, {name: b, size: 1MiB}]
phases:
- {instructions: 8000, accesses: [{structure: a, pattern: chase, rate: 125}]}
- {instructions: 3200, accesses: [{structure: b, pattern: chase, rate: 62.5}]}`,
    { phaseScale },
  );
  const stays = runs(take(program.threads[0], 20_000).map(({ value }) => rangeOf(program, value)));
  expect(stays.length).toBeGreaterThan(10);
  expect(stays).toEqual(stays.map((_, n) => ({ item: n % 2, length: (n % 2 ? 200 : 1000) * phaseScale })));
});

test("a phase keeps to one part, drawn with the structure's skew", () => {
  const text = oneAccess("size: 4KiB, parts: 2, skew: 9", "pattern: chase, rate: 125");
  const program = load(text, { phaseScale: 0.001 });
  const parts = take(program.threads[0], 125_000).map(({ value }) => rangeOf(program, value));
  expect(runs(parts).filter(({ length }) => length % 125 !== 0)).toEqual([]);
  expect(parts.filter((part) => part === 0).length / parts.length).toBeCloseTo(0.75, 1);
});

const valid = oneAccess("size: 1MiB", "pattern: chase, rate: 1");

test.each([
  [valid.replace("structure: a", "structure: b"), /p.yaml:6: .*unknown structure "b". Choose one of: a/],
  [valid.replace("chase", "zigzag"), /p.yaml:6: .*one of: stream, stride, chase, skewed/],
  [valid.replace("chase", "stride"), /p.yaml:6: .*multiple of 64/],
  [valid.replace("chase", "chase, skew: 3"), /p.yaml:6: .*a chase has no skew/],
  [valid.replace("chase", "chase, stride: 128"), /p.yaml:6: .*only a stride/],
  [valid.replace("1MiB", "1MiB, skew: 2"), /p.yaml:2: .*no parts/],
  [valid.replace("1MiB", "1GiB, parts: 33"), /p.yaml:2: .*over 32 GiB/],
  [valid.replace("phases", "- {name: a, size: 64}\nphases"), /p.yaml:3: .*used twice/],
  [oneAccess("size: 1MiB, kind: code", "pattern: chase, rate: 1, stores: 1"), /p.yaml:6: .*only fetched/],
  [`${valid}\nalways: [{structure: a, pattern: stream, rate: 1000}]`, /p.yaml:5: .*add up to 1001/],
  [`${valid}\nversion: 2`, /p.yaml:7: .*only version/],
  ["", /p.yaml:1: .*keys and values/],
])("a faulty profile is refused with its line (%#)", (text, message) => {
  expect(() => load(text)).toThrow(message);
});
