// Where regions go: the conditions, the balancer and partitioning of docs/region.md. A cache holds 8 pages.
import { describe, expect, it } from "vitest";
import { pack } from "../../src/schedulers/packing.js";
import {
  compute,
  decided,
  homes,
  load,
  pages,
  play,
  region,
  regionsOf,
  stay,
  times,
  verdict,
} from "./support.js";

/** A thread that visits regions of these sizes in turn, for `stayUs` each. */
const visiting = (sizes, stayUs = 20) =>
  sizes.flatMap((size, index) => stay(pages(100 * index, size), stayUs));
const vm = (sizes, cpu, stayUs) => ({ threads: [visiting(sizes, stayUs)], cpu });
const under = (options, vms, duration = "4400us") => play(vms, { schedulers: [region(options)], duration });

describe("the conditions", () => {
  it.each([
    [[4, 4], /Condition 2 fails/],
    [[5, 4], /Conditions 1 to 3 hold/],
    [[8, 8], /Conditions 1 to 3 hold/],
    [[9, 8], /Condition 3 fails/],
    [[12], /Condition 1 fails: only one region/],
  ])("judge regions of %j pages: %s", async (sizes, expected) => {
    expect(verdict(await under({}, { a: vm(sizes) }), "a")).toMatch(expected);
  });

  it("count the neighbours' working sets in Condition 3", async () => {
    const beside = async (size) => verdict(await under({}, { a: vm([6, 6], 0), b: vm([size], 2) }), "a");
    expect(await beside(4)).toMatch(/Conditions 1 to 3 hold/);
    expect(await beside(5)).toMatch(/Condition 3 fails: its working set of 48 KiB, with the others' 20 KiB/);
  });

  it("ask for stays of minStay, and set no upper bound", async () => {
    const judged = async (options, stayUs) =>
      verdict(await under(options, { a: vm([6, 6], 0, stayUs) }), "a");
    expect(await judged({ minStay: "21us" }, 20)).toMatch(/Condition 1 fails: no region/);
    expect(await judged({ minStay: "20us" }, 20)).toMatch(/Conditions 1 to 3 hold/);
    const slow = await under({ policy: "unify", phase: "3ms" }, { a: vm([6, 6], 0, 1500) }, "7100us");
    expect(verdict(slow, "a")).toMatch(/Condition 1 holds/);
  });

  it("let a spread space pass the bounds of its working set by the margin", async () => {
    // From 4.4 ms the program has other sizes. The margin is 1 page for Condition 2, and 2 for Condition 3.
    const later = async (sizes, laterSizes) => {
      const threads = [[...times(110, visiting(sizes)), ...times(300, visiting(laterSizes))]];
      return verdict(await under({ scan: "60us" }, { a: { threads } }, "12ms"), "a");
    };
    expect(await later([5, 4], [4, 4])).toMatch(/Conditions 1 to 3 hold/);
    expect(await later([5, 4], [4, 3])).toMatch(/Condition 2 fails/);
    expect(await later([8, 8], [9, 9])).toMatch(/Conditions 1 to 3 hold/);
    expect(await later([8, 8], [10, 9])).toMatch(/Condition 3 fails/);
  });

  it("ask only half of minStay once a space is spread", async () => {
    const later = async (stayUs) => {
      // The second phase finds the torn-down region anew, with the shorter stays.
      const threads = [[...times(60, visiting([6, 5], 40)), ...times(300, visiting([6, 5], stayUs))]];
      return decided(await under({ minStay: "40us" }, { a: { threads } }, "12400us"), "spread", "whole");
    };
    expect(await later(25)).toEqual(["4200 a spread"]);
    expect(await later(15)).toEqual(["4200 a spread", "8200 a whole"]);
  });
});

describe("unification", () => {
  it("packs the regions evenly over the caches", async () => {
    const rows = regionsOf(await under({}, { a: vm([6, 4, 2]) }), "a");
    expect(rows.map(({ cache }) => cache === rows[0].cache)).toEqual([true, false, false]);
  });

  it("leaves open a region of one page, and one with short stays", async () => {
    const thread = [...visiting([5, 5]), ...stay([50, 51], 2), load(60, 18_000)];
    const rows = regionsOf(await under({}, { a: { threads: [thread] } }), "a");
    expect(rows.map((row) => [row.pages, row.cache !== null])).toEqual([
      [5, true],
      [5, true],
      [2, false],
      [1, false],
    ]);
  });

  it("needs a spare CPU to move to, unless avoidIdle is off", async () => {
    const hogs = (count) => ({ a: vm([6, 6]), b: { threads: Array(count).fill([compute(100)]) } });
    expect(verdict(await under({}, hogs(2)), "a")).toMatch(/go on 2 caches/);
    expect(verdict(await under({}, hogs(3)), "a")).toMatch(/4 VCPUs keep the 4 CPUs busy/);
    expect(verdict(await under({ avoidIdle: false }, hogs(3)), "a")).toMatch(/go on 2 caches/);
  });

  it("needs two caches within the affinity", async () => {
    expect(verdict(await under({}, { a: { ...vm([6, 6]), affinity: [0, 1] } }), "a")).toMatch(
      /only one cache/,
    );
  });
});

describe("the balancer", () => {
  it("runs after a phase, and takes a plan only if it gains more than the margin", async () => {
    // Parting them takes b's pages off cache 0, and the margin is one page.
    const moves = async (size, options) =>
      decided(await under(options, { a: vm([6], 0), b: vm([size], 1) }), "move");
    expect(await moves(2, {})).toEqual([expect.stringMatching(/^4200 . move/)]);
    expect(await moves(1, {})).toEqual([]);
    expect(await moves(2, { margin: 0.25 })).toEqual([]);
  });

  it("also runs every `balance`", async () => {
    // From 4.4 ms b uses 4 more pages. They count a quarter each after 8 scans, at 5.2 ms.
    const b = { threads: [[...stay([0], 4400), ...stay(pages(0, 5), 3000)]], cpu: 1 };
    expect(decided(await under({}, { a: vm([6], 0), b }, "7ms"), "move")).toEqual([
      expect.stringMatching(/^5500 . move/),
    ]);
  });

  it("swaps spaces rather than crowd a cache's CPUs", async () => {
    const { a, b, c, d } = homes(
      await under({}, { a: vm([7], 0), b: vm([6], 1), c: vm([2], 2), d: vm([1], 3) }),
    );
    expect([a, b]).toEqual([d, c]);
    expect(a).not.toEqual(b);
  });

  it("leaves a space open if it needs more CPUs than a cache has", async () => {
    const threads = (count) => ({ a: { threads: Array(count).fill(visiting([4])), cpu: 0 } });
    expect(homes(await under({}, threads(2)))).toEqual({ a: [0] });
    expect(homes(await under({}, threads(3)))).toEqual({ a: [null] });
  });

  it("leaves a space open if CPUs are short and all working sets fit one cache", async () => {
    const crowded = (size) => ({
      a: { ...vm([size], 0), affinity: [0, 2] },
      b: { threads: Array(4).fill([compute(100)]), affinity: [1, 3] },
    });
    expect(homes(await under({}, crowded(8))).a).toEqual([null]);
    expect(homes(await under({}, crowded(9))).a).toEqual([0]);
  });
});

describe("packing", () => {
  const caches = [0, 1].map((id) => ({ id, bytes: 8, cpus: [2 * id, 2 * id + 1] }));
  const item = (bytes, cache, demand = 1, allowed = caches) => ({ bytes, cache, demand, allowed });
  const nothing = caches.map(() => ({ bytes: 0, demand: 0 }));

  it("never crowds a cache's CPUs to even out the bytes", () => {
    const busy = [nothing[0], { bytes: 0, demand: 2 }];
    expect(pack([item(4, 0), item(4, 0)], caches, nothing)).toEqual({
      caches: [1, 0],
      gain: 0.5,
      relievesCpus: false,
    });
    expect(pack([item(4, 0), item(4, 0)], caches, busy)).toEqual({
      caches: [0, 0],
      gain: 0,
      relievesCpus: false,
    });
  });

  it("gives a waiting VCPU a CPU, even if the bytes become less even", () => {
    const full = [nothing[0], { bytes: 8, demand: 1 }];
    expect(pack([item(3, 0), item(1, 0), item(3, 0)], caches, full)).toMatchObject({
      caches: [0, 1, 0],
      relievesCpus: true,
    });
  });

  it("keeps each item to the caches that it may use", () => {
    expect(pack([item(4, 0, 1, [caches[0]]), item(4, 0)], caches, nothing).caches).toEqual([0, 1]);
  });

  it("fills unequal caches by their share", () => {
    const unequal = [caches[0], { ...caches[1], bytes: 24 }];
    expect(pack([item(6, 0, 1, unequal), item(2, 1, 1, unequal)], unequal, nothing).caches).toEqual([1, 0]);
  });
});

describe("partitioning", () => {
  const partition = { policy: "partition" };

  it("keeps VMs apart however small they are", async () => {
    const { a, b } = homes(await under(partition, { a: vm([1], 0), b: vm([1], 1) }));
    expect([...a, ...b].sort()).toEqual([0, 1]);
  });

  it("gives the preferred VM a cache of its own, though it is the smallest", async () => {
    const { a, b, c } = homes(
      await under({ ...partition, prefer: "a" }, { a: vm([1], 0), b: vm([6], 1), c: vm([7], 2) }),
    );
    expect(b).toEqual(c);
    expect(a).not.toEqual(b);
  });

  it("has it share with the lightest once CPUs run short", async () => {
    const vms = { a: vm([1], 0), b: vm([7], 1), c: vm([6], 2), d: vm([2], 3) };
    const { a, b, c, d } = homes(await under({ ...partition, prefer: "a" }, vms));
    expect([a, b]).toEqual([d, c]);
  });

  it("spreads none but the preferred VM", async () => {
    expect(homes(await under(partition, { a: vm([6, 6], 0) })).a).toEqual([0]);
    expect(homes(await under({ ...partition, prefer: "a" }, { a: vm([6, 6], 0) })).a.sort()).toEqual([0, 1]);
  });
});
