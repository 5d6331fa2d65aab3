// The baseline schedulers on the real engine.
import { expect, test } from "vitest";
import { MS } from "../../src/base/units.js";
import { BatchBuilder, Kind, replay } from "../../src/index.js";
import { hogs, range, TestHost, topology, worstError } from "./timeline.js";

/** A workload that follows a script of the ideal host. At 1 GHz an instruction takes a nanosecond. */
function scripted(name, script) {
  function* open() {
    const batch = new BatchBuilder();
    for (const [step, ms] of script.entries()) {
      if (ms < Infinity) batch.addControl(step % 2 ? Kind.compute : Kind.sleep, Math.round(ms * MS));
      else if (step % 2) batch.addControl(Kind.compute, 1e15);
      else break;
    }
    yield batch;
  }
  return { name, summary: "A script", create: () => ({ threads: [{ name, open }] }) };
}

const rows = (table) => table.toArray().map((row) => row.toJSON());

async function run(scheduler, cpus, vms, ms) {
  const workloads = vms.map(({ script = [0, Infinity] }, id) => scripted(`script${id}`, script));
  const caches = [{ name: "l1", size: "4KiB", ways: 4, latency: 3, sharedBy: [range(cpus)] }];
  const { tables } = await replay(
    {
      machine: { clock: "1GHz", cpus, caches, memory: { latency: 100 } },
      vms: vms.map(({ weight, nice, cap, affinity, cpus = [0] }, id) => {
        return {
          name: String.fromCharCode(65 + id),
          workload: `script${id}`,
          weight,
          nice,
          cap,
          affinity,
          cpu: cpus[0],
        };
      }),
      schedulers: [scheduler],
      duration: `${ms}ms`,
      schedule: { end: `${ms}ms` },
    },
    { workloads },
  );
  const stays = rows(tables.schedule);
  const at = (cpu, s) =>
    stays.find((stay) => Number(stay.cpu) === cpu && stay.start_s <= s && s < stay.end_s)?.vm ?? ".";
  return {
    stays,
    vms: rows(tables.vms),
    shares: rows(tables.vms).map((vm) => (1e5 * vm.cpu_s) / ms),
    timeline: (stepMs) =>
      range(cpus).map((cpu) =>
        range(ms / stepMs)
          .map((step) => at(cpu, ((step + 0.5) * stepMs) / 1000))
          .join(""),
      ),
  };
}

test.each([
  ["equal hogs alternate", 1, hogs(0, 0), ["AAABBBAAABBBAAABBB"]],
  ["a cap of 50 parks a hog", 1, [{ cap: 50 }], ["AAAAAA......AAAAAA"]],
  [
    "an idle CPU steals a queued sleeper, which then wakes there",
    2,
    [{}, { script: [20, 30] }],
    ["AAAAAAAAAAAAAAAAAA", "..BBB............."],
  ],
])("under credit, %s", async (_, cpus, vms, expected) => {
  expect((await run("credit", cpus, vms, 180)).timeline(10)).toEqual(expected);
});

test.each(["credit", "pinned", "credit2", "intensity", "linux"])(
  "%s shares a CPU by weight and by cap",
  async (scheduler) => {
    const weighted = await run(scheduler, 1, [{}, { weight: 512 }, { weight: 768 }], 30_000);
    expect(worstError(weighted.shares, [16.67, 33.33, 50])).toBeLessThan(0.2);
    expect(worstError((await run(scheduler, 1, [{ cap: 25 }, {}], 30_000)).shares, [25, 75])).toBeLessThan(
      0.1,
    );
  },
);

test.each(["credit", "pinned", "credit2", "intensity:period=20ms", "linux"])(
  "%s gives sleepers and hogs the time that it gives them on the ideal host",
  async (scheduler) => {
    const bursts = (sleepMs, runMs) => range(400).flatMap(() => [sleepMs, runMs]);
    const vms = [
      { script: bursts(3.1, 1.7), cpus: [1] },
      { script: bursts(7.3, 11.9), weight: 512 },
      { cap: 40, cpus: [1] },
      { affinity: [0] },
      { cpus: [1] },
    ];
    const ideal = new TestHost(scheduler, topology({ cores: 2 }), vms).until(1500);
    expect(worstError((await run(scheduler, 2, vms, 1500)).shares, ideal.shares)).toBeLessThan(3);
  },
);

test.each(["credit2", "linux"])("under %s, nice 0 against 5 shares a CPU as 1024:335", async (scheduler) => {
  expect(worstError((await run(scheduler, 1, [{}, { nice: 5 }], 5000)).shares, [75.35, 24.65])).toBeLessThan(
    0.3,
  );
});

test("a VM cannot have both a nice value and a weight", async () => {
  await expect(run("linux", 1, [{ nice: 1, weight: 256 }], 1)).rejects.toThrow(/nice.*beside weight/);
});

/** Clovertown's, at a sixteenth of their size. */
const caches = [
  { name: "l1", size: "2KiB", ways: 8, latency: 3 },
  {
    name: "l2",
    size: "256KiB",
    ways: 16,
    latency: 14,
    sharedBy: [
      [0, 2],
      [1, 3],
    ],
  },
];

test.each(["credit2", "linux", "linux:cacheAware=true"])(
  "a layer over %s unifies two caches",
  async (base) => {
    // Each of the two regions fits one cache, and together they thrash it.
    const { tables } = await replay({
      machine: { clock: "3GHz", cpus: 4, caches, memory: { latency: 330 }, costs: { microschedule: 6000 } },
      hardware: "ideal",
      vms: [{ workload: "memlat:regions=2,size=192KiB,visit=3072" }],
      schedulers: [base, `region:policy=static,over=${base}`],
      warmup: "2ms",
      duration: "10ms",
    });
    // A visit of 3072 loads then takes 14 cycles for each and 6000 for the move, in place of 330 for each.
    expect(rows(tables.vms)[1].speedup / ((3072 * 330) / (3072 * 14 + 6000))).toBeCloseTo(1, 1);
  },
);

test("intensity parts two memlats that each fill a cache, once and for good", async () => {
  const { tables } = await replay({
    machine: { clock: "3GHz", cpus: 4, caches, memory: { latency: 330 } },
    vms: range(4).map((cpu) => ({
      name: `at${cpu}`,
      cpu,
      workload: `memlat:regions=1,${cpu % 2 ? "size=1KiB,work=100" : "size=256KiB"}`,
    })),
    schedulers: ["credit", "intensity:period=2ms"],
    duration: "20ms",
    warmup: "4ms",
  });
  const large = rows(tables.vms).filter(
    ({ scheduler, vm }) => scheduler !== "credit" && ["at0", "at2"].includes(vm),
  );
  expect(large.map(({ speedup }) => speedup > 1.5)).toEqual([true, true]);
  expect(rows(tables.decisions).map(({ time_s }) => time_s)).toEqual([0.002, 0.002]);
});
