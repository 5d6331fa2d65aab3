import { expect, test } from "vitest";
import { replay } from "../../src/index.js";
import { rowsOf } from "../../src/tables/table.js";
import { Kind } from "../../src/trace/batch.js";
import { create, instructionsOf, splitAt, take } from "./records.js";

const roundsOf = (spec) =>
  create(spec).threads.map((thread) => splitAt(take(thread, Number.POSITIVE_INFINITY), Kind.barrier));
const linesOf = (records, kind) =>
  new Set(records.filter((each) => each.kind === kind).map(({ value }) => value));
const common = (a, b) => [...a].filter((line) => b.has(line)).length;

test("a thread reads the 64 lines that the one before it wrote in the last round, and no others of theirs", () => {
  const rounds = roundsOf("messages:threads=3,message=4KiB,work=128000,rounds=4");
  const passed = (from, wroteIn, to, readIn) =>
    common(linesOf(rounds[from][wroteIn], Kind.store), linesOf(rounds[to][readIn], Kind.load));
  expect([passed(0, 0, 1, 1), passed(1, 1, 2, 2), passed(2, 2, 0, 3)]).toEqual([64, 64, 64]);
  expect([passed(0, 1, 1, 1), passed(0, 0, 2, 1)]).toEqual([0, 0]);
  expect(rounds[0].map(instructionsOf)).toEqual([128_000, 128_000, 128_000, 128_000]);
});

test("a message's lines are scattered, unless they are asked for in sequence", () => {
  const inSequence = (spec) => {
    const [[round]] = roundsOf(`${spec},rounds=1,state=64`);
    const lines = [...linesOf(round, Kind.store)].map(Number);
    return lines.filter((line, at) => line === lines[at - 1] + 64).length / 256;
  };
  expect(inSequence("messages:order=sequential")).toBeGreaterThan(0.95);
  expect(inSequence("messages:order=scattered")).toBeLessThan(0.05);
});

test("without wait there is no barrier", () => {
  expect(roundsOf("messages:threads=2,rounds=3,wait=false")).toEqual([[], []]);
});

test("a message that the work cannot cover is refused", () => {
  expect(() => create("messages:message=64KiB,work=2047")).toThrow(/at least 2048/);
});

test("Linux parts two threads that share a cache, and with cacheAware it leaves them together", async () => {
  const { tables } = await replay({
    hardware: "ideal",
    vms: [{ workload: "messages:threads=2,wait=false", affinity: [0, 1, 2], cpu: 2 }],
    schedulers: ["linux", "linux:cacheAware=true"],
    warmup: "50ms",
    duration: "70ms",
  });
  const [apart, together] = rowsOf(tables.vms);
  // Apart, the 256 lines that a thread reads in a round of 200,000 instructions come from the other cache,
  // and the 256 that it writes may have to.
  expect(apart.llc_mpki).toBeGreaterThan(1.27);
  expect(apart.llc_mpki).toBeLessThan(2.57);
  expect(together.llc_mpki).toBeLessThan(0.01);
});
