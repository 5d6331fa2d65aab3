import { describe, expect, it } from "vitest";
import { range } from "../../src/base/collections.js";
import { Origin } from "../../src/base/origin.js";
import { presets } from "../../src/machine/presets.js";
import { resolveMachine } from "../../src/machine/resolve.js";
import { toMachineFile } from "../../src/machine/topology.js";
import { makePlan, partOf } from "../../src/scenario/plan.js";
import { TIME_BREAKDOWN } from "../../src/simulation/measure/columns.js";
import { run, scripted, tiny } from "../simulation/support.js";

const memlat = (order, size = "64MiB") => `memlat:regions=1,size=${size},order=${order}`;
const nsPerReference = ({ cpu_s, references }) => (1e9 * cpu_s) / references;

/** Each VM has the CPU of its place in the list. */
function real(machine, vms, more = {}, options = {}) {
  const placed = vms.map((vm, cpu) => ({ cpu, ...(typeof vm === "string" ? { workload: vm } : vm) }));
  return run(
    {
      machine,
      hardware: "real",
      vms: placed,
      schedulers: ["pinned"],
      warmup: "1ms",
      duration: "2ms",
      ...more,
    },
    options,
  );
}

describe("prefetchers and bandwidth", () => {
  it("on Westmere, a stream runs over twice as fast as a chase of the same size, unless the hardware is ideal", async () => {
    const gain = async (hardware) => {
      const [stream, chase] = await Promise.all(
        ["sequential", "chase"].map((order) => real("westmere", [memlat(order)], { hardware })),
      );
      return nsPerReference(chase.vms[0]) / nsPerReference(stream.vms[0]);
    };
    expect(await gain("real")).toBeGreaterThan(2);
    // The chase also misses the TLB, for 25 cycles in 230.
    expect(await gain("ideal")).toBeCloseTo(1.11, 1);
  });

  it("on Clovertown, four streams share memory's 5 GB/s, and each is over 15% slower than one", async () => {
    const [one, four] = await Promise.all(
      [1, 4].map((count) => real("clovertown", Array(count).fill(memlat("sequential")))),
    );
    for (const vm of four.vms) {
      expect(nsPerReference(vm)).toBeGreaterThan(1.15 * nsPerReference(one.vms[0]));
      expect(vm.memory_bytes / vm.elapsed_s / 1.25e9).toBeCloseTo(1, 1);
    }
  });

  it("a chase waits k u / (1 - u), where u is the traffic over 1.12 times the peak", async () => {
    const machine = { ...tiny, tlb: { latency: 0 }, bandwidth: { memory: "1GB/s", queueLatency: 40 } };
    const [vm] = (await real(machine, [memlat("chase")])).vms;
    const u = vm.memory_bytes / vm.elapsed_s / 1.12e9;
    expect((1e9 * vm.time_queue_s) / vm.llc_misses).toBeCloseTo((40 * u) / (1 - u), 0);
  });

  it.each([
    [4, 1, "10us"],
    [4, 100, "10us"],
    [16, 10, "10us"],
    [4, 10, "50us"],
  ])(
    "%i streams with an mlp of %i and a quantum of %s hold the peak without swinging",
    async (cpus, mlp, quantum) => {
      const machine = { ...tiny, cpus, prefetcher: {}, bandwidth: { memory: "2GB/s" } };
      const vms = range(cpus).map(() => ({ workload: memlat("sequential"), mlp }));
      const { timeline } = await real(machine, vms, { quantum, interval: "100us", duration: "5ms" });
      // A line has three instructions.
      for (const { instructions } of timeline.filter(({ time_s }) => time_s > 3e-3))
        expect(Math.abs((cpus * 64 * instructions) / 3 / 2e5 - 1)).toBeLessThan(0.1);
    },
  );
});

describe("the other parts", () => {
  const sockets = { ...tiny, cpus: 2, sockets: [[0], [1]], tlb: { latency: 0 } };

  it("a page stays on the node that touched it first", async () => {
    // 64 KiB pushes the line out of the first CPU's caches. The second reads it after the barrier.
    const sweep = range(1024).map((line) => ["load", 64 * line, 8, 1]);
    const handOver = scripted("hand-over", [
      [...sweep, ["barrier", 2]],
      [["barrier", 2], sweep[0]],
    ]);
    const machine = { ...sockets, numa: { extraLatency: 50 } };
    const { vcpus } = await real(
      machine,
      ["hand-over"],
      { frames: "sequential", warmup: 0, duration: undefined },
      { workloads: [handOver] },
    );
    expect(vcpus.map(({ remote_memory_misses }) => remote_memory_misses)).toEqual([0, 1]);
    expect(1e9 * vcpus[1].time_remote_memory_s).toBeCloseTo(102 + 50 - 2);
  });

  it("interleaved pages are remote half of the time", async () => {
    const [vm] = (
      await real({ ...sockets, numa: { extraLatency: 50, placement: "interleave" } }, [memlat("chase")])
    ).vms;
    expect(vm.remote_memory_misses / vm.llc_misses).toBeCloseTo(0.5, 1);
  });

  it("a victim cache adds its size to that of the level above", async () => {
    const missRate = async (victim) => {
      const caches = [
        { name: "l1", size: "8KiB", ways: 8 },
        { name: "l2", size: "16KiB", ways: 16, victim },
      ];
      return (await real({ caches }, [memlat("sequential", "24KiB")], { frames: "sequential" })).vms[0]
        .llc_miss_rate;
    };
    expect([await missRate(false), await missRate(true)]).toEqual([1, 0]);
  });

  it("huge pages fill a cache evenly and spare the TLB", async () => {
    const machine = { caches: [{ name: "l1", size: "2MiB", ways: 8 }] };
    const [small, huge] = await Promise.all(
      ["random", "huge"].map(
        async (frames) =>
          (await real(machine, [memlat("chase", "2MiB")], { frames, warmup: "5ms", duration: "6ms" })).vms[0],
      ),
    );
    expect(small.llc_miss_rate).toBeGreaterThan(0.3);
    expect([huge.llc_misses, huge.tlb_misses]).toEqual([0, 0]);
  });

  it("way masks keep a stream from evicting its neighbour", async () => {
    const machine = { cpus: 2, caches: [{ name: "l1", size: "64KiB", ways: 16, sharedBy: [[0, 1]] }] };
    const missRate = async (...masks) => {
      const vms = [`${memlat("chase", "48KiB")},work=1000`, memlat("sequential")].map((workload, at) => ({
        workload,
        wayMask: masks[at],
      }));
      return (await real(machine, vms, { frames: "sequential" })).vms[0].llc_miss_rate;
    };
    expect([
      await missRate(),
      await missRate("0xfff0", "0x000f"),
      await missRate("0xff00", "0x00ff"),
    ]).toEqual([1, 0, 1]);
  });

  it.each([
    ["0x5", /ones side by side/],
    ["0", /ones side by side/],
    ["0x1f", /l2 has only 4 ways\. Give a mask within 0xf/],
  ])("the way mask %s is refused", async (wayMask, message) => {
    await expect(real(tiny, [{ workload: "memlat", wayMask }])).rejects.toThrow(message);
  });

  it("an SMT sibling multiplies cpi while it runs", async () => {
    // The short one takes 1.5 ms, in which the long one runs a million instructions too.
    const workloads = [3e6, 1e6].map((count, at) => scripted(`w${at}`, [[["compute", count]]]));
    const machine = { ...tiny, cpus: 2, cores: [[0, 1]], smtSlowdown: 1.5 };
    const { vms } = await real(machine, ["w0", "w1"], { warmup: 0, duration: undefined }, { workloads });
    expect(vms.map(({ cpu_s }) => 1e3 * cpu_s)).toEqual([expect.closeTo(3.5, 1), expect.closeTo(1.5, 1)]);
    expect(1e3 * vms[0].time_sibling_s).toBeCloseTo(0.5, 1);
  });
});

describe("the breakdown of time", () => {
  it.each(["clovertown", "westmere", "ryzen-7950x"])(
    "on %s leaves as computing just instructions x cpi",
    async (machine) => {
      const vms = [
        { workload: "messages", cpi: 1 },
        { workload: "spec:program=lbm", cpi: 1 },
        { workload: "memlat:size=1MiB,visit=512" },
      ];
      const { vms: rows } = await run({
        machine,
        hardware: "real",
        vms,
        schedulers: ["region:policy=static"],
        duration: "3ms",
      });
      for (const row of rows) {
        const causes = TIME_BREAKDOWN.slice(0, -1).reduce((sum, { name }) => sum + row[name], 0);
        expect(causes / row.cpu_s).toBeCloseTo(1, 6);
        const computeS = row.instructions / resolveMachine(machine).clockHz;
        expect(Math.abs(row.time_compute_s - computeS)).toBeLessThan(1e-3 * row.cpu_s + 1e-6);
      }
    },
  );

  it("gives each of three busy VMs on one CPU two thirds of the time as waiting", async () => {
    const vms = range(3).map(() => ({ workload: "memlat:size=256B,work=1000" }));
    const { vms: rows } = await run({
      machine: tiny,
      vms,
      schedulers: ["credit:slice=1ms,tick=1ms"],
      duration: "30ms",
    });
    for (const { time_waiting_s, cpu_s } of rows) {
      expect(time_waiting_s + cpu_s).toBeCloseTo(0.03, 9);
      expect(time_waiting_s).toBeCloseTo(0.02, 2);
    }
  });
});

describe("the choice of hardware", () => {
  const planOf = (keys) => makePlan([partOf({ vms: [{ workload: "memlat" }], ...keys })]);

  it.each([
    [{}, "real", "random"],
    [{ hardware: "ideal" }, "ideal", "sequential"],
    [{ frames: "sequential" }, "real", "sequential"],
    [{ frames: "identity" }, "ideal", "identity"],
    [{ frames: "identity", hardware: "real" }, "real", "identity"],
  ])("%j means %s, with %s frames", (keys, hardware, frames) => {
    const plan = planOf(keys);
    expect([plan.hardware, plan.frames, plan.topology.prefetcher !== null]).toEqual([
      hardware,
      frames,
      hardware === "real",
    ]);
  });

  it("a machine file gets only the parts that it declares, and ideal takes away two of them", () => {
    expect(planOf({ machine: tiny }).topology).toEqual(planOf({ machine: tiny, hardware: "ideal" }).topology);
    const machine = { ...tiny, prefetcher: {}, bandwidth: { bus: "1GB/s" }, firstTlb: {} };
    expect(planOf({ machine, hardware: "ideal" }).topology).toMatchObject({
      prefetcher: null,
      bandwidth: null,
      firstTlb: { entries: 64 },
    });
  });

  it("a preset keeps its policies when its caches are resized, but not when they are replaced", () => {
    const resized = presets.get("clovertown").caches.map((level) => ({ ...level, size: "3MiB", ways: 12 }));
    const kept = resolveMachine({ preset: "clovertown", caches: resized });
    expect([kept.levels[2].replacement, kept.prefetcher.distance]).toEqual(["random-plru", 8]);
    const own = resolveMachine({ preset: "clovertown", caches: [{ name: "l2", size: "1MiB", ways: 8 }] });
    expect([own.levels[0].replacement, own.prefetcher]).toEqual(["lru", null]);
    expect(resolveMachine({ preset: "westmere", numa: false }).numa).toBeNull();
  });

  it.each([...presets.keys()])("%s reads back from its own machine file", (name) => {
    for (const hardware of ["real", "ideal"]) {
      const topology = resolveMachine(name, new Origin(), ".", hardware);
      expect(resolveMachine(toMachineFile(topology))).toEqual(topology);
    }
  });
});
