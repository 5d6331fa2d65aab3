import { describe, expect, test } from "vitest";
import { inspect } from "../../src/api/inspect.js";
import { Kind } from "../../src/trace/batch.js";
import { cli, hasReferenceData, reference, tempFile } from "../support.js";
import { switchLine, wakeLine } from "../trace/scheduling/support.js";
import { inspectProgram, inspectRows, randomRecords, threadOf } from "./support.js";

describe("a memory trace", () => {
  test("counts references, pages and lines, with all 64 bits of an address", async () => {
    const path = tempFile(
      "t",
      "I  00400ffe,4\n M 0000000f,1\n L 10000000f,1\n L ffffffffffff000f,1\n L fffffffffffe000f,1\n",
    );
    const { summary } = await inspectRows(path);
    expect(summary).toMatchObject([
      {
        ...{
          format: "lackey",
          addresses: "virtual",
          loads: 4,
          stores: 1,
          fetches: 1,
          threads: 1,
          skipped: 0,
        },
        ...{
          pages: 5,
          code_pages: 1,
          code_page_share: 0.2,
          stack_pages: null,
          accesses: 7,
          footprint_bytes: 6 * 64,
        },
      },
    ]);
  });

  test("what a trace cannot tell is null", async () => {
    const { summary, miss_curve } = await inspectRows(tempFile("t", " L 00001000,8\n"));
    expect(summary).toMatchObject([{ instructions: null, code_pages: null, code_page_share: null }]);
    expect(miss_curve).toEqual([{ size_bytes: 64, misses: 1, miss_rate: 1, mpki: null }]);
  });

  test("processes have their own pages, but for shared ranges", async () => {
    const records = [
      [Kind.load, 0x1000, 1, 2],
      [Kind.compute, 10],
      [Kind.store, 0x2000],
      [Kind.sleep, 5],
    ];
    const { summary, threads } = await inspectProgram({
      threads: [threadOf(records, "a", 0), threadOf(records, "b", 1)],
      ranges: [
        { kind: "shared", start: 0x2000n, end: 0x3000n },
        { kind: "stack", start: 0x1000n, end: 0x2000n },
      ],
    });
    expect(summary).toMatchObject([
      { processes: 2, pages: 3, shared_pages: 1, stack_pages: 2, instructions: 24 },
    ]);
    expect(threads[1]).toMatchObject({ thread: "b", process: 1, references: 2, pages: 2 });
  });

  test("the working set and the access map equal a count over each window", async () => {
    const records = randomRecords(3, 5000, 1 << 22);
    const { working_set, access_map } = await inspectProgram({ threads: [threadOf(records)] });
    expect(working_set.map((row) => row.references)).toEqual([...Array(39).fill(128), 8]);
    const pagesIn = (start, end) =>
      new Set(records.slice(start, end).map(([, address]) => address >> 12)).size;
    for (const { window, first_reference: first, pages, new_pages } of working_set) {
      expect([pages, new_pages]).toEqual([
        pagesIn(first, first + 128),
        pagesIn(0, first + 128) - pagesIn(0, first),
      ]);
      const cells = access_map.filter((cell) => cell.window === window);
      expect(cells.reduce((sum, cell) => sum + cell.touched_pages, 0)).toBe(pages);
    }
    expect(Math.max(...access_map.map((cell) => cell.band))).toBeLessThan(128);
  });

  test("a workload that never ends needs a limit, and can be interrupted", async () => {
    const subject = { workload: "memlat" };
    await expect(inspect(subject)).rejects.toThrow("Give --references");
    expect((await inspectRows(subject, { references: "1e4" })).summary).toMatchObject([
      { references: 10_000 },
    ]);
    await expect(inspect(subject, { references: 1e12, signal: AbortSignal.abort() })).rejects.toThrow(
      /abort/,
    );
  });

  test.skipIf(!hasReferenceData).each([
    ["lackey/twothreads-trace-sched.txt", 5427, 3391, 24871, 3, 29, 89],
    ["dinero/cc1-head.din", 1571, 829, 6741, 1, 30, 60],
    ["dinero/mm32.xdin.gz", 70370, 6426, 188971, 1, 70, 82],
    ["champsim/stock-64bit.champsim.gz", 72763, 26109, 296526, 1, 84, 172],
    ["drmemtrace/offline-legacy-trace.gz", 26381, 16308, 78753, 5, 105, 190],
    ["drmemtrace/threadsig.x64", 172208, 100150, 650576, 9, 134, 231],
  ])(
    "%s gives the counts of a separate script",
    async (path, loads, stores, fetches, threads, data_pages, pages) => {
      const { summary } = await inspectRows(reference(`samples/${path}`));
      expect(summary).toMatchObject([{ loads, stores, fetches, threads, data_pages, pages }]);
    },
  );
});

test("a scheduling trace gives each task's run time, wait and migrations", async () => {
  const lines = [
    switchLine(0, 0, 0, "R", 1),
    switchLine(10, 0, 1, "S", 0),
    wakeLine(30, 1),
    "noise\n",
    switchLine(35, 1, 0, "R", 1),
    switchLine(50, 1, 1, "S", 0),
  ];
  const path = tempFile("t", lines.join(""));
  const { summary, tasks, cpus, skipped } = await inspectRows(path);
  expect(summary).toMatchObject([
    { format: "ftrace", switches: 4, cpus: 2, tasks: 1, skipped: 1, span_s: 50e-6 },
  ]);
  expect(tasks).toMatchObject([
    { task: "1", cpu_s: 25e-6, wait_s: 5e-6, sleep_s: 20e-6, migrations: 1, bursts: 2 },
  ]);
  expect(cpus.map((row) => row.busy_fraction)).toEqual([0.2, 0.3]);
  expect(skipped).toEqual([{ reason: "lines that are not events", count: 1 }]);

  const { metadata } = (await inspect(path)).tables.tasks.schema;
  expect(metadata.get("regionsim.command")).toBe("inspect");
  expect(JSON.parse(metadata.get("regionsim.inputs"))).toMatchObject([{ path, sha256: expect.any(String) }]);
});

test("the command reads standard input, and prints a summary or JSON", () => {
  const input = " L 0000003c,8\n L 0000003c,8\n";
  const { stdout } = cli(["inspect", "-", "-m", "clovertown"], { input });
  expect(stdout).toMatch(/references +2 \(loads 2,/);
  expect(stdout).toMatch(/l1d +32 KiB +4 +2 +50% +2 +0 +0/);
  const { summary, warnings } = JSON.parse(cli(["inspect", "-", "--json"], { input }).stdout);
  expect([summary[0].loads, warnings]).toEqual([2, []]);
  expect(cli(["inspect"]).status).toBe(2);
});
