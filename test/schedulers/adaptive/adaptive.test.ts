// On Clovertown at a sixteenth of its size.
import { describe, expect, it } from "vitest";
import { Random } from "../../../src/base/random.js";
import { run, scaled, scaledCredit, scaledRegion, scripted } from "../../simulation/support.js";
import { interleavedWithHub, lineOf, loads, scaledAdaptive } from "./support.js";

const steady = {
  machine: scaled,
  duration: "40ms",
  warmup: "25ms",
  schedulers: [scaledCredit, scaledAdaptive()],
};
const memlat = (options, cpu = undefined) => ({ workload: `memlat:${options}`, cpu });
const rowsWith = ({ decisions }, action) => decisions.filter((row) => row.action === action);
const runOwn = (workload, settings = {}) =>
  run({ ...steady, vms: [{ workload: workload.name, cpu: 0 }], ...settings }, { workloads: [workload] });

describe("one address space", () => {
  it.each(["size=192KiB,visit=64", "size=192KiB,visit=4096", "regions=4,size=96KiB,visit=1024"])(
    "of memlat with %s runs as fast as mapped by hand",
    async (options) => {
      const schedulers = [...steady.schedulers, scaledRegion({ policy: "static" })];
      const { vms } = await run({ ...steady, schedulers, vms: [memlat(options)] });
      expect(vms[1].speedup).toBeGreaterThan(4);
      expect(vms[1].speedup).toBeGreaterThan(0.98 * vms[2].speedup);
    },
  );

  it("that hardly misses pays for readings of its counters and nothing else", async () => {
    const schedulers = [scaledAdaptive({ counterCost: 3000 })];
    const result = await run({ ...steady, warmup: "20ms", schedulers, vms: [memlat("size=64KiB,work=100")] });
    const [row] = result.vms;
    // Ten periods, and a few more readings where a search starts. Each takes a microsecond.
    expect(Math.round(row.overhead_scan_s * 1e6)).toBeLessThanOrEqual(12);
    expect(row.overhead_scan_s / row.cpu_s).toBeCloseTo(row.overhead_fraction, 12);
    expect(row.overhead_scan_s).toBeGreaterThan(7e-6);
    expect(result.decisions.map(({ reason }) => reason)).toEqual([expect.stringMatching(/hardly misses/)]);
  });

  it("that overflows both caches is never split, and is searched ever more rarely", async () => {
    const schedulers = [scaledAdaptive({ budget: 1, counterCost: 0 })];
    const vms = [memlat("size=512KiB,visit=64,work=100")];
    const [first, second] = await Promise.all(
      [0, 400].map((ms) => run({ ...steady, warmup: `${ms}ms`, duration: `${ms + 400}ms`, schedulers, vms })),
    );
    expect(rowsWith(second, "spread")).toEqual([]);
    expect(second.vms[0].overhead_scan_s).toBeLessThan(first.vms[0].overhead_scan_s / 2);
  });

  it("that cannot gain loses under 1% once the first search is over", async () => {
    const { vms } = await run({ ...steady, duration: "400ms", vms: [memlat("size=512KiB,visit=64")] });
    expect(vms[1].speedup).toBeGreaterThan(0.99);
  });

  it("keeps a hub page global, and finds regions that are not contiguous", async () => {
    const result = await runOwn(loads("hub", [interleavedWithHub]));
    expect(result.vms[1].llc_misses).toBe(0);
    const last = result.regions.filter((row) => row.time_s === 0.04);
    expect(last.map(({ type, pages }) => `${type} ${pages}`).sort()).toEqual([
      "global 1",
      "local 48",
      "local 48",
    ]);
  });

  it("follows its program to other pages, and lets go when one cache is enough", async () => {
    function* phases(random) {
      for (let load = 0; ; load++) {
        const side = Math.floor(load / 1000) % 2;
        if (load < 1e6) yield lineOf(random, 48 * side);
        else if (load < 3e6) yield lineOf(random, 1000 + 48 * side);
        else yield (1000 + 48 * (Math.floor(load / 20) % 2) + random.below(8)) * 4096 + 64 * random.below(64);
      }
    }
    const result = await runOwn(loads("phases", [phases]), {
      duration: "150ms",
      warmup: "140ms",
      schedulers: [scaledAdaptive()],
    });
    const actions = result.decisions.map(({ action }) => action).filter((each) => /spread|revert/.test(each));
    // A split that loses its trial in between is one more revert.
    expect(actions.join(" ")).toMatch(/^spread( revert)+ spread revert$/);
    expect(result.vms[0].microschedules).toBe(0);
  });

  it("says so if the run ends within the first search", async () => {
    const { warnings } = await run({
      ...steady,
      duration: "2ms",
      warmup: "0ms",
      vms: [memlat("size=192KiB")],
    });
    expect(warnings).toEqual([expect.stringMatching(/within the first search/)]);
  });
});

describe("several VCPUs", () => {
  it("are paired large with small, and no CPU idles", async () => {
    const [large, small] = ["regions=1,size=256KiB,work=30", "regions=1,size=1KiB,work=1000"];
    const result = await run({
      ...steady,
      vms: [memlat(large, 0), memlat(large, 2), memlat(small, 1), memlat(small, 3)],
    });
    expect(result.vms.slice(4).map((row) => row.speedup > 3)).toEqual([true, true, false, false]);
    expect(result.cpus.map((row) => row.idle_s)).toEqual(Array(8).fill(0));
  });

  it("that are threads go to one cache with those that share their pages", async () => {
    const on = (firstPage) =>
      function* (random) {
        for (;;) yield lineOf(random, firstPage);
      };
    // CPUs 0 and 2 share a cache, so each cache starts with both arrays.
    const result = await runOwn(loads("pairs", [on(0), on(0), on(48), on(48)], 100));
    expect(result.vms[0].llc_miss_rate).toBeGreaterThan(0.2);
    expect(result.vms[1].llc_misses).toBe(0);
    expect(rowsWith(result, "move")[0].reason).toMatch(/shares pages/);
  });

  it.each([0, 1, 2, 3, 4, 5])("all run to their end in random scenario %i", async (seed) => {
    const random = new Random(seed);
    const visit = () => {
      const firstPage = 48 * random.below(2);
      const records = Array.from({ length: 400 }, () => [
        random.below(9) ? "load" : "store",
        lineOf(random, firstPage),
        8,
        200,
      ]);
      return [...records, ...(random.below(6) ? [] : [["sleep", random.below(100_000)]])];
    };
    const script = () => Array.from({ length: 40 + random.below(100) }, visit).flat();
    const workloads = [1, 2].map((threads) =>
      scripted(`w${threads}`, Array.from({ length: threads }, script)),
    );
    const vms = Array.from({ length: 1 + random.below(4) }, () => ({
      workload: workloads[random.below(2)].name,
      cap: [0, 0, 60][random.below(3)],
      affinity: [undefined, undefined, [0, 1], [1, 3]][random.below(4)],
    }));
    const schedulers = [
      scaledCredit,
      scaledAdaptive({ period: "200us", slice: "100us", tick: "100us", budget: 1 }),
    ];
    const { vms: rows } = await run({ machine: scaled, seed, vms, schedulers }, { workloads });
    const counts = rows.map((row) => row.instructions);
    expect(counts.slice(vms.length)).toEqual(counts.slice(0, vms.length));
  });
});
