// An answer that could mislead says so, and no result is lost without a word.
import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { choose } from "../../src/base/registry.js";
import { inspect, readResults, replay, sweep, writeResults } from "../../src/index.js";
import { rowsOf } from "../../src/tables/table.js";
import { memlat } from "../../src/workloads/memlat.js";
import { run } from "../simulation/support.js";
import { cli, root, tempFolder } from "../support.js";

const light = { workload: "memlat:size=8KiB,work=10000" };
const huge = (size) => ({ workload: `memlat:regions=1,size=${size},element=4096` });
const short = { vms: [light], duration: "1ms", schedulers: ["credit"] };

describe("a warning", () => {
  it("names the VMs that never got a CPU, and no mean is made without them", async () => {
    const { warnings, runs } = await run({
      vms: Array(6).fill(light),
      duration: "20ms",
      schedulers: ["credit", "credit2"],
    });
    expect(warnings).toEqual([
      expect.stringMatching(/^Under credit: memlat-5, memlat-6 never got a CPU.*Run for longer/),
    ]);
    expect(runs.map(({ geomean_speedup }) => geomean_speedup)).toEqual([null, null]);
  });

  it.each([
    ["region:policy=static,microscheduleCost=1e9", "micro-schedules"],
    ["region:scan=1ms,scanPageCost=1e8", "scans"],
  ])("names the cost that takes all the time under %s", async (scheduler, cost) => {
    const { warnings } = await run({
      vms: [{ workload: "memlat:size=8KiB,visit=64,work=1000" }],
      duration: "10ms",
      warmup: "5ms",
      schedulers: [scheduler],
    });
    expect(warnings).toContainEqual(expect.stringContaining(`all the time of memlat, on ${cost}.`));
  });

  it("tells of a run that ends before intensity's first deal", async () => {
    expect((await run({ ...short, schedulers: ["intensity"] })).warnings).toEqual([
      expect.stringMatching(/first deal, at 333 ms/),
    ]);
  });

  it.each([
    ["period=100ms,phase=1ms", ["phase"]],
    ["period=2ms,phase=20us,scan=100us", ["phase", "scan"]],
    ["period=100ms,scan=10ms,balance=10ms", []],
  ])("tells if region's %s is too short to see a cache's worth of pages", async (options, names) => {
    const { warnings } = await run({ ...short, schedulers: [`region:${options}`] });
    expect(warnings.flatMap((warning) => /^region's (\w+) of/.exec(warning)?.[1] ?? [])).toEqual(names);
  });
});

it("a sweep's summary has absolute speeds, so that its points can be compared", async () => {
  const scenario = { ...short, hardware: "ideal", vms: [{ workload: "memlat:size=4KiB,work=100000" }] };
  const { tables } = await sweep(
    { scenario, grid: { cpi: { set: "vms.0.cpi", values: [1, 2] } } },
    { jobs: 1 },
  );
  const speeds = rowsOf(tables.summary).filter(({ metric }) => metric === "instructions_per_s");
  // At 3 GHz. The last record may run over the end, by a thirtieth.
  expect(speeds.map(({ mean }) => Math.round(mean / 5e8) / 2)).toEqual([3, 1.5]);
});

describe("an output folder", () => {
  it("that holds another command's results is refused, and stays whole", async () => {
    const out = tempFolder();
    await writeResults(await replay(short), out);
    const other = await inspect({ workload: "memlat" }, { references: 9 });
    await expect(writeResults(other, out)).rejects.toThrow(/holds the results of replay/);
    await expect(sweep({ scenario: short }, { out, jobs: 1 })).rejects.toThrow(/holds the results of replay/);
    expect((await readResults(out)).tables.vms.numRows).toBe(1);
  });

  it("with a report of earlier results says that it is stale", () => {
    const out = tempFolder();
    writeFileSync(join(out, "report.html"), "");
    mkdirSync(join(out, "figures"));
    const { stdout } = cli([
      "replay",
      "-w",
      light.workload,
      "-s",
      "credit",
      "--duration",
      "1ms",
      "--out",
      out,
    ]);
    expect(stdout).toMatch(/Warning: .*report\.html is from earlier results\. Run `regionsim report` again/);
    expect(stdout).toMatch(/Warning: .*figures is from earlier results/);
  });

  it("takes one sweep at a time, and a killed one does not keep it", async () => {
    const out = tempFolder();
    const lock = join(out, ".regionsim.lock");
    writeFileSync(lock, `${spawnSync("true").pid} ${hostname()}`);
    const both = await Promise.allSettled([1, 2].map(() => sweep({ scenario: short }, { out, jobs: 1 })));
    expect(both.flatMap(({ reason }) => reason?.message ?? [])).toEqual([
      expect.stringMatching(/another regionsim .* is writing here/),
    ]);
    expect(existsSync(lock)).toBe(false);
  });
});

it.each([
  [
    {
      machine: { cpus: 64, caches: [{ name: "l2", size: "64KiB", ways: 8 }] },
      duration: "32ms",
      interval: "1us",
    },
    /loads table/,
  ],
  [{ vms: [{ processes: Array(4096).fill(light) }] }, /over 4095 processes/],
  [{ vms: [huge("33GiB")], duration: "2s" }, /would touch over 8,388,607 distinct pages/],
  [{ vms: [huge("33GiB")], duration: undefined, instructions: 3 * 2 ** 23 }, /would touch over/],
  [{ vms: [huge("17GiB"), huge("17GiB")], duration: undefined }, /would touch over/],
])("a limit that the scenario must pass is told before the run starts", async (keys, message) => {
  let hasStarted = false;
  const onProgress = () => (hasStarted = true);
  await expect(replay({ ...short, ...keys }, { onProgress })).rejects.toThrow(message);
  expect(hasStarted).toBe(false);
});

it.each([
  { duration: "1s" },
  { duration: "2s", vms: [{ ...huge("33GiB"), cap: 10 }] },
  { duration: "2s", instructions: 3 * (2 ** 23 - 1) },
  { duration: "100s", vms: [huge("31GiB")] },
])("a large generator that stays within the limit is let start, with %j", async (keys) => {
  const started = new Error("started");
  const onProgress = () => {
    throw started;
  };
  await expect(replay({ ...short, vms: [huge("33GiB")], ...keys }, { onProgress })).rejects.toBe(started);
});

it.each(["chase", "uniform", "sequential"])("memlat foresees the pages of its %s order", async (order) => {
  const workload = `memlat:regions=3,size=8MiB,element=512,visit=1000,order=${order}`;
  const [thread] = memlat.create(choose("workload", [memlat], workload).options, 1).threads;
  const pages = new Set();
  let references = 0;
  for (const batch of thread.open()) {
    for (let at = 0; at < batch.length && references < 10_500; at++, references++)
      pages.add(batch.address[2 * at] >>> 12);
    if (references === 10_500) break;
  }
  expect(thread.growth.pagesAfter(references) / pages.size).toBeCloseTo(1, 1);
});

it("the short periods that the docs and the warning advise keep the gain", async () => {
  const { warnings } = await run({ ...short, schedulers: ["region"] });
  const [recipe] = /region:period=\S*\w/.exec(warnings.join());
  expect(readFileSync(join(root, "docs/region.md"), "utf8")).toContain(recipe);
  const { vms, warnings: own } = await run({
    vms: [{ workload: "memlat" }],
    // One whole period, with its regioning phase.
    duration: "400ms",
    warmup: "300ms",
    schedulers: ["credit", recipe],
  });
  expect(own).toEqual([]);
  // A miss takes over 20 times as long as a hit. A recipe that finds no regions gives about 1.
  expect(vms[1].speedup).toBeGreaterThan(5);
});
