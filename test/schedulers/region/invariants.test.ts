// What must hold in any run, checked on random scenarios from inside the machine.
import { afterEach, expect, it, vi } from "vitest";
import { Random } from "../../../src/base/random.js";
import { Context } from "../../../src/machine/context.js";
import { NOT_REGIONING } from "../../../src/machine/kernel/codes.js";
import { Machine } from "../../../src/machine/machine.js";
import { region } from "../../../src/schedulers/region/scheduler.js";
import { valueAt } from "../../../src/trace/batch.js";
import { run, scaled, scaledRegion, scripted } from "../../simulation/support.js";

afterEach(() => vi.restoreAllMocks());

/** Threads that stay a while in a few sets of pages, with stray touches, sleeps and barriers. */
function randomProgram(name, random) {
  const threads = 1 + random.below(3);
  const visit = () => {
    const first = 30 * random.below(3);
    const loads = Array.from({ length: 60 + random.below(200) }, () => {
      const page = random.below(1500) === 0 ? random.below(90) : first + random.below(30);
      return [random.below(4) ? "load" : "store", page * 4096 + 64 * random.below(64), 8, 300];
    });
    return [
      ...loads,
      ...[[], [], [["sleep", random.below(50_000)]], [["barrier", threads]]][random.below(4)],
    ];
  };
  const scripts = Array.from({ length: threads }, () => Array.from({ length: 12 }, visit).flat());
  return scripted(name, scripts, { endless: true, ranges: [{ kind: "shared", start: 0n, end: 4096n }] });
}

function watch() {
  const seen = { layer: null, localAccesses: 0, strays: 0 };
  const regioning = new Set();
  const [create, runMachine, setOpenRegion] = [
    region.create,
    Machine.prototype.run,
    Context.prototype.setOpenRegion,
  ];
  const watched = {
    ...region,
    create(host, options) {
      seen.layer = create(host, options);
      host.every(1e6, () => checkPages(seen.layer.mapping));
      return seen.layer;
    },
  };
  vi.spyOn(Context.prototype, "setOpenRegion").mockImplementation(function (id) {
    regioning[id === NOT_REGIONING ? "delete" : "add"](this);
    expect([...regioning].filter(({ space }) => space === this.space).length).toBeLessThanOrEqual(1);
    setOpenRegion.call(this, id);
  });
  vi.spyOn(Machine.prototype, "run").mockImplementation(function (cpu, context, budget) {
    const first = context.cursor;
    const stop = runMachine.call(this, cpu, context, budget);
    for (let index = first; index < context.cursor && !regioning.has(context); index++) {
      const page = this.pageAt(context.space, Math.floor(valueAt(context.window, index) / 4096));
      const { cache } = seen.layer.mapping.spaces[0].pageMap.regionOf(page);
      if (cache !== null) seen.localAccesses++;
      if (cache !== null && cache !== cpu % 2) seen.strays++;
    }
    return stop;
  });
  return { seen, watched };
}

function checkPages({ spaces }) {
  const regions = spaces.flatMap((space) => [space.globals, ...space.regions]);
  const inRegions = regions.flatMap(({ pages }) => pages).sort((a, b) => a - b);
  const touched = [...new Set(spaces.flatMap(({ memory }) => memory.pages))].sort((a, b) => a - b);
  expect(inRegions).toEqual(touched);
  expect(regions.every((each) => each.pages.every((page) => spaces[0].pageMap.regionOf(page) === each))).toBe(
    true,
  );
}

it.each(Array.from({ length: 16 }, (_, seed) => seed))("hold in random scenario %i", async (seed) => {
  const random = new Random(seed);
  const workloads = ["a", "b", "c"].map((name) => randomProgram(name, random));
  const vms = Array.from({ length: 1 + random.below(3) }, (_, index) => ({
    processes: Array.from({ length: 1 + random.below(2) }, () => ({
      workload: workloads[random.below(3)].name,
    })),
    weight: 128 << random.below(3),
    cap: index > 0 ? [0, 0, 60][random.below(3)] : 0,
    affinity: [undefined, undefined, [0, 1], [1, 3]][random.below(4)],
  }));
  const policy = ["unify", "partition", "unify", "auto"][seed % 4];
  const options = {
    policy,
    period: "2ms",
    phase: "300us",
    scan: "100us",
    balance: "500us",
    avoidIdle: seed % 3 > 0,
  };
  const { seen, watched } = watch();
  const scenario = {
    machine: scaled,
    duration: "16ms",
    schedule: { end: "1s" },
    seed,
    vms,
    schedulers: [scaledRegion(options)],
  };
  const { schedule, cpus, vcpus } = await run(scenario, { workloads, schedulers: [watched] });

  // Outside a phase, a local region is used only through its cache.
  expect(seen.strays).toBe(0);
  if (policy === "partition") expect(seen.localAccesses).toBeGreaterThan(0);

  // A VCPU is on one CPU at most, and a CPU runs one VCPU at most.
  const sum = (rows) => rows.reduce((total, row) => total + row.end_s - row.start_s, 0);
  const overlaps = (rows) =>
    rows.toSorted((a, b) => a.start_s - b.start_s).some((row, at, all) => row.end_s > all[at + 1]?.start_s);
  for (const row of vcpus) {
    const stays = schedule.filter(({ vm, vcpu }) => vm === row.vm && vcpu === row.vcpu);
    expect(overlaps(stays)).toBe(false);
    expect(sum(stays)).toBeCloseTo(row.cpu_s, 10);
  }
  // Every CPU's time adds up.
  for (const row of cpus) {
    const stays = schedule.filter(({ cpu }) => cpu === row.cpu);
    expect(overlaps(stays)).toBe(false);
    expect(sum(stays)).toBeCloseTo(row.busy_s, 10);
    expect(row.busy_s + row.idle_s).toBeCloseTo(0.016, 10);
  }
});
