import { describe, expect, test } from "vitest";
import { StackDistances } from "../../src/analysis/stack-distances.js";
import { openTrace } from "../../src/trace/reading/open.js";
import { hasReferenceData, reference } from "../support.js";
import { inspectProgram, randomRecords, threadOf } from "./support.js";

test.each([3, 700, 3000])("the curve over %i lines equals that of a plain LRU stack", (footprint) => {
  const distances = new StackDistances();
  const [numbers, stack, depths] = [new Map(), [], []];
  for (const [, address] of randomRecords(footprint, 40_000, footprint)) {
    if (!numbers.has(address)) numbers.set(address, numbers.size);
    distances.access(numbers.get(address));
    const depth = stack.indexOf(address);
    if (depth >= 0) stack.splice(depth, 1);
    stack.unshift(address);
    depths.push(depth < 0 ? Number.POSITIVE_INFINITY : depth);
  }
  const curve = distances.curve();
  expect(curve).toEqual(
    curve.map(({ lines }) => ({ lines, misses: depths.filter((d) => d >= lines).length })),
  );
  expect(curve.at(-1).misses).toBe(numbers.size);
});

test("a loop over 96 KiB misses always in a smaller cache, and once in one of that size", async () => {
  const records = Array.from({ length: 10 * 1536 }, (_, at) => [0, 64 * (at % 1536), 8, 4]);
  const { miss_curve } = await inspectProgram({ threads: [threadOf(records)] });
  expect(miss_curve.slice(-2)).toEqual([
    { size_bytes: 88 * 1024, misses: 15360, miss_rate: 1, mpki: 250 },
    { size_bytes: 96 * 1024, misses: 1536, miss_rate: 0.1, mpki: 25 },
  ]);
});

describe.skipIf(!hasReferenceData)("figures that other tools published", () => {
  /** Both tools give a reference one line, whatever its size. */
  async function unsized(path, keep = (_kind) => true) {
    const trace = await openTrace(reference(`samples/${path}`));
    const records = [];
    for await (const { kind, address, length } of trace.threads[0].open()) {
      for (let at = 0; at < length; at++) {
        const whole = (BigInt(address[2 * at + 1]) << 32n) + BigInt(address[2 * at]);
        if (kind[at] <= 2 && keep(kind[at])) records.push([kind[at], whole]);
      }
    }
    await trace.close();
    return { threads: [threadOf(records)] };
  }

  test("drmemtrace's reuse distances 0 to 4", async () => {
    const { summary, miss_curve } = await inspectProgram(
      await unsized("drmemtrace/drmemtrace.small.x64.trace"),
    );
    const misses = [summary[0].accesses, ...miss_curve.map((point) => point.misses)];
    expect(misses.slice(1).map((count, at) => misses[at] - count)).toEqual([103, 42, 13, 13, 53]);
    expect([misses[0], misses.at(-1)]).toEqual([229, 5]);
  });

  test.each([
    ["yi", 4, 2, 4, 4, 5],
    ["dave", 2, 1, 4, 2, 3],
    ["trans", 2, 1, 3, 167, 71],
    ["trans", 2, 2, 3, 201, 37],
    ["trans", 2, 4, 3, 212, 26],
    ["trans", 5, 1, 5, 231, 7],
  ])("CS:APP %s with s=%i E=%i b=%i", async (name, setBits, ways, lineBits, hits, misses) => {
    const program = await unsized(`lackey/csapp-${name}.trace`, (kind) => kind < 2);
    const machine = {
      line: 2 ** lineBits,
      caches: [{ name: "l1", size: ways << (setBits + lineBits), ways }],
    };
    expect((await inspectProgram(program, { machine })).miss_kinds).toMatchObject([
      { accesses: hits + misses, misses },
    ]);
  });
});
