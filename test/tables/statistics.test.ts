import { expect, test } from "vitest";
import { criticalT, describeSample } from "../../src/tables/statistics.js";
import { summarise } from "../../src/tables/summary.js";

test.each([
  [1, 12.706],
  [2, 4.303],
  [3, 3.182],
  [4, 2.776],
  [9, 2.262],
  [10, 2.228],
  [29, 2.045],
  [100, 1.984],
  [99_999, 1.96],
])("t at %i degrees of freedom is the tables' %f", (degrees, expected) => {
  expect(criticalT(degrees)).toBeCloseTo(expected, 3);
});

test("Student's sleep data give the interval that R's t.test prints", () => {
  const cells = describeSample([1.2, 2.4, 1.3, 1.3, 0, 1, 1.8, 0.8, 4.6, 1.4]);
  expect(cells.mean).toBeCloseTo(1.58, 12);
  expect(cells.mean_low).toBeCloseTo(0.7001142, 6);
  expect(cells.mean_high).toBeCloseTo(2.4598858, 6);
  expect(cells).toMatchObject({ seeds: 10, min: 0, p50: 1.3, max: 4.6, geomean: null });
  // Rank 0.95 x 9 = 8.55 lies between 2.4 and 4.6.
  expect(cells.p95).toBeCloseTo(3.61, 12);
});

test("the geometric mean's interval is that of the logarithms", () => {
  // In base 2 they are 0, 1 and 2: a mean of 1 and a deviation of 1.
  const { geomean, geomean_low, geomean_high } = describeSample([1, 2, 4]);
  expect(geomean).toBeCloseTo(2, 12);
  expect(Math.log2(geomean_low)).toBeCloseTo(1 - 4.303 / Math.sqrt(3), 3);
  expect(Math.log2(geomean_high)).toBeCloseTo(1 + 4.303 / Math.sqrt(3), 3);
  expect(describeSample([...Array(400).fill(500), ...Array(400).fill(2000)]).geomean).toBeCloseTo(1000, 6);
});

test("one seed gives no interval", () => {
  const none = { mean_low: null, mean_high: null, stddev: null, geomean_low: null, geomean_high: null };
  expect(describeSample([3])).toMatchObject({ seeds: 1, mean: 3, geomean: 3, ...none });
});

test("the summary keeps schedulers apart and leaves out what does not apply", () => {
  const row = (scheduler, speedup) => ({ scheduler, vm: "v", speedup, response_mean_s: null });
  expect(summarise([], [row("a", 1), row("b", 2), row("a", 1), row("b", 4), row("b", null)])).toMatchObject([
    { scheduler: "a", metric: "speedup", seeds: 2, mean: 1, stddev: 0 },
    { scheduler: "b", metric: "speedup", seeds: 2, mean: 3 },
  ]);
});
