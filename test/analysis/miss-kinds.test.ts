import { describe, expect, test } from "vitest";
import { Machine } from "../../src/machine/machine.js";
import { resolveMachine } from "../../src/machine/resolve.js";
import { hasReferenceData, reference } from "../support.js";
import { batchOf, inspectProgram, inspectRows, randomRecords, threadOf } from "./support.js";

const level = (name, size, ways, more = {}) => ({ name, size, ways, ...more });

test("each kind of miss, in a direct-mapped cache of two lines", async () => {
  // Lines 0 and 2 share a set. The second 0 would hit without sets; the second 2 comes after two other lines.
  const records = [0, 2, 0, 1, 2].map((line) => [0, 64 * line]);
  const machine = { caches: [level("l1", 128, 1, { replacement: "fifo" })] };
  const { miss_kinds, warnings } = await inspectProgram({ threads: [threadOf(records)] }, { machine });
  expect(miss_kinds).toMatchObject([{ accesses: 5, misses: 5, compulsory: 3, capacity: 1, conflict: 1 }]);
  expect(warnings).toEqual(["The misses of l1 are those of LRU, not of fifo."]);
});

test.each([false, true])("totals equal the kernel's, with inclusive: %s", async (inclusive) => {
  const machine = {
    caches: [
      level("l1i", 512, 2, { holds: "code" }),
      level("l1d", 1024, 4, { holds: "data" }),
      level("l2", 3072, 4, { inclusive }),
      level("l3", 64 * 3 * 37, 3, { inclusive }),
    ],
  };
  const records = randomRecords(7, 30_000, 1 << 16);
  const hardware = new Machine(resolveMachine(machine), "identity", 1);
  const context = hardware.newContext(hardware.newSpace());
  const batch = batchOf(records);
  for (let at = 0; at < batch.length; ) {
    at += context.load(batch, at);
    hardware.run(0, context, 1e12);
  }
  const { miss_kinds } = await inspectProgram({ threads: [threadOf(records)] }, { machine });
  const totals = ({ accesses, misses }) => [accesses, misses];
  expect(miss_kinds.map(totals)).toEqual([0, 1, 2, 3].map((index) => totals(hardware.cacheCounts(index, 0))));
});

describe.skipIf(!hasReferenceData)("Dinero IV's published results", () => {
  const l1d = level("l1d", "32KiB", 8, { holds: "data" });
  const l1i = level("l1i", "32KiB", 8, { holds: "code" });
  test.each([
    [
      "mm32.xdin.gz",
      16,
      [level("u", "8KiB", 4)],
      [{ accesses: 265775, misses: 20248, compulsory: 1795, capacity: 17539, conflict: 914 }],
    ],
    ["mm32.xdin.gz", 4, [level("u", "8KiB", 1)], [{ accesses: 342125, misses: 143686 }]],
    ["mm32.xdin.gz", 64, [l1d], [{ accesses: 76804, misses: 6812 }]],
    [
      "mm32.xdin.gz",
      64,
      [l1i, l1d, level("l2", "1MiB", 16), level("l3", 37486592, 11)],
      // Dinero's accesses below the first level include write-backs, so only misses compare there.
      [
        { accesses: 188971, misses: 198 },
        { accesses: 76804, misses: 6812 },
        { misses: 589 },
        { misses: 589 },
      ],
    ],
    ["simple.xdin", 64, [l1d], [{ accesses: 13, misses: 11 }]],
  ])("%s with %i-byte lines", async (name, line, caches, expected) => {
    const { miss_kinds } = await inspectRows(reference(`samples/dinero/${name}`), {
      machine: { line, caches },
    });
    expect(miss_kinds).toMatchObject(expected);
  });
});
