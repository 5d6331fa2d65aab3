// What the commands print can be read, and says when it is an estimate.
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { breakLine, columnsTaken, LINE_COLUMNS } from "../../src/cli/lines.js";
import { summariseReplay } from "../../src/cli/replay-summary.js";
import { summariseSweep } from "../../src/cli/sweep-summary.js";
import { readResults, replay, sweep } from "../../src/index.js";
import { estimateNote } from "../../src/tables/stored-scenario.js";
import { cli, tempFolder } from "../support.js";

const workload = "memlat:size=8KiB,work=1000";
const longestLine = (text) => Math.max(...text.split("\n").map(columnsTaken));

describe("no line is too long", () => {
  const names = [
    "x".repeat(30_000),
    `${"x".repeat(15_000)}y${"x".repeat(15_000)}`,
    "中".repeat(90),
    "a b ".repeat(70),
  ];
  const scenario = {
    vms: names.map((name) => ({ name, workload })),
    schedulers: [
      ...names.map((label) => ({ name: "credit", label })),
      "region:period=100ms,scan=10ms,balance=10ms",
    ],
    duration: "200us",
  };

  test("in a replay's summary", async () => {
    const text = summariseReplay(await replay(scenario));
    expect(text).toContain("region stands for region:period=100ms,scan=10ms,balance=10ms.");
    expect(longestLine(text)).toBeLessThanOrEqual(LINE_COLUMNS);
  });

  test("in a sweep's summary", async () => {
    const axis = "long_".repeat(12);
    const cases = names.slice(2).map((name, seed) => ({ name, quantum: `${seed + 1}us` }));
    const own = { scenario, grid: { [axis]: { cases } }, baseline: { [axis]: names[2] }, seeds: 2 };
    const text = summariseSweep(await sweep(own, { jobs: 1 }));
    expect(text).toContain("no clear winner");
    expect(longestLine(text)).toBeLessThanOrEqual(LINE_COLUMNS);
  });

  test("and breaking one loses nothing but spaces", () => {
    const texts = fc.string({ unit: fc.constantFrom(..."ab ,中😀"), maxLength: 300, size: "max" });
    const bare = (text) => text.replaceAll(" ", "");
    const isKept = (text, width) => {
      const lines = breakLine(text, width);
      return bare(lines.join("")) === bare(text) && longestLine(lines.join("\n")) <= width;
    };
    fc.assert(fc.property(texts, fc.integer({ min: 2, max: 110 }), isKept), { seed: 1 });
  });
});

describe("--fast", () => {
  const NOTE = "Estimated with --fast";

  test("is marked in the summary, the metadata, JSON and printed tables", async () => {
    const out = tempFolder();
    const args = ["replay", "-w", workload, "-s", "credit", "--duration", "1ms"];
    expect(cli(args).stdout).not.toContain(NOTE);
    expect(cli([...args, "--fast", "--out", out]).stdout).toContain(NOTE);
    expect(JSON.parse(cli([...args, "--fast", "--json"]).stdout).warnings[0]).toContain(NOTE);
    for (const { schema } of Object.values((await readResults(out)).tables))
      expect(JSON.parse(schema.metadata.get("regionsim.scenario")).fast).toBe(true);
    expect(cli(["table", out, "--format", "csv"]).stderr).toContain(NOTE);
  });

  test("as an option of a sweep gives what the scenario's key does", async () => {
    const scenario = { vms: [{ workload }], schedulers: ["credit"], duration: "1ms" };
    const byOption = await sweep({ scenario }, { jobs: 1, fast: true });
    const byKey = await sweep({ scenario: { ...scenario, fast: true } }, { jobs: 1 });
    expect(estimateNote(byOption.tables.summary)).toEqual([expect.stringContaining(NOTE)]);
    expect(byOption.tables.vms.toArray().map(String)).toEqual(byKey.tables.vms.toArray().map(String));
  });

  test("as an axis of a sweep is marked where it holds", async () => {
    const scenario = { vms: [{ workload }], schedulers: ["credit"], duration: "1ms" };
    const { tables } = await sweep({ scenario, grid: { fast: [false, true] } }, { jobs: 1 });
    expect(estimateNote(tables.summary)).toEqual([expect.stringContaining(`${NOTE} where fast=true,`)]);
  });
});

test("table --width sets the room for LaTeX, and warns of a table that needs more", () => {
  const out = tempFolder();
  cli(["replay", "-w", workload, "-s", "credit", "--duration", "1ms", "--out", out]);
  const args = ["table", out, "--format", "latex", "--width", "column"];
  expect(cli([...args, "--columns", "vm,speedup"])).toMatchObject({ status: 0, stderr: "" });
  expect(cli(args).stderr).toMatch(/wider than 240 pt.*--columns/);
});
