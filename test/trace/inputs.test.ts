// Made-up files of the kinds that students and administrators have, each with the result that it must give.
import { copyFileSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { inspect } from "../../src/index.js";
import { rowsOf } from "../../src/tables/table.js";
import { run } from "../simulation/support.js";
import { root, tempFile, tempFolder } from "../support.js";
import { savedAs } from "./saved-as.js";

const input = (name) => join(root, "fixtures/inputs", name);
const us = (seconds) => Math.round(seconds * 1e6);

async function inspected(path, inputFormat?) {
  const { tables, warnings } = await inspect(path, { inputFormat });
  const tasks = tables.tasks && rowsOf(tables.tasks);
  return {
    ...rowsOf(tables.summary)[0],
    ranUs: tasks && Object.fromEntries(tasks.map((task) => [task.name, us(task.cpu_s)])),
    taskRows: tasks,
    warnings,
  };
}

const FOUR = { loads: 3, stores: 1, fetches: 0, pages: 2, footprint_bytes: 192 };
const TWO = { loads: 1, stores: 1, footprint_bytes: 128 };
const TWELVE = { format: "lackey", loads: 6, fetches: 6, footprint_bytes: 192 };
const THREE_SWITCHES = { switches: 3, span_s: 0.0008, ranUs: { alpha: 300, beta: 500 } };
const TWO_VMS = { tasks: 2, cpu_s: 0.004, ranUs: { "alpha/0": 2000, "beta/0": 2000 } };
const warned = (pattern) => ({ warnings: [expect.stringMatching(pattern)] });
const OWN_COLUMNS = "columns=skip+thread+address+size+kind";

const CASES = [
  [
    "compute-label.data",
    "",
    { ...FOUR, instructions: 333, ...warned(/Label 2 is read as a count.*label2=fetch/) },
  ],
  ["compute-label.data", "din:label2=compute", { ...FOUR, instructions: 333, warnings: [] }],
  ["compute-label.data", "din:label2=fetch", { fetches: 3, instructions: 3, warnings: [] }],
  ["thousands.csv", "csv:decimal=point", { ranUs: { alpha: 1500, beta: 900 } }],
  ["thousands-semicolon.csv", "csv:decimal=comma", { cpu_s: 0.0009015 }],
  ["schedule-one.csv", "", { ...TWO_VMS, skipped: 0, warnings: [] }],
  [
    "decimal-sizes.txt",
    "",
    { format: "xdin", ...warned(/sizes are read as hexadecimal.*kind\+address\+size/) },
  ],
  [
    "decimal-sizes.txt",
    "lines:columns=kind+address+size",
    { accesses: 2, footprint_bytes: 128, warnings: [] },
  ],
  ["letter-address.txt", "", { ...FOUR, warnings: [] }],
  ["letter-address-count.txt", "", { ...FOUR, accesses: 4, ...warned(/not used: 3\./) }],
  ["address-word-cycle.txt", "", { ...FOUR, ...warned(/not used: 3\./) }],
  ["headerless.csv", "", { ...TWO, warnings: [] }],
  ["spaced-header.txt", "", { ...TWO, warnings: [] }],
  ["hash-records.txt", "", { ...FOUR, skipped: 0 }],
  ["perf-header.txt", "", { format: "perf-script", ...THREE_SWITCHES }],
  ["latency-format.txt", "", { format: "ftrace", ...THREE_SWITCHES }],
  [
    "timehist.txt",
    "",
    {
      cpus: 1,
      skipped: 0,
      taskRows: [
        { task: "41", name: "alpha", group: "41", cpu_s: 0.0005, runs: 2, wait_s: 0.00005 },
        { task: "42", name: "beta", group: "40", cpu_s: 0.0005, runs: 1, wait_s: 0.0001 },
      ],
    },
  ],
  ["schedule-two.csv", "", { ...TWO_VMS, ...warned(/only "credit" is read.*csv:run=.*"region"/) }],
  ["schedule-two.csv", "csv:run=region", { ...TWO_VMS, warnings: [] }],
  ["exponent.csv", "", { ranUs: { alpha: 100_000 } }],
  ["missing-end.csv", "", { ranUs: { alpha: 100 }, skipped: 1 }],
  ["joined.csv", "", { ranUs: { alpha: 100, beta: 200 }, skipped: 1 }],
  ["comment.csv", "", { ranUs: { alpha: 100, beta: 200 }, skipped: 1 }],
  ["usec.csv", "", { ranUs: { alpha: 100 } }],
  ["own-columns.txt", `lines:${OWN_COLUMNS}`, { ...FOUR, threads: 2, warnings: [] }],
  ["own-columns.txt", `csv:${OWN_COLUMNS}`, { ...FOUR, threads: 2, warnings: [] }],
  ["twelve.lackey.lz4", "", TWELVE],
  ["twelve.lackey.sz", "", TWELVE],
];

describe.each(CASES)("%s %s", (name, format, expected) => {
  test("gives the right result", async () => {
    expect(await inspected(input(name), format || undefined)).toMatchObject(expected);
  });

  test.skipIf(/\.(lz4|sz)$/.test(name))("gives the same result however it is saved", async () => {
    const outcome = async (path) => {
      const { skipped, ...rest } = await inspected(path, format || undefined);
      return rest;
    };
    const original = await outcome(input(name));
    for (const [way, content] of Object.entries(savedAs(readFileSync(input(name), "utf8")))) {
      expect(await outcome(tempFile("saved", content)), way).toEqual(original);
    }
  });
});

test.each(["thousands.csv", "thousands-semicolon.csv"])(
  "%s is refused, with the option that settles it",
  async (name) => {
    await expect(inspected(input(name))).rejects.toThrow(
      /:2: the time "1,500".*csv:decimal=point or csv:decimal=comma/,
    );
  },
);

test("an unknown format points to the columns option", async () => {
  await expect(inspected(tempFile("own", "1200 t0 5ac310 8 get\n"))).rejects.toThrow(
    /unknown trace format.*lines:columns=/,
  );
});

describe("a recording on one CPU", () => {
  const schedulers = ["recorded", "credit"];

  test("is not compared with a machine of four in silence", async () => {
    const { warnings } = await run({ vms: [{ trace: input("one-cpu.csv") }], schedulers });
    expect(warnings.join()).toMatch(/The recording used 1 CPU and the machine has 4.*`affinity: \[0\]`/);
  });

  test("shows no speedup under the affinity that the warning names", async () => {
    const { vms, warnings } = await run({
      vms: [{ trace: input("one-cpu.csv"), affinity: [0] }],
      schedulers,
    });
    expect(vms.map(({ speedup }) => speedup.toFixed(3))).toEqual(Array(8).fill("1.000"));
    expect(warnings.join()).not.toMatch(/The recording used/);
  });
});

test.each(["nbsp-indent.yaml", "nbsp-unit.yaml"])("%s is read as with plain spaces", async (name) => {
  const { vms } = await run([input(name), { schedulers: ["credit"] }]);
  expect(vms.map(({ vm, elapsed_s }) => [vm, us(elapsed_s)])).toEqual([["alpha", 1000]]);
});

test("a no-break space stays within a name, and goes wherever it lays the file out", async () => {
  const text =
    'duration:_1_ms_#_short\nvms:\n-_{_name:_a_b,_workload:_memlat_}\n-_name:_"c:_d"\n__workload:_memlat_\n';
  const { vms } = await run([
    tempFile("pasted.yaml", text.replaceAll("_", "\u00a0")),
    { schedulers: ["credit"] },
  ]);
  expect(vms.map(({ vm }) => vm)).toEqual(["a\u00a0b", "c:\u00a0d"]);
});

describe("a file for each core", () => {
  test("gives the threads of one process", async () => {
    const { vms, vcpus, caches } = await run([
      input("per-core.yaml"),
      { machine: { cpus: 2, caches: [{ name: "l2", size: "1MiB", ways: 8, sharedBy: [[0, 1]] }] } },
    ]);
    expect(vms).toMatchObject([{ vm: "app", vcpus: 2, references: 6 }]);
    expect(vcpus.map(({ thread }) => thread)).toEqual(["core_0.din", "core_1.din"]);
    // Two of the three lines are used by both cores. With an address space each, they would miss five times.
    expect(caches).toMatchObject([{ accesses: 6, misses: 3 }]);
  });

  test("is also read from a folder that holds nothing else", async () => {
    const folder = tempFolder();
    for (const name of ["core_0.din", "core_1.din"]) copyFileSync(input(name), join(folder, name));
    expect(await inspected(folder)).toMatchObject({
      ...{ threads: 2, processes: 1, loads: 4, stores: 2, pages: 2, shared_pages: 1 },
      ...warned(/2 files are read as the threads of one process/),
    });
    copyFileSync(input("twelve.lackey"), join(folder, "other_2.din"));
    await expect(inspected(folder)).rejects.toThrow(/only numbered files/);
  });

  test.each([
    [["core_0.din", "core_0.din"], /listed twice/],
    [["core_0.din", "one-cpu.csv"], /one-cpu.csv: this is a scheduling trace/],
    [["core_0.din", "absent.din"], /absent.din: no such file/],
  ])("refuses %j", async (names, message) => {
    await expect(run({ vms: [{ trace: names.map(input) }] })).rejects.toThrow(message);
  });
});

describe("a window of twelve.lackey", () => {
  const firstLevels = async (window) => {
    const { vms, caches } = await run({
      vms: [{ trace: input("twelve.lackey"), cpu: 0 }],
      schedulers: ["credit"],
      ...window,
    });
    const used = caches.filter(({ level, accesses }) => /^l1/.test(level) && accesses > 0);
    return [
      vms[0].references,
      ...used.map(({ level, accesses, misses }) => `${level} ${accesses}/${misses}`).sort(),
    ];
  };

  test("can start after a warm-up of two instructions", async () => {
    expect(await firstLevels({ warmupInstructions: 2 })).toEqual([8, "l1d 4/0", "l1i 4/0"]);
  });

  test("can end after two instructions", async () => {
    expect(await firstLevels({ instructions: 2 })).toEqual([4, "l1d 2/2", "l1i 2/1"]);
  });
});
