import fc from "fast-check";
import { expect, test } from "vitest";
import { countInstructions } from "../../src/trace/batch.js";
import { FILTER, Filter } from "../../src/trace/filter.js";
import { filterWarnings } from "../../src/trace/filter-warnings.js";
import { batchOf, recordsOf } from "./reading.js";

const filtered = (records, filter = new Filter()) => recordsOf(filter.apply([batchOf(records)]));

test("a hit leaves no record, and its instruction goes into the gap before it", async () => {
  const filter = new Filter();
  const records = [
    "fetch 1000 4",
    "load 8008 8",
    "fetch 1004 4",
    "load 8010 8",
    "fetch 1008 4",
    "load 8040 8",
  ];
  expect(await filtered(records, filter)).toEqual(["fetch 1000", "load 8000 0 2", "load 8040"]);
  expect(filter.facts()).toMatchObject({ ...FILTER, fetches: 3, loads: 3, stores: 0 });
});

test("a store to a line that a load brought in makes that record a store", async () => {
  expect(await filtered(["load 8000 8 1", "load 8040 8 1", "store 8008 8 1"])).toEqual([
    "store 8000 0 1",
    "load 8040 0 2",
  ]);
});

test("lines that share a slot evict each other, and an access to two lines has two records", async () => {
  expect(await filtered(["load 0 1 1", "load 1000 1 1", "load 0 1 1", "store fffffffc 8 1"])).toEqual([
    "load 0 0 1",
    "load 1000 0 1",
    "load 0 0 1",
    "store ffffffc0",
    "store 100000000 0 1",
  ]);
});

test("a line in use shows again after each period, and after a wait", async () => {
  const records = [
    "load 0 1 16383",
    "load 0 1 1",
    "load 0 1 5",
    "sleep 9",
    "load 0 1 1",
    "compute 100000",
    "load 0 1 1",
  ];
  expect(await filtered(records)).toEqual([
    "load 0 0 16384",
    "load 0 0 5",
    "sleep 9",
    "load 0",
    "compute 100001",
    "load 0 0 1",
  ]);
});

test("without instructions, each reference still counts as one", async () => {
  const filter = new Filter();
  expect(await filtered(["load 0", "load 8", "load 40"], filter)).toEqual(["load 0 0 2", "load 40 0 1"]);
  expect(filterWarnings(filter.facts())[1]).toMatch(/each reference counts as one/);
});

test("any records keep their instructions, and their lines in order of first touch", async () => {
  const record = fc.tuple(
    fc.constantFrom("load", "store"),
    fc.nat(20_000),
    fc.nat(200),
    fc.integer({ min: 1, max: 3000 }),
  );
  const linesOf = (records) => [
    ...new Set(
      records.flatMap((each) => {
        const [, address, size = 0] = each.split(" ");
        const [first, last] = [0, Math.max(1, size) - 1].map(
          (offset) => (Number.parseInt(address, 16) + offset) >> 6,
        );
        return Array.from({ length: last - first + 1 }, (_, at) => first + at);
      }),
    ),
  ];
  const property = fc.asyncProperty(fc.array(record, { maxLength: 200, size: "max" }), async (tuples) => {
    const records = tuples.map(
      ([kind, address, size, gap]) => `${kind} ${address.toString(16)} ${size} ${gap}`,
    );
    const kept = await filtered(records);
    expect(countInstructions(batchOf(kept))).toBe(countInstructions(batchOf(records)));
    expect(linesOf(kept)).toEqual(linesOf(records));
  });
  await fc.assert(property, { seed: 1, numRuns: 30 });
});

test("a cache no larger than the filter, or with shorter lines, gets a warning of its own", () => {
  const facts = new Filter().facts();
  const machine = (bytes, lineBytes) => ({
    lineBytes,
    levels: [{ name: "L1d", holds: "data", instances: [{ bytes }] }],
  });
  expect(filterWarnings(facts, machine(8192, 128))).toHaveLength(1);
  expect(filterWarnings(facts, machine(4096, 64))[1]).toMatch(/^L1d is no larger than the filter/);
  expect(filterWarnings(facts, machine(8192, 32))[1]).toMatch(/lines of 32 B/);
});
