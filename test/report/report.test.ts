import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseHTML } from "linkedom";
import { describe, expect, test } from "vitest";
import { inspect } from "../../src/api/inspect.js";
import { replay } from "../../src/api/replay.js";
import { column } from "../../src/base/column.js";
import { report } from "../../src/report/report.js";
import { storeFigures } from "../../src/report/stored-figures.js";
import { sweep } from "../../src/sweep/sweep.js";
import { readResults, writeResults } from "../../src/tables/folder.js";
import { buildTable, rowsOf } from "../../src/tables/table.js";
import { bin, cli, root, tempFile, tempFolder } from "../support.js";
import { paperFolder, replayFolder, SIZE, sweepResults, VISIT } from "./folders.js";
import { sampleFigures } from "./samples.js";

async function pageOf(folder) {
  const source = readFileSync((await report(folder)).page, "utf8");
  expect(source).not.toMatch(/NaN|undefined|Infinity|\[object/);
  const { document } = parseHTML(source);
  return {
    source,
    texts: (selector) => [...document.querySelectorAll(selector)].map((element) => element.textContent),
  };
}

async function stored(results) {
  const folder = tempFolder();
  await writeResults(results, folder);
  return folder;
}

/** Pastes the page's commands into a shell, and compares the tables that they make with the folder's. */
async function expectRepeatable(folder) {
  const cwd = tempFolder();
  const script = ['regionsim() { "$NODE" "$BIN" "$@"; }', ...(await pageOf(folder)).texts("pre")].join("\n");
  const env = { ...process.env, NODE: process.execPath, BIN: bin };
  expect(spawnSync("sh", ["-ec", script], { cwd, env, encoding: "utf8" })).toMatchObject({
    status: 0,
    stderr: "",
  });
  const rowsIn = async (path) => Object.values((await readResults(path)).tables).map(rowsOf);
  expect(await rowsIn(join(cwd, "repeated-run"))).toEqual(await rowsIn(folder));
}

const hasShell = process.platform !== "win32";

describe("a replay's page", () => {
  test("leads with the answer, and is the same every time", async () => {
    const folder = await replayFolder(tempFolder());
    const { source, texts } = await pageOf(folder);
    expect(texts(".headline")[0]).toMatch(/^Against credit, region/);
    expect(source.indexOf("Against credit")).toBeLessThan(source.indexOf("<figure"));
    expect(texts("figcaption code")).toEqual(
      expect.arrayContaining(["speedup", "overhead", "schedule", "loads", "working-sets"]),
    );
    expect((await pageOf(folder)).source).toBe(source);
  });

  test.runIf(hasShell)("has commands that repeat the run, whatever the VMs' names", async () => {
    await expectRepeatable(await replayFolder(tempFolder()));
  });

  const quick = { vms: [{ workload: "memlat:size=8KiB,work=1000" }], duration: "200us" };
  const LONG = `credit:slice=30.${"0".repeat(120)}ms`;

  test.runIf(hasShell)("has commands that repeat it under the same labels", async () => {
    await expectRepeatable(
      await stored(await replay({ ...quick, schedulers: ["credit:label=Stock", LONG] })),
    );
  });

  test("ranks the schedulers first, and keeps labels short", async () => {
    const schedulers = ["credit", "linux", "region:period=100ms,scan=10ms,balance=10ms"];
    const vms = [{ ...quick.vms[0], name: "x".repeat(5000) }];
    const { source, texts } = await pageOf(await stored(await replay({ ...quick, vms, schedulers })));
    expect(texts("h2")[0]).toBe("Who won");
    expect(texts(".ranking td[data-title=scheduler]").sort()).toEqual(["credit", "linux", "region"]);
    expect(source).toContain(`region stands for ${schedulers[2]}.`);
    expect(texts("h1, .winner, .headline, svg title").filter((text) => text.length > 160)).toEqual([]);
    expect(source).not.toContain("--fast");
  });

  test("marks an estimate, also in the figures' files", async () => {
    const folder = await stored(await replay({ ...quick, schedulers: ["credit"], fast: true }));
    expect((await pageOf(folder)).texts("p.warnings")).toEqual([
      expect.stringMatching(/^Estimated with --fast/),
    ]);
    await report(folder, { figures: true });
    expect(readFileSync(join(folder, "figures", "misses.svg"), "utf8")).toContain("Estimated with --fast");
  });
});

describe("an inspection's page", () => {
  // Three loads, from two lines of two pages.
  const trace = () => tempFile("it's a $HOME.txt", " L 00001000,4\n L 00002000,4\n L 00001000,4\n");

  test("gives the footprint and four figures", async () => {
    const { texts } = await pageOf(await stored(await inspect(trace(), { machine: "clovertown" })));
    expect(texts(".headline")).toEqual(["It touches 128 B in 2 pages, with 3 references by 1 thread."]);
    expect(texts("figcaption code")).toEqual(["miss-curve", "miss-kinds", "working-set", "access-map"]);
  });

  test.runIf(hasShell)("has commands that repeat it, for a trace and for a workload", async () => {
    await expectRepeatable(await stored(await inspect(trace(), { machine: "westmere" })));
    await expectRepeatable(
      await stored(await inspect({ workload: "memlat:size=64KiB" }, { references: 5000, seed: 7 })),
    );
  });
});

describe("a sweep's page", () => {
  test("gives the best and worst setting, and counts only clear changes", async () => {
    const bySeed = { 1024: [0.5, 0.5, 0.5], 2048: [0.8, 1.1, 1.4], 4096: [2, 2, 2] };
    const settings = Object.keys(bySeed).map((size) => ({ size: Number(size) }));
    const { texts } = await pageOf(
      await stored(sweepResults([SIZE], settings, ({ size }, seed) => bySeed[size][seed - 1])),
    );
    expect(texts(".headline")).toEqual(["The speedup of region over the baseline runs from 0.5 to 2."]);
    expect(texts("li")[0]).toMatch(/^Highest: 2 .* at size = 4 KiB\.$/);
    expect(texts("li")[2]).toMatch(/^Of 3 settings, it gains in 1 and loses in 1\./);
  });

  test.runIf(hasShell)("has commands that repeat it", async () => {
    const scenario = { vms: [{ workload: "memlat:size=16KiB" }], duration: "100us" };
    const folder = tempFolder();
    const file = tempFile(
      "sweep.json",
      JSON.stringify({ scenario, grid: { "vms.0.workload.visit": [64, 128] } }),
    );
    expect(cli(["sweep", file, "--out", folder, "--jobs", "1"]).status).toBe(0);
    await expectRepeatable(folder);
  });

  test.runIf(hasShell)("has commands that load the same modules", async () => {
    const scenario = { vms: [{ workload: "memlat:size=16KiB" }], schedulers: ["spread"], duration: "100us" };
    const extensions = join(root, "docs/examples/spread.ts");
    await expectRepeatable(await stored(await sweep({ scenario }, { extensions, jobs: 1 })));
  });

  test("keeps kinds of program apart, and compares with the named baseline", async () => {
    const vms = ["memlat:size=4KiB,work=1000", "spec:program=gcc"].map((workload) => ({ workload }));
    const own = {
      scenario: { vms, schedulers: ["credit"], duration: "2ms", warmup: "1ms" },
      grid: { cpi: { set: "vms.0.cpi", values: [2, 1] } },
      baseline: { cpi: 2 },
    };
    const folder = await stored(await sweep(own, { jobs: 1 }));
    const { source, texts } = await pageOf(folder);
    // Only memlat changes, and it hardly misses. A mean of both would be 1.41.
    const speedups = texts(".headline").map((text) => /on (.*) is ([\d.]+), at cpi = 1/.exec(text));
    expect(speedups.map(([, kind, speedup]) => [kind, Number(speedup)])).toEqual([
      ["memlat", expect.closeTo(2, 1)],
      ["SPEC-like programs", expect.closeTo(1, 1)],
    ]);
    expect(source).toContain("The baseline is credit at cpi=2.");
    expect(texts("figcaption code")).toContain("speed");
    if (hasShell) await expectRepeatable(folder);
  });

  test("of a large grid stays small, and says what it cuts", async () => {
    const settings = Array.from({ length: 1600 }, (_, at) => ({
      size: 1024 * (1 + (at % 40)),
      visit: 1 + Math.floor(at / 40),
    }));
    const { source, texts } = await pageOf(
      await stored(sweepResults([SIZE, VISIT], settings, ({ visit }) => visit / 10, [1])),
    );
    expect(texts("figcaption")[0]).toContain("24 first values of size, of 40");
    expect(texts("svg title")).toContain("size: 3 KiB\nvisit: 7\nSpeedup (× baseline): 0.7");
    expect(source).toContain("the first 100 of 9,600 rows");
    expect(source.length).toBeLessThan(400_000);
  });
});

test("the paper's page leads with the claims, then has each experiment in their order", async () => {
  const { texts } = await pageOf(await paperFolder(tempFolder()));
  expect(texts(".headline")[0]).toBe(
    "Of 4 claims, the model reproduces 2, agrees only in direction with 1, and does not reproduce 1.",
  );
  expect(texts("section h2")).toEqual(["Cache unification", "overhead"]);
  expect(texts("#experiment-1 figcaption code")).toEqual(sampleFigures().map(({ name }) => name));
  expect(texts("#experiment-2 figcaption code")).toEqual(["speedup", "misses"]);
  expect(texts("pre").at(-1)).toBe("regionsim paper --quick --out repeated-run");
});

test("tables of no known command are shown as they are, with their warnings", async () => {
  const mine = buildTable([column("x", "real", "Mine")], [{ x: 0.125 }, { x: null }], {});
  const { texts } = await pageOf(await stored({ tables: { mine }, warnings: ["Take <care>."] }));
  expect(texts("td")).toEqual(["0.125", "–"]);
  expect(texts(".warnings li")).toEqual(["Take <care>."]);
});

test.each([
  ["is cut short", (text) => text.slice(0, 80), /figures\.json: it is not JSON/],
  [
    "is of a later version",
    (text) => text.replace('"formatVersion":1', '"formatVersion":2'),
    /formatVersion is 2.*upgrade/,
  ],
  ["has a misspelt key", (text) => text.replace("{", '{"Title":"x",'), /Title/],
  ["names a figure by a path", (text) => text.replace('"grouped"', '"../grouped"'), /figures\[0\]\.name/],
  ["has an axis without a unit", (text) => text.replace('"× baseline"', '""'), /figures\[0\]\.value\.unit/],
])("a figures.json that %s is refused", async (_, damage, message) => {
  const folder = tempFolder();
  const file = join(folder, "figures.json");
  await storeFigures(folder, { figures: sampleFigures().slice(0, 1) });
  writeFileSync(file, damage(readFileSync(file, "utf8")));
  await expect(report(folder)).rejects.toThrow(message);
  expect(readdirSync(folder)).toEqual(["figures.json"]);
});

describe("the command", () => {
  test("writes the page where it is told, and the figures at the width asked for", async () => {
    const folder = tempFolder();
    await storeFigures(folder, { figures: sampleFigures().slice(0, 1) });
    const out = join(tempFolder(), "new", "page.html");
    expect(cli(["report", folder, "--out", out, "--figures", "--figure-width", "full"])).toMatchObject({
      status: 0,
      stderr: "",
    });
    expect([existsSync(out), existsSync(join(folder, "report.html"))]).toEqual([true, false]);
    expect(readFileSync(join(folder, "figures", "grouped.svg"), "utf8")).toContain('width="504pt"');
  });

  test("refuses a folder without results, and never replaces another file", async () => {
    expect(cli(["report", tempFolder()])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("holds no results"),
    });
    const folder = await replayFolder(tempFolder());
    writeFileSync(join(folder, "report.html"), "mine");
    for (const out of [undefined, join(folder, "vms.arrow"), folder])
      await expect(report(folder, { out })).rejects.toThrow(/it exists/);
    expect(readFileSync(join(folder, "report.html"), "utf8")).toBe("mine");
  });
});
