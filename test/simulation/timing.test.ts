// Time against closed forms. On `tiny` a cycle is a nanosecond.
import { describe, expect, it } from "vitest";
import { run, scripted, tiny } from "./support.js";

async function play(threads, scenario = {}, program = {}) {
  const workloads = [scripted("script", threads, program)];
  return run(
    { machine: tiny, schedulers: ["credit"], vms: [{ workload: "script" }], ...scenario },
    { workloads },
  );
}
const ns = (seconds) => Math.round(seconds * 1e9);

describe("time", () => {
  it("is instructions x cpi, plus stalls beyond a first-level hit over mlp", async () => {
    // Three lines of one L1 set: three misses to memory, a hit, and a miss that L2 serves. One TLB miss.
    const loads = [0, 512, 1024, 1024, 0].map((address) => ["load", address, 8, 10]);
    const { vms } = await play([loads], {}, { cpi: 0.5, mlp: 4 });
    expect(vms[0]).toMatchObject({
      instructions: 50,
      references: 5,
      llc_accesses: 4,
      llc_misses: 3,
      tlb_misses: 1,
    });
    expect(ns(vms[0].elapsed_s)).toBe(50 * 0.5 + (3 * 100 + 10 + 30) / 4);
  });

  it("does not say of a trace whose instructions start late that it has none", async () => {
    const { warnings } = await play([[...Array(20_000).fill(["load", 0]), ["compute", 5]]]);
    expect(warnings).toEqual([expect.stringMatching(/starts without instructions/)]);
  });

  it("counts a sleep as elapsed, but not as CPU time", async () => {
    const { vms, cpus } = await play([
      [
        ["compute", 100],
        ["sleep", 5000],
        ["compute", 200],
        ["waitUntil", 9000],
      ],
    ]);
    expect([vms[0].cpu_s, vms[0].elapsed_s, cpus[0].idle_s].map(ns)).toEqual([300, 9000, 8700]);
  });

  it("holds threads at a barrier until the last arrives, and does not wait for one that has ended", async () => {
    const thread = (work) => [
      ["compute", work],
      ["barrier", 3],
      ["compute", 1000],
    ];
    const threads = [thread(100), thread(50_000), [["compute", 20_000]]];
    const { vcpus } = await play(threads, { machine: { ...tiny, cpus: 3 } });
    expect(vcpus.map((row) => ns(row.barrier_wait_s))).toEqual([49_900, 0, 0]);
    expect(vcpus.map((row) => ns(row.elapsed_s))).toEqual([51_000, 51_000, 20_000]);
  });

  it("lets a request wait behind the one before it", async () => {
    const serve = (arrival) => [["request", arrival], ["compute", 300], ["reply"]];
    const { requests, vms } = await play([[...serve(1000), ...serve(1100), ...serve(5000)]]);
    expect(requests.map((row) => ns(row.response_s))).toEqual([300, 500, 300]);
    expect(vms[0].requests).toBe(3);
    expect(ns(vms[0].response_p50_s)).toBe(300);
  });

  it("keeps a request that the run's end cut off, without a response time", async () => {
    const { requests } = await play([[["request", 100], ["compute", 9000], ["reply"]]], { duration: "1us" });
    expect(requests).toMatchObject([{ arrival_s: 1e-7, response_s: null }]);
  });

  it("leaves the warm-up out of the totals", async () => {
    const { vms } = await play([[["compute", 1e9]]], { duration: "5ms", warmup: "2ms" });
    expect(vms[0].instructions).toBe(3e6);
    expect(vms[0].elapsed_s).toBe(0.003);
  });

  it("starts each pass of a loop on its own clock", async () => {
    const { vms } = await play(
      [
        [
          ["compute", 10],
          ["waitUntil", 1000],
        ],
      ],
      { loop: true, duration: "9500ns" },
    );
    expect(vms[0].instructions).toBe(100);
  });

  it("ends with the finite programs when an endless one runs beside them", async () => {
    const workloads = [scripted("short", [[["compute", 70_000]]])];
    const vms = [{ workload: "memlat" }, { workload: "short" }];
    const { runs } = await run({ machine: { ...tiny, cpus: 2 }, schedulers: ["credit"], vms }, { workloads });
    expect(ns(runs[0].elapsed_s)).toBeGreaterThanOrEqual(70_000);
    expect(ns(runs[0].elapsed_s)).toBeLessThanOrEqual(80_000);
  });

  it("gives a VM that got no CPU a speedup of 0", async () => {
    const workloads = [scripted("hog", [[["compute", 1e9]]])];
    const vms = [0, 1].map(() => ({ workload: "hog", cpu: 0 }));
    const scenario = {
      machine: { ...tiny, cpus: 2 },
      duration: "1ms",
      schedulers: ["credit", "pinned"],
      vms,
    };
    const { runs } = await run(scenario, { workloads });
    expect(runs[1]).toMatchObject({ weighted_speedup: 0.5, geomean_speedup: 0, worst_slowdown: null });
  });

  it("gives speedups and fairness against the first scheduler", async () => {
    // Two hogs that start on one CPU stay there when pinned, and get one each under credit.
    const workloads = [scripted("hog", [[["compute", 6e7]]])];
    const vms = [0, 1].map(() => ({ workload: "hog", cpu: 0 }));
    const result = await run(
      { machine: { ...tiny, cpus: 2 }, schedulers: ["pinned", "credit"], vms },
      { workloads },
    );
    const before = result.vms.slice(0, 2).map((row) => row.elapsed_s / 0.06);
    expect(Math.max(...before)).toBeCloseTo(2);
    expect(result.vms.map((row) => row.speedup)).toEqual(
      [1, 1, ...before].map((value) => expect.closeTo(value)),
    );
    expect(result.runs[1].weighted_speedup).toBeCloseTo((before[0] + before[1]) / 2);
    expect(result.runs[1].geomean_speedup).toBeCloseTo(Math.sqrt(before[0] * before[1]));
    expect(result.runs[1].worst_slowdown).toBeCloseTo(1 / Math.min(...before));
  });
});

describe("memory", () => {
  const reads = [
    ["load", 0x5000, 8, 1],
    ["load", 0x9000, 8, 1],
  ];
  const shared = { ranges: [{ kind: "shared", start: 0x5000n, end: 0x6000n }] };
  const missesOf = async (vms) => {
    const result = await run(
      { machine: tiny, schedulers: ["credit"], vms },
      { workloads: [scripted("s", [reads], shared)] },
    );
    return result.runs[0].llc_misses;
  };

  it("is private to each process, but for shared ranges within a VM", async () => {
    expect(await missesOf([{ processes: [{ workload: "s" }, { workload: "s" }] }])).toBe(3);
    expect(await missesOf([{ workload: "s" }, { workload: "s" }])).toBe(4);
  });

  it("fills every set evenly with sequential frames, and unevenly with random ones", async () => {
    const scenario = { machine: "clovertown", schedulers: ["credit"], duration: "20ms", warmup: "10ms" };
    const vms = [{ workload: "memlat:regions=1,size=4MiB,element=256,order=chase" }];
    expect((await run({ ...scenario, vms, frames: "identity" })).vms[0].llc_misses).toBe(0);
    expect((await run({ ...scenario, vms, frames: "sequential" })).vms[0].llc_misses).toBe(0);
    expect((await run({ ...scenario, vms, frames: "random" })).vms[0].llc_miss_rate).toBeGreaterThan(0.2);
  });
});
