import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import * as regionsim from "../../src/index.js";
import { rowsOf } from "../../src/tables/table.js";
import { interleavedWithHub, loads } from "../schedulers/adaptive/support.js";
import { run, scaled } from "../simulation/support.js";
import { cli, root, tempFile, tempFolder } from "../support.js";

const steady = { machine: scaled, duration: "12ms", warmup: "2ms" };

async function advise(workload, options = {}, settings = steady) {
  const { tables } = await regionsim.advise({ hardware: "ideal", ...settings, vms: [{ workload }] }, options);
  return { advice: rowsOf(tables.advice)[0], ranges: rowsOf(tables.ranges) };
}

describe("advise", () => {
  it("finds memlat's arrays, and the cost of a move at which a replay gains nothing", async () => {
    const workload = "memlat:size=192KiB,visit=256";
    const { advice, ranges } = await advise(workload);
    expect(ranges).toMatchObject([
      { start: "0x10000000", end: "0x10030000", pages: 48 },
      { start: "0x10030000", end: "0x10060000", pages: 48 },
    ]);
    expect(ranges[0].cache).not.toBe(ranges[1].cache);
    expect(ranges[0].saving_share).toBeCloseTo(0.5, 1);
    // Each element of a visit saves memory's latency, less the second level's.
    expect(advice.break_even_cycles / (256 * (330 - 14))).toBeCloseTo(1, 1);
    const costly = {
      name: "region",
      policy: "static",
      microscheduleCost: Math.round(advice.break_even_cycles),
    };
    const { vms } = await run({ ...steady, vms: [{ workload }], schedulers: ["credit", costly] });
    expect(vms[1].speedup).toBeCloseTo(1, 1);
  });

  it("leaves a hub page out of the map", async () => {
    const { advice, ranges } = await advise("hub", { workloads: [loads("hub", [interleavedWithHub])] });
    expect(advice).toMatchObject({ beats_credit: true, pages: 97, mapped_pages: 96 });
    expect(ranges.map(({ cache }) => cache ^ ranges[0].cache)).toEqual(
      Array.from({ length: 96 }, (_, page) => page % 2),
    );
  });

  it("keeps part of a long stream in the other cache, in spite of a hub", async () => {
    function* stream() {
      for (let line = 0; ; line++) yield* [(1 + (line % 16384) / 64) * 4096, ...(line % 50 ? [] : [0])];
    }
    const { advice } = await advise("stream", { workloads: [loads("stream", [stream])] });
    // The stream is four caches long, so at most a quarter of it can stay.
    expect(advice.llc_mpki / advice.credit_llc_mpki).toBeGreaterThan(0.7);
    expect(advice.llc_mpki / advice.credit_llc_mpki).toBeLessThan(0.85);
  });

  it("uses as many caches as it takes", async () => {
    const machine = { ...scaled, caches: [scaled.caches[0], { ...scaled.caches[1], sharedBy: undefined }] };
    const settings = { ...steady, machine, warmup: "4ms" };
    const { advice, ranges } = await advise("memlat:regions=4,size=192KiB,visit=512,work=30", {}, settings);
    expect(ranges.map(({ cache }) => cache).sort()).toEqual([0, 1, 2, 3]);
    expect(advice.llc_mpki).toBe(0);
  });

  it.each([
    ["fits one cache", "size=64KiB,visit=256,work=30"],
    ["changes region too often", "size=192KiB,visit=4"],
  ])("has no map for a program that %s", async (_, options) => {
    expect(await advise(`memlat:${options}`)).toMatchObject({ advice: { beats_credit: false }, ranges: [] });
  });

  it("counts the room that prefetched neighbours take", async () => {
    // Each array has 100 KiB of lines in use, so both would fit one cache of 256 KiB, but for the lines between.
    function* everyOtherLine() {
      for (let line = 0; ; line++) yield (line % 3200) * 128;
    }
    const options = { workloads: [loads("sparse", [everyOtherLine])] };
    const machine = { ...scaled, prefetcher: { streams: 0, adjacentLine: true } };
    const { advice } = await advise("sparse", options, { ...steady, machine, hardware: "real" });
    expect(advice.credit_llc_mpki).toBeGreaterThan(1000 / 40 / 4);
    expect(advice.llc_mpki).toBeLessThan(advice.credit_llc_mpki / 4);
  });

  it("refuses several VMs", async () => {
    const vms = [{ workload: "memlat" }, { workload: "memlat" }];
    await expect(regionsim.advise({ vms })).rejects.toThrow(/takes one VM/);
  });
});

describe("regionsim advise", () => {
  it("saves a scenario that replays its speedup from another folder", async () => {
    const cwd = tempFolder();
    mkdirSync(join(cwd, "saved"));
    writeFileSync(join(cwd, "machine.json"), JSON.stringify(scaled));
    await regionsim.generate("memlat:size=192KiB,visit=256", {
      out: join(cwd, "t.arrow"),
      references: 100_000,
    });
    const args = ["advise", "t.arrow", "-m", "machine.json", "--json", "--save-scenario", "saved/map.yaml"];
    const [advice] = JSON.parse(cli([...args, "--hardware", "ideal"], { cwd }).stdout).advice;
    expect(advice.speedup).toBeGreaterThan(4);
    const { vms } = await run(join(cwd, "saved/map.yaml"));
    expect(vms[1]).toMatchObject({ speedup: advice.speedup, scheduler: "advised map" });
  });

  it("reads a trace under --fast as a replay of its scenario does", async () => {
    const trace = join(tempFolder(), "t.arrow");
    await regionsim.generate("memlat:element=32,order=sequential,visit=98304", {
      out: trace,
      references: 1e6,
    });
    const { advice } = (await regionsim.advise({ vms: [{ trace }], fast: true })).tables;
    const { vms } = (await regionsim.replay(JSON.parse(advice.schema.metadata.get("regionsim.scenario"))))
      .tables;
    expect(rowsOf(vms)[1]).toMatchObject({ speedup: rowsOf(advice)[0].speedup, scheduler: "advised map" });
  });

  it("says that no map helps a small recording, read from a pipe", () => {
    const input = readFileSync(join(root, "traces/gzip.lackey.xz"));
    const { status, stdout } = cli(["advise", "-"], { input });
    expect([status, stdout]).toEqual([0, expect.stringMatching(/^No map that was found beats credit/)]);
  });

  it("overwrites no scenario but its own", () => {
    const file = tempFile("mine.yaml", "vms: []\n");
    const { status, stderr } = cli(["advise", "-w", "memlat", "--save-scenario", file]);
    expect([status, stderr]).toEqual([2, expect.stringMatching(/advise did not write it/)]);
    expect(readFileSync(file, "utf8")).toBe("vms: []\n");
  });
});
