// Where the revised rules differ from the paper's, and the stages of a hand mapping. Each timeline is in microseconds.
import { expect, it } from "vitest";
import { A, B, flat, pages, region, stay, twoRegions } from "../../rules/support.js";
import { run, scaled, scaledCredit, scaledRegion, scripted } from "../../simulation/support.js";

function play(records, scheduler, scenario = {}) {
  const workloads = [scripted("script", [records], { endless: true })];
  return run(
    { machine: flat, duration: "5ms", vms: [{ workload: "script" }], schedulers: [scheduler], ...scenario },
    { workloads },
  );
}
const verdictsOf = ({ decisions }) =>
  decisions.map(({ action }) => action).filter((each) => /spread|whole/.test(each));

it.each([
  ["paper", "whole"],
  ["revised", "spread"],
])(
  "Condition 3 under the %s rules leaves a program %s whose most used regions fit",
  async (rules, verdict) => {
    // 10 pages take 50 us of every 62. With the 8 others, the working set overflows the caches' 16 pages.
    const records = [...stay(A, 25), ...stay(B, 25), ...stay(pages(20, 8), 12)];
    expect(verdictsOf(await play(records, region({ rules })))).toEqual([verdict]);
  },
);

it("regions whose visits fall below q once they hit stay apart, and keep the hand mapping's speed", async () => {
  const { vms, decisions } = await run({
    machine: scaled,
    duration: "100ms",
    warmup: "45ms",
    vms: [{ workload: "memlat:size=192KiB,visit=256" }],
    schedulers: [scaledRegion({ policy: "static" }), scaledRegion()],
  });
  expect(verdictsOf({ decisions })).toEqual(["spread"]);
  expect(vms[1].speedup).toBeGreaterThan(0.95);
});

it("unifies two-region memlat over credit2 as it does over credit", async () => {
  const over = {
    name: "region",
    over: "credit2",
    period: "40ms",
    phase: "500us",
    scan: "1ms",
    balance: "2ms",
  };
  const scenario = {
    machine: scaled,
    duration: "60ms",
    warmup: "45ms",
    vms: [{ workload: "memlat:size=192KiB,visit=1024" }],
  };
  const { vms } = await run({ ...scenario, schedulers: [scaledCredit, scaledRegion(), over] });
  expect(vms[1].speedup).toBeGreaterThan(5);
  expect(vms[2].speedup / vms[1].speedup).toBeCloseTo(1, 2);
});

it("a hand mapping moves the VCPU only in the stages that have a map", async () => {
  const both = "0x100000-0x106000@0+0x10a000-0x10e000@1";
  const scheduler = { name: "region", policy: "static", map: `/1000000:${both}/2000000:` };
  const { timeline } = await play(twoRegions, scheduler, { interval: "500us" });
  // An instruction is a nanosecond, and a stay of 20 us costs a move of 1 us.
  expect(timeline.map(({ microschedules }) => Math.round(microschedules / 12))).toEqual([
    0, 0, 2, 2, 0, 0, 0, 0, 0, 0,
  ]);
});

it.each(["0x1000-0x2000@0/", "0x1000-0x2000@0/5:/5:", "0x1000-0x2000@0/soon:"])(
  "refuses the stages %s",
  async (map) => {
    await expect(play(twoRegions, { name: "region", policy: "static", map })).rejects.toThrow(
      /is not valid|wrong form/,
    );
  },
);

it.each([
  ["paper", 1],
  ["revised", 0],
])(
  "under the %s rules, threads on two sockets with their own memory make %i moves to be together",
  async (rules, moves) => {
    const workloads = [scripted("pair", [stay(A, 20), stay(B, 20)], { endless: true })];
    const vms = [{ workload: "pair", cpu: 5 }];
    const scenario = {
      machine: "westmere",
      hardware: "real",
      duration: "3ms",
      vms,
      schedulers: [region({ rules, period: "2ms" })],
    };
    expect((await run(scenario, { workloads })).vms[0].microschedules).toBe(moves);
  },
);
