// The region layer's rules, one at a time, on scripted programs.
import { describe, expect, it } from "vitest";
import { weightOf } from "../../../src/schedulers/region/working-set.js";
import { run, scaled, scaledCredit, scaledRegion, scripted } from "../../simulation/support.js";

const US = 3000;
const page = (number) => 0x100000 + number * 4096;
/** Goes round `pages` for about `us` microseconds, one access every 0.1 us. */
const stay = (pages, us) =>
  Array.from({ length: 10 * us }, (_, step) => ["load", page(pages[step % pages.length]), 8, US / 10]);

function play(records, options = {}, scenario = {}, program = {}) {
  const workloads = [scripted("script", [records], { endless: true, ...program })];
  const vms = [{ workload: "script" }];
  return run(
    { machine: scaled, duration: "41ms", schedulers: [scaledRegion(options)], vms, ...scenario },
    { workloads },
  );
}
const afterFirstPhase = ({ regions }) => regions.filter((row) => row.time_s === regions[0].time_s);
const sizes = (result) =>
  afterFirstPhase(result)
    .map((row) => `${row.count}x${row.pages / row.count} ${row.type}`)
    .sort();

describe("regioning", () => {
  const twoSets = [...stay([0, 1, 2], 30), ...stay([3, 4, 5, 6], 20)];

  it("merges what is entered again within q, and nothing else", async () => {
    expect(sizes(await play(twoSets, { q: "15us" }))).toEqual(["1x3 local", "1x4 local"]);
    expect(sizes(await play(twoSets, { q: "25us" }))).toEqual(["1x7 local"]);
    expect(sizes(await play(twoSets, { q: "100ns" }))).toEqual(["7x1 local"]);
  });

  it("leaves faults out of idle and access times", async () => {
    const result = await play(twoSets, { q: "1us", faultCost: "2us", phase: "5ms" }, { duration: "46ms" });
    expect(
      afterFirstPhase(result)
        .map((row) => Math.round(row.stay_s * 1e6))
        .sort(),
    ).toEqual([20, 30]);
    const touches = result.timeline.reduce((sum, row) => sum + row.touches, 0);
    expect(result.vms[0].overhead_fault_s).toBeCloseTo(touches * 2e-6, 9);
  });

  it("goes by the address space's CPU time, and pauses with it", async () => {
    // Busy for 50 us in every 100.
    const { decisions } = await play([...twoSets, ["sleep", 50_000]], {}, { duration: "90ms" });
    expect(decisions[0]).toMatchObject({ action: "phase", time_s: expect.closeTo(0.081, 3) });
  });

  it("tears down the largest region, but never twice in a row", async () => {
    const { decisions } = await play(twoSets, { q: "15us", period: "5ms" }, { duration: "21ms" });
    const torn = decisions
      .filter((row) => row.action === "teardown")
      .map((row) => /of (\d+) pages/.exec(row.reason)[1]);
    expect(torn).toEqual(["4", "3", "4", "3"]);
  });

  it("makes code, stack, kernel and shared pages global", async () => {
    const call = [
      ["fetch", 0x400000, 5],
      ["store", 0x7ffd0ff8, 8],
      ["fetch", 0x400800, 1],
      ["load", 0x7ffcf000],
    ];
    const records = [...call, ["load", 0xffffffff81000000n], ["load", 0x900000], ...stay([0, 1], 1)];
    const ranges = [{ kind: "shared", start: 0x900000n, end: 0x901000n }];
    expect(sizes(await play(records, {}, {}, { ranges }))).toEqual(["1x2 local", "1x5 global"]);
  });

  it("gives kernel data regions on request", async () => {
    const records = [["load", 0xffffffff81000000n], ...stay([0, 1], 1)];
    expect(sizes(await play(records, { kernelRegions: true }))).toEqual(["1x3 local"]);
  });

  it("does not take a plain 8-byte store for a call", async () => {
    const records = [
      ["fetch", 0x400000, 5],
      ["store", page(0), 8],
      ["fetch", 0x400005, 1],
      ...stay([0, 1], 1),
    ];
    expect(sizes(await play(records))).toEqual(["1x1 global", "1x2 local"]);
  });

  it.each([
    ["lies across two lines", 0x40003a, []],
    ["is one, if the stack is declared", 0x400100, [{ kind: "stack", start: 0x7fff0000n, end: 0x80000000n }]],
  ])("does not take the page of a store for the stack when the next fetch %s", async (_, code, ranges) => {
    const next = ranges.length > 0 ? code + 0x100 : code + 4;
    const records = [["fetch", code, 4], ["store", page(0), 8], ["fetch", next, 4], ...stay([0, 1], 1)];
    expect(sizes(await play(records, {}, {}, { ranges }))).toEqual(["1x1 global", "1x2 local"]);
  });

  it("never moves a streaming program for each page", async () => {
    const stream = Array.from({ length: 100 }, (_, number) => stay([number], 20)).flat();
    const result = await play(
      stream,
      { policy: "unify", period: "10ms", phase: "3ms" },
      { duration: "60ms" },
    );
    expect(sizes(result)).toEqual(["100x1 local"]);
    expect(result.vms[0].microschedules).toBe(0);
  });

  it("says so if the run is over before the first phase", async () => {
    const { warnings } = await play(twoSets, {}, { duration: "5ms" });
    expect(warnings.join()).toMatch(/first regioning phase.*--loop --duration/);
  });
});

describe("working sets", () => {
  it("weigh a page by its bin, as the paper's sum does", () => {
    const weights = [0, 7, 8, 13, 14, 19, 20, 25, 26, 31, 32].map((bits) => weightOf(2 ** bits - 1));
    expect(weights).toEqual([0, 0, 0.25, 0.25, 0.5, 0.5, 0.75, 0.75, 1, 1, 1]);
  });

  it("grow with the scans that find a page used", async () => {
    const { timeline } = await play(stay([0, 1, 2, 3], 10), {}, { interval: "6500us" });
    expect(timeline.slice(0, 5).map((row) => row.working_set_pages)).toEqual([0, 1, 2, 3, 4]);
  });
});

describe("a mapping that goes wrong", () => {
  const [a, b] = [
    [0, 1, 2, 3, 8],
    [4, 5, 6, 7],
  ];
  const tidy = [...stay(a, 50), ...stay(b, 50)];
  // The program changes its habits at 45 ms, after the first phase has split its pages.
  const changing = (later) => [...Array(450).fill(tidy).flat(), ...Array(300).fill(later).flat()];
  const options = { policy: "unify", period: "40ms" };

  const later = { duration: "70ms", interval: "5ms" };
  const strayIn = (pages, stray) => [...stay(pages, 25), ...stay([stray], 0.1), ...stay(pages, 25)];

  it("loses the page that keeps causing moves", async () => {
    const { timeline } = await play(changing([...strayIn(a, 4), ...stay(b, 50)]), options, later);
    expect(timeline.at(-1).global_pages).toBe(1);
    // Only the two moves that each round of about 100 us needs are left.
    expect(timeline.at(-1).microschedules).toBeGreaterThan(90);
    expect(timeline.at(-1).microschedules).toBeLessThanOrEqual(100);
  });

  it("opens a torn-down seed whose page keeps causing moves", async () => {
    const { decisions, timeline } = await play(changing([...stay(a, 50), ...strayIn(b, 0)]), options, later);
    expect(decisions.find((row) => row.action === "shrink").reason).toMatch(/Seed \d+ is open/);
    expect(timeline.at(-1)).toMatchObject({ global_pages: 0, microschedules: 0 });
  });

  it("reverts to credit if moves take most of the time", async () => {
    const mixed = stay([0, 4, 1, 5, 2, 6, 3, 7], 100);
    const result = await play(changing(mixed), { ...options, shrinkStay: 0 }, later);
    expect(result.decisions.at(-1).action).toBe("revert");
    expect(result.regions.at(-1)).toMatchObject({ type: "global", pages: 9 });
    expect(result.timeline.at(-1)).toMatchObject({ microschedules: 0, touches: 0 });
  });
});

it("equals credit exactly when every region is global", async () => {
  const ranges = [{ kind: "kernel", start: 0, end: "0x10000000000" }];
  const vms = [1, 2, 3, 4, 5, 6].map((number) => ({
    weight: 100 * number,
    ranges,
    workload: `memlat:size=${40 * number}KiB,work=40`,
  }));
  const result = await run({
    machine: scaled,
    duration: "90ms",
    schedulers: [scaledCredit, scaledRegion()],
    vms,
  });
  for (const table of ["vms", "caches", "cpus"]) {
    const rows = result[table].map(({ scheduler, ...row }) => row);
    expect(rows.slice(rows.length / 2)).toEqual(rows.slice(0, rows.length / 2));
  }
  expect(result.vms.some((row) => row.migrations > 0)).toBe(true);
});
