import { expect, test } from "vitest";
import { Kind } from "../../src/trace/batch.js";
import { create, instructionsOf, splitAt, take } from "./records.js";

test("every thread meets all others after each frame, with its work within the imbalance", () => {
  const program = create("raytrace:threads=3,frames=20,work=200000,imbalance=0.25");
  expect([program.threads.length, program.endless]).toEqual([3, false]);
  for (const thread of program.threads) {
    const records = take(thread, Number.POSITIVE_INFINITY);
    expect(records.at(-1)).toMatchObject({ kind: Kind.barrier, value: 3 });
    const work = splitAt(records, Kind.barrier).map(instructionsOf);
    expect(work).toHaveLength(20);
    expect(Math.min(...work)).toBeGreaterThanOrEqual(150_000);
    expect(Math.max(...work)).toBeLessThanOrEqual(250_000);
    expect(Math.max(...work) - Math.min(...work)).toBeGreaterThan(50_000);
  }
});

test("nine references in ten go to a line not touched before", () => {
  const records = take(create("raytrace").threads[0], 200_000);
  expect(new Set(records.map(({ value }) => value)).size / records.length).toBeGreaterThan(0.9);
});
