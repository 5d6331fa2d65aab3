import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { advise, replay } from "../../src/index.js";
import { describeSides } from "../../src/tables/sides.js";
import { rowsOf } from "../../src/tables/table.js";
import { scaled } from "../simulation/support.js";
import { root, tempFile } from "../support.js";
import { inspectRows } from "./support.js";
import { ARRAYS, AWKWARD, LINES, OPERATOR, ROUNDS, twoPhases, UNNAMED } from "./two-phases.js";

const machine = { machine: scaled, hardware: "ideal" };
const entry = (array, cache, more = {}) => ({
  start: ARRAYS[array],
  end: ARRAYS[array] + 64 * LINES,
  cache,
  ...more,
});
const split = { name: "region", label: "split", policy: "static", map: [entry(0, 0), entry(1, 1)] };

/** Shares come from a sample of thousands. */
const about = (share) => expect.closeTo(share, 1.5);
const sharesOf = (table) => rowsOf(table).map((row) => [row.cache, row.function, row.reference_share]);

describe("inspect", () => {
  it("gives each function and its data their references, and the misses of the last level", async () => {
    const { uses, summary, miss_kinds } = await inspectRows(await twoPhases(), { machine: scaled });
    const loadsOf = (name) => uses.find((use) => use.function === name && use.references > ROUNDS);
    // Both arrays pass through one LRU cache that is too small for them, so every load misses.
    const all = (count) => ({ references: ROUNDS * count, misses: ROUNDS * count, file: "/opt/app" });
    expect(loadsOf(OPERATOR)).toMatchObject({ ...all(1024), mapping: "/opt/app", variable: AWKWARD });
    expect(loadsOf("scan")).toMatchObject({ ...all(512), mapping: "[heap]", variable: null });
    expect(loadsOf(UNNAMED)).toMatchObject({ ...all(512), mapping: "[heap]", variable: null });
    const total = (column) => uses.reduce((sum, use) => sum + use[column], 0);
    expect([total("references"), total("misses")]).toEqual([summary[0].references, miss_kinds.at(-1).misses]);
  });

  it("has no misses without a machine, and no uses without names", async () => {
    const { uses } = await inspectRows(await twoPhases());
    expect(new Set(uses.map(({ misses }) => misses))).toEqual(new Set([null]));
    expect((await inspectRows({ workload: "memlat" }, { references: 100 })).uses).toEqual([]);
  });
});

describe("a replay", () => {
  const replayed = async (trace, scheduler = split, more = {}) =>
    (await replay({ ...machine, vms: [{ name: "app", trace }], schedulers: ["credit", scheduler], ...more }))
      .tables;

  it("names what each region holds, who uses it, and what runs on each cache", async () => {
    const tables = await replayed(await twoPhases());
    const [first, second] = rowsOf(tables.regions).filter(({ type }) => type === "local");
    expect(first).toMatchObject({ cache: 0, data: `${AWKWARD} (100%)`, functions: `${OPERATOR} (100%)` });
    expect(second).toMatchObject({ cache: 1, data: "[heap] (100%)" });
    expect(
      second.functions
        .replace(/ \((4[6-9]|5[0-4])%\)/g, "")
        .split("; ")
        .sort(),
    ).toEqual([UNNAMED, "scan"]);
    expect(sharesOf(tables.sides).sort()).toEqual([
      [0, OPERATOR, about(0.5)],
      [1, UNNAMED, about(0.25)],
      [1, "scan", about(0.25)],
    ]);
    expect(describeSides(tables)[0].headline).toBe("Under split, two parts of app run on separate caches.");
  });

  it("gives the same numbers with names as without", async () => {
    const [named, bare] = [await twoPhases(), await twoPhases({ hasNames: false })];
    const adaptive = { loop: true, duration: "20ms" };
    for (const [scheduler, more] of [[split], ["adaptive", adaptive]]) {
      const [a, b] = [await replayed(named, scheduler, more), await replayed(bare, scheduler, more)];
      expect(rowsOf(a.vms)[1].microschedules).toBeGreaterThan(10);
      for (const table of ["vms", "caches", "decisions"]) expect(rowsOf(a[table])).toEqual(rowsOf(b[table]));
      expect([a.sides.numRows > 0, b.sides.numRows]).toEqual([true, 0]);
    }
  });

  it("never adds up two maps that have the sides on opposite caches", async () => {
    // The program has 295,000 instructions, so the second map holds for two thirds of it.
    const [until, from] = [{ until: 100_000 }, { from: 100_000 }];
    const map = [entry(0, 0, until), entry(1, 1, until), entry(0, 1, from), entry(1, 0, from)];
    const { sides } = await replayed(await twoPhases(), { ...split, map });
    const large = sharesOf(sides).filter(([, , share]) => share > 0.05);
    expect(large.map(([cache, name]) => `${cache} ${name}`).sort()).toEqual([
      `0 ${UNNAMED}`,
      "0 scan",
      `1 ${OPERATOR}`,
    ]);
    expect(rowsOf(sides)[0].start_s).toBeGreaterThan(0);
  });

  it("does not speak of parts where the map cuts through every function and its data", async () => {
    const halves = ARRAYS.flatMap((start) =>
      [0, 1].map((cache) => ({
        start: start + 32 * LINES * cache,
        end: start + 32 * LINES * (cache + 1),
        cache,
      })),
    );
    const tables = await replayed(await twoPhases({ length: LINES / 4 }), { ...split, map: halves });
    expect(describeSides(tables)[0].headline).toBe(
      "Under split, app divides the same code and data among 2 caches.",
    );
  });

  it("has no sides for a program that stays on one cache, or is split only in its warm-up", async () => {
    const trace = await twoPhases();
    const whole = await replayed(trace, { ...split, map: [entry(0, 1), entry(1, 1)] });
    const early = { ...split, map: split.map.map((each) => ({ ...each, until: 100_000 })) };
    const late = await replayed(trace, early, { warmupInstructions: 150_000 });
    expect([whole.sides.numRows, late.sides.numRows]).toEqual([0, 0]);
  });

  it("puts pocketsphinx's scoring and its search on different sides", async () => {
    const trace = join(root, "traces/pocketsphinx.arrow");
    const { tables } = await advise({ vms: [{ trace }] });
    const [{ headline, reasons }] = describeSides(tables);
    const [, ...sides] = reasons.join("\n").split(/^Cache|^On more/m);
    const sideOf = (name) => sides.findIndex((side) => side.includes(name));
    expect(headline).toBe("Two parts of pocketsphinx.arrow want separate caches.");
    expect(["hmm_vit_eval", "ngram_ng_score"].map(sideOf).sort()).toEqual([0, 1]);
    expect(reasons.join()).toMatch(
      /ptm_mgau_frame_eval.*\[libpocketsphinx\.so\.3\.0\.0\+0x25000\].*no symbol/,
    );
  });
});

describe("advise", () => {
  it("names the ranges of its map, and its sides", async () => {
    const trace = await twoPhases({ length: LINES });
    const { tables } = await advise({ ...machine, vms: [{ name: "app", trace }] });
    const ranges = rowsOf(tables.ranges);
    expect(ranges.length).toBeGreaterThan(1);
    for (const { start, data, functions } of ranges) {
      const isFirst = Number(start) < ARRAYS[1];
      expect(data).toBe(`${isFirst ? AWKWARD : "[heap]"} (100%)`);
      expect(functions.includes(OPERATOR)).toBe(isFirst);
    }
    expect(describeSides(tables)[0].headline).toBe("Two parts of app want separate caches.");
  });

  it("names a profile's structures and their parts", async () => {
    const phase = (structure) => ({
      instructions: 8000,
      accesses: [{ structure, pattern: "chase", rate: 100 }],
    });
    const structures = [
      { name: "index", size: "192KiB" },
      { name: "rows", size: "96KiB", parts: 2 },
    ];
    const profile = tempFile(
      "store.json",
      JSON.stringify({ structures, phases: ["index", "rows"].map(phase) }),
    );
    const vms = [{ workload: { name: "spec", profile } }];
    const { tables } = await advise({ ...machine, vms, duration: "12ms", warmup: "2ms" });
    const sides = rowsOf(tables.sides).filter((row) => row.reference_share > 0.1);
    const home = sides.find(({ variable }) => variable === "index").cache;
    expect(sides.map((row) => [row.variable, row.function, row.cache === home]).sort()).toEqual([
      ["index", null, true],
      ["rows[0]", null, false],
      ["rows[1]", null, false],
    ]);
  });
});
