// How regions are found and measured: the rules of docs/region.md, on the machine of support.ts.
import { describe, expect, it } from "vitest";
import {
  A,
  B,
  compute,
  decided,
  load,
  page,
  pages,
  play,
  region,
  regionsOf,
  sleep,
  stay,
  times,
  twoRegions,
  us,
} from "./support.js";

const alone = (records, options = {}, scenario = {}, keys = {}) =>
  play(
    { a: { threads: [records], cpu: 0, ...keys } },
    { schedulers: [region(options)], duration: "4300us", ...scenario },
  );
const found = (result, atUs = 4200) => regionsOf(result, "a", atUs);
const sizes = (result, atUs) => found(result, atUs).map((row) => `${row.count}x${row.pages / row.count}`);

describe("a phase", () => {
  it("comes after each period of CPU time, and its faults use it up", async () => {
    const result = await alone(twoRegions, { policy: "balance", faultCost: "5us" }, { duration: "13ms" });
    expect(decided(result, "phase")).toEqual(["4200 a phase", "8200 a phase", "12200 a phase"]);
  });

  it("goes by the CPU time of all the space's threads, and one of them holds it", async () => {
    const vms = { a: { threads: [twoRegions, twoRegions], cpu: 0 } };
    const result = await play(vms, { schedulers: [region({ faultCost: 100 })], duration: "2500us" });
    expect(decided(result, "phase")).toEqual(["2200 a phase"]);
    expect(result.vcpus.map((row) => row.overhead_fault_s > 0)).toEqual([true, false]);
  });

  it("goes to each thread in turn", async () => {
    // Only the second phase is measured.
    const schedulers = [region({ policy: "balance", faultCost: 100 })];
    const result = await play(
      { a: { threads: [twoRegions, twoRegions], cpu: 0 } },
      { schedulers, warmup: "3ms", duration: "4500us" },
    );
    expect(result.vcpus.map((row) => row.overhead_fault_s > 0)).toEqual([false, true]);
  });

  it("passes from a thread that blocks to one that runs, at the next poll", async () => {
    // The holder sleeps 50 us into the phase. The other thread takes over at 2100 us, for the 150 us left.
    const threads = [[...stay(A, 2050), sleep(9000)], twoRegions];
    const result = await play({ a: { threads, cpu: 0 } }, { schedulers: [region()], duration: "2500us" });
    expect(decided(result, "phase")).toEqual(["2250 a phase"]);
  });

  it("pauses while its VCPU sleeps", async () => {
    const result = await alone([...stay(A, 4100), sleep(300)], {}, { duration: "5ms" });
    expect(decided(result, "phase")).toEqual(["4500 a phase"]);
  });

  it("is the one time that a spread space is not micro-scheduled", async () => {
    const { timeline: intervals } = await alone(twoRegions, {}, { duration: "8400us", interval: "100us" });
    // From 7.8 to 8.4 ms; the second phase is from 8 to 8.2 ms.
    expect(intervals.slice(-6).map((row) => row.microschedules > 0)).toEqual([
      true,
      true,
      false,
      false,
      true,
      true,
    ]);
  });

  it("leaves the pages that it does not touch in their seed", async () => {
    const result = await alone([...stay(B, 1000), ...stay(A, 4000)]);
    expect(found(result)).toMatchObject([
      { pages: 6, type: "local" },
      { pages: 4, type: "seed" },
    ]);
  });

  it("has yet to come while region is credit plus the cost of scans", async () => {
    const { vms } = await alone(twoRegions, { scanPageCost: 100 }, { duration: "3950us" });
    // 39 scans of 10 pages.
    expect([vms[0].overhead_scan_s, vms[0].overhead_fault_s, vms[0].overhead_page_table_s].map(us)).toEqual([
      39, 0, 0,
    ]);
    expect(vms[0].microschedules).toBe(0);
  });
});

describe("regions merge", () => {
  it("if one is entered again within q, which is ten micro-schedules", async () => {
    // Each region is left alone for 20 us.
    expect(sizes(await alone(twoRegions, { microscheduleCost: "1.9us" }))).toEqual(["1x6", "1x4"]);
    expect(sizes(await alone(twoRegions, { microscheduleCost: "2.1us" }))).toEqual(["1x10"]);
  });

  it("with all that were entered since, and with none from before", async () => {
    const result = await alone([
      load(0, 20_000),
      ...[1, 2, 3, 1].map((number) => load(number)),
      load(4, 16_000),
    ]);
    expect(sizes(result)).toEqual(["1x3", "2x1"]);
    expect(result.timeline.reduce((sum, row) => sum + row.merges, 0)).toBe(2);
  });

  it("into the largest, which lives on", async () => {
    // Region A is torn down. From 4.4 ms the program mixes the other two.
    const C = pages(20, 2);
    const records = [
      ...times(110, [...stay(A, 10), ...stay(B, 15), ...stay(C, 15)]),
      ...stay([...C, ...B], 4000),
    ];
    const result = await alone(records, { policy: "balance" }, { duration: "8300us" });
    const merged = found(result, 8200).find(({ type }) => type === "local");
    expect(sizes(result)).toEqual(["1x6", "1x4", "1x2"]);
    expect(merged).toMatchObject({ pages: 6, region: found(result)[1].region });
  });

  it("and keep the access time of every part, as one visit", async () => {
    // The phase sees one visit to each region, which begins as a stay in each of its pages.
    const result = await alone([...stay(A, 120), ...stay(B, 80)]);
    expect(found(result).map((row) => us(row.stay_s))).toEqual([120, 80]);
  });
});

describe("a teardown", () => {
  const placed = (rows) => rows.map((row) => `${row.pages} ${row.type} on ${row.cache}`);

  it("leaves the seed on its cache, where what grows from it starts", async () => {
    const [first, second] = await Promise.all(
      ["4300us", "8300us"].map((duration) => alone(twoRegions, {}, { duration })),
    );
    const [home, other] = found(first).map(({ cache }) => cache);
    expect([home, other].sort()).toEqual([0, 1]);
    expect(placed(regionsOf(first, "a"))).toEqual([`6 seed on ${home}`, `4 local on ${other}`]);
    expect(placed(found(second, 8200))).toEqual([`6 local on ${home}`, `4 local on ${other}`]);
    expect(decided(second, "move")).toEqual([]);
  });

  it("takes along the pages of the region's old seed that no phase has reached", async () => {
    // A is torn down at the first phase, grows back without its last page, and is torn down again at the third.
    const records = [...times(110, twoRegions), ...times(250, [...stay(A.slice(0, 5), 20), ...stay(B, 20)])];
    const result = await alone(records, { policy: "balance" }, { duration: "12300us" });
    expect(placed(found(result, 12200))).toEqual(["5 local on 0", "4 local on 0", "1 seed on 0"]);
    expect(placed(regionsOf(result, "a"))).toEqual(["6 seed on 0", "4 local on 0"]);
  });

  it("lets a region fall apart when the program has changed", async () => {
    const result = await alone(
      [...stay([...A, ...B], 5000), ...times(100, twoRegions)],
      {},
      { duration: "8300us" },
    );
    expect([sizes(result, 4200), sizes(result, 8200)]).toEqual([["1x10"], ["1x6", "1x4"]]);
  });
});

describe("a working set", () => {
  it("forgets a page 32 scans after its last use, a quarter at a time", async () => {
    // Four pages are used in the first 32 scans, and then never again.
    const records = [...stay(B, 3200), compute(9000)];
    const { timeline: intervals } = await alone(
      records,
      { period: "1s" },
      { duration: "6500us", interval: "50us" },
    );
    const afterScan = (scan) => intervals[2 * scan].working_set_pages;
    const bits = [32, 26, 25, 20, 19, 14, 13, 8, 7, 0];
    expect(bits.map((left) => afterScan(64 - left))).toEqual([4, 4, 3, 3, 2, 2, 1, 1, 0, 0]);
  });

  it("is not scanned where its region is closed, so it costs nothing and stays as it was", async () => {
    // Once spread, the program stays in A for good, on the cache where B is closed.
    const records = [...times(110, twoRegions), ...stay(A, 4000)];
    const result = await alone(records, { scanPageCost: 10 }, { warmup: "5050us", duration: "7950us" });
    expect(regionsOf(result, "a").map((row) => row.working_set_pages)).toEqual([6, 4]);
    // 29 scans of 6 pages.
    expect(us(result.vms[0].overhead_scan_s)).toBe(1.74);
  });

  it("no longer counts once its program has ended", async () => {
    const vms = {
      a: { threads: [stay(A, 4500)], cpu: 0, endless: false },
      b: { threads: [[compute(9000)]], cpu: 2 },
    };
    const result = await play(vms, { schedulers: [region()], duration: "4800us", interval: "400us" });
    expect(
      result.loads
        .filter(({ cache }) => cache === 0)
        .slice(-2)
        .map((row) => row.load_pages),
    ).toEqual([6, 0]);
    expect(
      result.timeline
        .filter(({ vm }) => vm === "a")
        .slice(-2)
        .map((row) => row.working_set_pages),
    ).toEqual([6, null]);
  });

  it("counts in the load of the cache that its region is mapped to", async () => {
    const { loads } = await alone(twoRegions, {}, { interval: "4ms" });
    expect(loads.slice(0, 2).map((row) => row.load_pages)).toEqual([0, 0]);
    expect(
      loads
        .slice(2)
        .map((row) => row.load_pages)
        .sort(),
    ).toEqual([4, 6]);
  });
});

describe("a page is global", () => {
  const globalPages = ({ timeline: intervals }) => intervals.at(-1).global_pages;

  it.each([
    ["code", 2],
    ["stack", 2],
    ["kernel", 2],
    ["shared", 2],
    ["data", 0],
  ])("in a range of kind %s: %i of 2", async (kind, count) => {
    const ranges = [{ kind, start: page(0), end: page(2) }];
    expect(globalPages(await alone(stay(A, 30), {}, {}, { ranges }))).toBe(count);
  });

  it("in a kernel range only without kernelRegions", async () => {
    const ranges = [{ kind: "kernel", start: page(0), end: page(2) }];
    expect(globalPages(await alone(stay(A, 30), { kernelRegions: true }, {}, { ranges }))).toBe(0);
  });

  // The return address goes to page 100. Pages 84 and 116 are 64 KiB from it, and 83 and 117 are farther.
  const call = (size) => [
    ["fetch", 0x400000, 5],
    ["store", page(100), size],
    ["fetch", 0x400800, 1],
  ];
  const around = [83, 84, 116, 117].map((number) => load(number));

  it("within stackDistance of a call's return address", async () => {
    // The page of code is global too.
    expect(globalPages(await alone([...call(8), ...around]))).toBe(1 + 3);
    expect(globalPages(await alone([...call(8), ...around], { stackDistance: "68KiB" }))).toBe(1 + 5);
  });

  it("near an indirect call too, but not near the store of a repeated string instruction", async () => {
    const [fetch, store, target] = call(8);
    const ranges = [{ kind: "shared", start: page(0), end: page(1) }];
    // The indirect call loads its target from a shared page.
    expect(globalPages(await alone([fetch, load(0, 0), store, target, ...around], {}, {}, { ranges }))).toBe(
      2 + 3,
    );
    expect(globalPages(await alone([fetch, store, fetch, ...around]))).toBe(1);
  });

  it("not near a store of another size, nor near a call if the stack is declared", async () => {
    const ranges = [{ kind: "stack", start: page(100), end: page(101) }];
    expect(globalPages(await alone([...call(4), ...around]))).toBe(1);
    expect(globalPages(await alone([...call(8), ...around], {}, {}, { ranges }))).toBe(1 + 1);
  });

  it("and then is never closed, so it joins no regions and causes no move", async () => {
    const ranges = [{ kind: "stack", start: page(50), end: page(51) }];
    const records = [...stay([...A, 50], 20), ...stay([...B, 50], 20)];
    const result = await alone(
      records,
      {},
      { schedule: { start: "4300us", end: "4400us" }, duration: "4400us" },
      { ranges },
    );
    expect(sizes(result)).toEqual(["1x6", "1x4", "1x1"]);
    const whole = result.schedule.slice(1, -1).map((row) => us(row.end_s - row.start_s));
    expect(whole).toEqual([21, 21, 21, 21]);
  });
});
