import { spawnSync } from "node:child_process";
import { cpSync, existsSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { replay } from "../../src/api/replay.js";
import { runJob } from "../../src/sweep/job.js";
import { Store } from "../../src/sweep/store.js";
import { IncompleteSweep, stateOfSweep, sweep } from "../../src/sweep/sweep.js";
import { readResults } from "../../src/tables/folder.js";
import { rowsOf } from "../../src/tables/table.js";
import { bin, cli, root, tempFile, tempFolder } from "../support.js";
import { filesOf, partialsIn, smallSweep, start, storedRuns, sweepFile, until } from "./support.js";

test("a point's rows are those of a replay, response times included", async () => {
  const scenario = (slice) => ({
    vms: [
      { workload: "asterisk:rate=200,hold=20ms,media=10ms,setupWork=100000" },
      { workload: "memlat:work=300", affinity: [0] },
    ],
    schedulers: ["credit2", { name: "credit", ...slice }],
    duration: "50ms",
  });
  const grid = { slice: { set: "schedulers.1.slice", values: ["10ms"] } };
  const { tables } = await sweep(
    { scenario: scenario({}), grid, seeds: [7], tables: ["loads"] },
    { jobs: 1 },
  );
  const alone = await replay({ ...scenario({ slice: "10ms" }), seed: 7 });
  expect(rowsOf(tables.vms)[0].response_mean_s).toBeGreaterThan(0);
  expect(Object.keys(tables)).toEqual(["summary", "vms", "runs", "loads", "failures"]);
  for (const name of ["vms", "runs", "loads"]) {
    const label = ({ scheduler }) => scheduler.split(":")[0];
    const expected = rowsOf(alone.tables[name]).map((row) => ({
      ...row,
      scheduler: label(row),
      slice: 0.01,
      seed: 7,
    }));
    expect(rowsOf(tables[name])).toEqual(expected);
  }
});

test("one job, two jobs, and a sweep stopped by Ctrl-C and by SIGKILL give the same bytes", async () => {
  const file = sweepFile(smallSweep("10ms"));
  const [one, two, resumed] = [tempFolder(), tempFolder(), tempFolder()];
  await sweep(file, { out: one, jobs: 1 });
  await sweep(file, { out: two, jobs: 2 });
  expect(filesOf(two)).toEqual(filesOf(one));

  const args = ["sweep", file, "--out", resumed, "--jobs", "1"];
  for (const signal of ["SIGINT", "SIGKILL"]) {
    const before = storedRuns(resumed).length;
    const { child, ended } = start(args);
    await until(() => storedRuns(resumed).length > before);
    child.kill(signal);
    expect((await ended).status).toBe(signal === "SIGINT" ? 1 : null);
    if (signal === "SIGINT") expect(partialsIn(resumed)).toEqual([]);
  }
  const left = 12 - storedRuns(resumed).length;
  expect(left).toBeGreaterThan(0);
  expect((await stateOfSweep(file, { out: resumed })).missing).toHaveLength(left);
  expect(cli(args).status).toBe(0);
  expect(filesOf(resumed)).toMatchObject(filesOf(one));
});

test("a second sweep does only what is missing, changed or damaged", async () => {
  const [out, trace] = [tempFolder(), tempFile("t.din", "0 1000\n0 2000\n")];
  const source = { scenario: { vms: [{ trace, format: "din" }], schedulers: ["credit"] }, seeds: 2 };
  const missing = async (changes = {}) =>
    (await stateOfSweep({ ...source, ...changes }, { out })).missing.length;
  await sweep(source, { out, jobs: 1 });
  expect(await missing()).toBe(0);
  expect(await missing({ seeds: 3 })).toBe(1);
  expect(await missing({ grid: { frames: ["sequential", "random"] } })).toBe(2);
  expect(await missing({ tables: ["cpus"] })).toBe(0);
  expect(await missing({ tables: ["timeline"] })).toBe(2);
  expect((await stateOfSweep(source, { out: tempFolder(), store: join(out, "store") })).missing).toEqual([]);

  truncateSync(join(out, "store", storedRuns(out)[0]), 40);
  const planned = await stateOfSweep(source, { out });
  expect(planned.missing).toHaveLength(1);
  writeFileSync(trace, "0 1000\n0 3000\n");
  expect(await missing()).toBe(2);
  expect((await runJob(planned.missing[0], planned.store, {})).message).toMatch(
    /changed after the sweep began/,
  );
});

test("a failed point is reported, the rest finish, and the exit code says so", async () => {
  const out = tempFolder();
  const source = {
    scenario: { vms: [{ workload: "memlat" }], schedulers: ["credit"], duration: "1ms" },
    grid: { size: { set: "vms.0.workload.size", values: [8, 4096] } },
  };
  const { status, stdout, stderr } = cli(["sweep", sweepFile(source), "--out", out, "--json", "-j", "1"]);
  expect(status).toBe(2);
  expect(stderr).toMatch(/1 of 2 points failed.*size=8, seed=1.*holds 0 elements/);
  expect(JSON.parse(stdout)).toMatchObject({ vms: [{ size: 4096 }], failures: [{ size: 8 }] });
  await expect(sweep(source, { out })).rejects.toBeInstanceOf(IncompleteSweep);
});

test("a workload of the user's own runs on the threads", async () => {
  const text = `import { memlat } from ${JSON.stringify(join(root, "dist/workloads/memlat.js"))};
    export const workloads = [{ ...memlat, name: "mine" }];`;
  const scenario = { vms: [{ workload: "mine" }], schedulers: ["credit"], duration: "1ms" };
  const { tables } = await sweep({ scenario }, { extensions: tempFile("mine.mjs", text) });
  expect(rowsOf(tables.vms)).toMatchObject([{ vm: "mine", speedup: 1 }]);
});

test("a dry run lists the points and writes nothing", () => {
  const out = join(tempFolder(), "new");
  const { stdout } = cli(["sweep", sweepFile(smallSweep()), "--out", out, "--dry-run"]);
  expect(stdout).toContain("size=1MiB, seed=3: credit pinned\n");
  expect(stdout).toContain("Points: 6. Distinct runs: 12.");
  expect(existsSync(out)).toBe(false);
});

test("an unrelated file in the way is refused before any run", async () => {
  const out = tempFolder();
  writeFileSync(join(out, "vms.csv"), "mine");
  await expect(sweep(smallSweep(), { out, formats: ["csv"] })).rejects.toThrow(/not among earlier results/);
  expect(storedRuns(out)).toEqual([]);
});

test.skipIf(process.platform === "win32").each([
  ["runs", 0],
  ["tables", 8],
])("with no room for its %s, a sweep leaves earlier results whole", (_what, blocks) => {
  const out = tempFolder();
  cpSync(join(root, "fixtures/v1/sweep"), out, { recursive: true });
  const before = filesOf(out);
  const args = [
    process.execPath,
    bin,
    "sweep",
    sweepFile({ ...smallSweep(), seeds: 1 }),
    "--out",
    out,
    "-j",
    "1",
  ];
  const { status, stderr } = spawnSync("sh", ["-c", `ulimit -f ${blocks}; exec "$@"`, "sh", ...args]);
  expect([status, `${stderr}`]).toEqual([1, expect.stringMatching(/no room/)]);
  expect(filesOf(out)).toEqual(before);
  expect(partialsIn(out)).toEqual([]);
});

test("folders of format version 1 open", async () => {
  const [replayed, swept] = await Promise.all(
    ["results", "sweep"].map((name) => readResults(join(root, "fixtures/v1", name))),
  );
  // They ran memlat on one region of 4 or 8 KiB, so each line missed once.
  expect(rowsOf(replayed.tables.vms)).toMatchObject([
    { scheduler: "credit", llc_misses: 64 },
    { scheduler: "pinned", speedup: 1 },
  ]);
  expect(rowsOf(swept.tables.vms).map(({ size, seed, llc_misses }) => [size, seed, llc_misses])).toEqual([
    [4096, 1, 64],
    [4096, 2, 64],
    [8192, 1, 128],
    [8192, 2, 128],
  ]);
  expect(swept.tables.summary.schema.metadata.get("regionsim.axes")).toBe('["size"]');
  const totals = new Store(join(root, "fixtures/v1/sweep/store"), ["vms"]);
  expect([...totals.keys()].map((key) => totals.read(key).rows.vms[0].llc_misses).sort()).toEqual([
    128, 128, 64, 64,
  ]);
});
