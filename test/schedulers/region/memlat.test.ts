// The paper's effects, on Clovertown at a sixteenth of its size.
import { describe, expect, it } from "vitest";
import { run, scaled, scaledCredit, scaledRegion } from "../../simulation/support.js";

const steady = { machine: scaled, duration: "130ms", warmup: "50ms" };
const memlat = (options) => ({ workload: `memlat:visit=1024,${options}` });
const reasons = ({ decisions }, action) =>
  decisions.filter((row) => row.action === action).map((row) => row.reason);

describe("one address space", () => {
  it.each([
    [2, 192],
    [4, 96],
  ])("with %i regions of %i KiB is spread, at 0.95 of the hand mapping's speed", async (count, size) => {
    const schedulers = [scaledCredit, scaledRegion({ policy: "static" }), scaledRegion()];
    const { vms, regions, runs } = await run({
      ...steady,
      schedulers,
      vms: [memlat(`regions=${count},size=${size}KiB`)],
    });
    expect(vms[1].speedup).toBeGreaterThan(5);
    expect(vms[2].speedup).toBeGreaterThan(0.95 * vms[1].speedup);

    const found = regions.filter((row) => row.scheduler === runs[2].scheduler && row.time_s === 0.13);
    expect(found.map((row) => row.pages)).toEqual(Array(count).fill(size / 4));
    expect(found.filter((row) => row.cache === 0)).toHaveLength(count / 2);
  });

  it("stays spread although its visits get shorter once they hit", async () => {
    // A visit takes about 110 us while it misses, and 10.5 us once it hits.
    const machine = { ...scaled, caches: [scaled.caches[0], { ...scaled.caches[1], replacement: "region" }] };
    const schedulers = [scaledRegion({ period: "10ms", scan: "200us", minStay: "15us" })];
    const result = await run({ machine, duration: "55ms", schedulers, vms: [memlat("size=192KiB")] });
    expect([reasons(result, "spread").length, reasons(result, "whole")]).toEqual([1, []]);
  });

  it("mapped by hand pays one move a visit, and then hits the second level", async () => {
    const schedulers = [
      scaledRegion({ policy: "static", map: "0x10000000-0x10020000@0+0x10020000-0x10040000@1" }),
    ];
    const machine = { ...scaled, tlb: { latency: 0 } };
    const { vms } = await run({
      machine,
      duration: "30ms",
      warmup: "10ms",
      schedulers,
      vms: [memlat("size=128KiB")],
    });
    const visitCycles = 1024 * 14 + 2975;
    expect(vms[0].microschedules_per_s / (3e9 / visitCycles)).toBeCloseTo(1, 2);
    expect(vms[0].overhead_fraction).toBeCloseTo(2975 / visitCycles, 3);
    expect(vms[0].llc_misses).toBe(0);
  });

  it.each([
    ["fits one cache", "size=64KiB,visit=1024,work=30", /Condition 2 fails/],
    ["overflows both", "size=1MiB,visit=1024", /Condition 3 fails/],
    ["changes region too often", "size=192KiB,visit=8", /Condition 1 fails/],
  ])("that %s stays whole, and as fast as under credit", async (_, options, why) => {
    const vms = [{ workload: `memlat:${options}` }];
    const result = await run({ ...steady, schedulers: [scaledCredit, scaledRegion()], vms });
    expect(Math.abs(result.vms[1].speedup - 1)).toBeLessThan(0.03);
    expect(result.vms[1].microschedules).toBe(0);
    expect(reasons(result, "whole").at(-1)).toMatch(why);
  });

  it("is never spread by balance, and is by unify even if it fits one cache", async () => {
    const moves = async (policy, size) => {
      const vms = [{ workload: `memlat:visit=4096,size=${size}` }];
      return (await run({ ...steady, duration: "60ms", schedulers: [scaledRegion({ policy })], vms })).vms[0]
        .microschedules;
    };
    expect(await moves("balance", "192KiB")).toBe(0);
    expect(await moves("unify", "64KiB")).toBeGreaterThan(100);
  });

  it("pays by the page without per-cache and per-mode page tables", async () => {
    const vms = [memlat("size=192KiB")];
    const perCache = scaledRegion({ policy: "static", perCachePageTables: false });
    const perMode = scaledRegion({ policy: "balance", perModePageTables: false });
    const result = await run({ ...steady, duration: "90ms", schedulers: [perCache, perMode], vms });
    const allPagesS = (96 * 200) / 3e9;
    expect(result.vms[0].overhead_page_table_s / result.vms[0].microschedules / allPagesS).toBeCloseTo(1, 2);
    // One phase falls in the measured time: all pages are closed, then opened.
    expect(result.vms[1].overhead_page_table_s / allPagesS).toBeCloseTo(2, 5);
  });

  it("moves by under 1% when the quantum is halved", async () => {
    const vms = [
      memlat("size=160KiB"),
      memlat("regions=1,size=48KiB,work=30"),
      memlat("regions=1,size=32KiB,work=30"),
    ];
    const [coarse, fine] = await Promise.all(
      ["10us", "5us"].map((quantum) =>
        run({ ...steady, duration: "90ms", quantum, schedulers: [scaledCredit, scaledRegion()], vms }),
      ),
    );
    expect(coarse.vms[3].microschedules).toBeGreaterThan(100);
    for (const [index, row] of coarse.vms.entries()) {
      expect(Math.abs(fine.vms[index].instructions / row.instructions - 1)).toBeLessThan(0.01);
    }
  });
});

describe("several VMs", () => {
  const large = (cpu) => ({ ...memlat("regions=1,size=256KiB"), cpu });
  const small = (cpu) => ({ ...memlat("regions=1,size=1KiB,work=1000"), cpu });
  const short = { ...steady, duration: "70ms" };

  it("are paired large with small, once, and no CPU idles", async () => {
    const result = await run({
      ...short,
      schedulers: [scaledCredit, scaledRegion()],
      vms: [large(0), large(2), small(1), small(3)],
    });
    expect(result.vms.slice(4).map((row) => row.speedup > 1.5)).toEqual([true, true, false, false]);
    expect(reasons(result, "move")).toHaveLength(2);
    expect(result.cpus.map((row) => row.idle_s)).toEqual(Array(8).fill(0));
  });

  it("are not spread while every CPU is busy", async () => {
    const result = await run({
      ...short,
      schedulers: [scaledRegion()],
      vms: [memlat("size=192KiB"), small(), small(), small()],
    });
    expect(reasons(result, "whole").join()).toMatch(/4 VCPUs keep the 4 CPUs busy/);
    expect(result.vms[0].microschedules).toBe(0);
  });

  it("open a region rather than idle a CPU, unless told not to", async () => {
    const vms = [30, 47, 71, 113].map((work) => memlat(`size=96KiB,work=${work}`));
    const [opening, strict] = await Promise.all(
      [true, false].map((avoidIdle) =>
        run({ ...short, schedulers: [scaledRegion({ policy: "unify", avoidIdle })], vms }),
      ),
    );
    const idleS = ({ cpus }) => cpus.reduce((sum, row) => sum + row.idle_s, 0);
    expect(reasons(opening, "open").length).toBeGreaterThan(0);
    expect(idleS(opening)).toBeLessThan(0.0008);
    expect(idleS(strict)).toBeGreaterThan(0.004);
  });

  it("under partition leave the preferred one a cache of its own", async () => {
    const vms = [{ ...large(0), name: "vip" }, large(2), large(1)];
    const schedulers = [scaledCredit, scaledRegion({ policy: "partition", prefer: "vip" })];
    const result = await run({ ...short, schedulers, vms });
    expect(result.vms.slice(3).map((row) => row.llc_miss_rate > 0.5)).toEqual([false, true, true]);
  });

  it("under partition keep a VM's processes on one cache", async () => {
    const pair = (size, cpu) => ({
      cpu,
      processes: [0, 1].map(() => memlat(`regions=1,size=${size}`)),
    });
    const vms = [pair("1MiB", 0), pair("100KiB,work=300", 2)];
    const { vms: rows } = await run({
      ...short,
      schedulers: [scaledCredit, scaledRegion({ policy: "partition" })],
      vms,
    });
    expect(rows[1].llc_miss_rate).toBeGreaterThan(0.02);
    expect(rows[3].llc_misses).toBe(0);
  });
});
