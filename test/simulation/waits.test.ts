import fc from "fast-check";
import { expect, test } from "vitest";
import { replay } from "../../src/index.js";
import { rowsOf } from "../../src/tables/table.js";
import { counterValue } from "../../src/trace/batch.js";
import { batchOf } from "../trace/reading.js";

const signal = (counter, count) => `signal ${counterValue(counter, count)}`;
const wait = (counter, count) => `wait ${counterValue(counter, count)}`;
/** At 1 GHz and one cycle each. */
const work = (ms) => `compute ${ms * 1e6}`;

/** Each thread is a process of its own, and has a CPU to itself. */
async function run(threads, more = {}, copies = 1) {
  const create = () => ({
    threads: threads.map((records, process) => ({
      name: `${process}`,
      process,
      open: () => [batchOf(records)],
    })),
  });
  const machine = {
    cpus: 8,
    clock: "1GHz",
    caches: [{ name: "L1", size: "32KiB", ways: 8, latency: 1 }],
    memory: { latency: 100 },
  };
  const vms = [{ processes: Array(copies).fill({ workload: "own" }) }];
  const { tables, warnings } = await replay(
    { machine, vms, schedulers: ["pinned"], ...more },
    { workloads: [{ name: "own", summary: "", create }] },
  );
  const ms = (seconds) => Math.round(seconds * 1e3);
  const vcpus = rowsOf(tables.vcpus);
  return {
    elapsed: ms(rowsOf(tables.vms)[0].elapsed_s),
    ran: vcpus.map(({ cpu_s }) => ms(cpu_s)),
    waited: vcpus.map(({ barrier_wait_s }) => ms(barrier_wait_s)),
    warnings,
  };
}

test("a wait ends when the counter reaches its count, in whichever process", async () => {
  const producer = [work(2), signal(7, 1), work(3), signal(7, 5), work(1)];
  const consumer = [wait(7, 1), work(1), wait(7, 4), work(4), wait(7, 2)];
  expect(await run([producer, consumer])).toEqual({ elapsed: 9, ran: [6, 5], waited: [0, 4], warnings: [] });
});

test("two copies of a program in one VM have their own counters", async () => {
  const { waited } = await run(
    [
      [wait(0, 1), work(1)],
      [work(3), signal(0, 1)],
    ],
    {},
    2,
  );
  expect(waited).toEqual([3, 0, 3, 0]);
});

test("a looped program starts again as a whole, with its counters at 0", async () => {
  const threads = [
    [work(1), signal(0, 1)],
    [wait(0, 1), work(3)],
  ];
  expect(await run(threads, { loop: true, duration: "40ms" })).toMatchObject({ ran: [10, 30], warnings: [] });
});

test("waits that nothing ends give way once no thread can run, with a warning", async () => {
  const { elapsed, warnings } = await run([
    [wait(1, 1), work(1), signal(0, 1)],
    [work(2), wait(0, 1), work(1)],
    ["sleep 5000000", work(1)],
  ]);
  expect([elapsed, warnings]).toEqual([7, [expect.stringMatching(/waits that no signal ends/)]]);
});

test("no mix of signals, waits and barriers keeps any work from being done", async () => {
  const record = fc.oneof(
    fc.constant(work(1)),
    fc.constant("barrier 2"),
    fc
      .tuple(fc.constantFrom(signal, wait), fc.nat(1), fc.nat(3))
      .map(([kind, counter, count]) => kind(counter, count)),
  );
  const threads = fc.array(fc.array(record, { minLength: 1, maxLength: 6 }), { minLength: 1, maxLength: 4 });
  const property = fc.asyncProperty(threads, async (all) => {
    const works = all.map((records) => records.filter((each) => each === work(1)).length);
    expect((await run(all)).ran).toEqual(works);
    const { ran } = await run(all, { loop: true, duration: "60ms" });
    for (const [thread, ms] of ran.entries()) expect(ms).toBeGreaterThanOrEqual(2 * works[thread]);
  });
  await fc.assert(property, { seed: 1, numRuns: 40 });
});
