// Micro-schedules, what they cost, and the guards against too many: the rules of docs/region.md. Times are microseconds.
import { describe, expect, it } from "vitest";
import {
  A,
  B,
  compute,
  decided,
  flat,
  load,
  page,
  pages,
  play,
  region,
  regionsOf,
  stay,
  timeline,
  times,
  twoRegions,
  us,
} from "./support.js";

/** The hand mapping, with VM a's pages from 0 on cache 0 and those from 10 on cache 1. */
const byHand = (options = {}, more = []) => {
  const map = [0, 1].map((cache) => ({
    start: page(10 * cache),
    end: page(10 * cache + 10),
    cache,
    vm: "a",
  }));
  return { schedulers: [region({ policy: "static", map: [...map, ...more], ...options })] };
};
const staysOf = (result, vm) => timeline(result).filter((line) => line.startsWith(vm));

describe("a touch of a region on another cache", () => {
  const a = { threads: [twoRegions], cpu: 0 };
  const hog = (cpu, keys) => ({ threads: [[compute(100)]], cpu, ...keys });

  it("moves the VCPU there, where it pays for the move", async () => {
    const result = await play({ a: { ...a, threads: [[...twoRegions, ...stay(A, 20)]] } }, byHand());
    expect(timeline(result)).toEqual([
      "a on 0, 0-20, microschedule",
      "a on 2, 20-41, microschedule",
      "a on 0, 41-62, end",
    ]);
    expect(result.vms[0]).toMatchObject({ microschedules: 2, migrations: 0 });
    expect(us(result.vms[0].overhead_microschedule_s)).toBe(2);
  });

  it("takes an idle CPU if there is one", async () => {
    expect(staysOf(await play({ a, b: hog(2) }, byHand()), "a").at(-1)).toBe("a on 3, 20-41, end");
  });

  // The hogs are boosted until the first tick, so it comes early. At 25 us their CPUs have run on to 30.
  const late = { threads: [[...stay(A, 25), ...stay(B, 20)]], cpu: 0 };
  const ticking = { tick: "10us" };
  const mapped = (vm) => ({ start: page(0), end: page(1), cache: 1, vm });

  it("or else displaces a VCPU that is not mapped there, which an idle CPU takes at once", async () => {
    const result = await play({ a: late, b: hog(2), c: hog(3) }, byHand(ticking, [mapped("b")]));
    expect(staysOf(result, "a").at(-1)).toBe("a on 3, 30-51, end");
    expect(staysOf(result, "c")).toEqual([
      "c on 3, 0-30, preempt",
      expect.stringMatching(/^c on [01], 30-100, end/),
    ]);
  });

  it("or else goes to the next CPU, with a boost", async () => {
    const vms = { a: late, b: hog(2, { affinity: [2] }), c: hog(3, { affinity: [3] }) };
    const result = await play(vms, byHand(ticking));
    expect(staysOf(result, "a").at(-1)).toBe("a on 2, 30-51, end");
    expect(staysOf(result, "b")).toEqual(["b on 2, 0-30, preempt", "b on 2, 51-121, end"]);
  });

  it("opens the region instead, at the cost of a fault, if the move would leave a CPU idle", async () => {
    // Two hogs that can run nowhere else fill cache 1.
    const vms = { a, b: { threads: Array(2).fill([compute(100)]), affinity: [2, 3] } };
    const [opening, strict] = await Promise.all(
      [true, false].map((avoidIdle) =>
        play(vms, {
          schedulers: [region({ policy: "unify", avoidIdle, faultCost: 100 })],
          warmup: "4300us",
          duration: "5400us",
        }),
      ),
    );
    // The balancer closes the region again at 4.5 and at 5 ms.
    expect(decided(opening, "open")).toHaveLength(3);
    expect([opening.vms[0].microschedules, us(opening.vms[0].overhead_fault_s)]).toEqual([0, 0.2]);
    expect(decided(strict, "open")).toEqual([]);
    expect(timeline(strict).some((line) => /^a .* microschedule/.test(line))).toBe(true);
  });

  it("never opens a region of the preferred VM", async () => {
    const vms = { a, b: { threads: Array(2).fill([compute(100)]), affinity: [2, 3] } };
    const schedulers = [region({ policy: "partition", prefer: "a", ...ticking })];
    const result = await play(vms, { schedulers, duration: "4500us" });
    expect(decided(result, "spread", "open")).toEqual(["4200 a spread"]);
    expect(result.vms[0].microschedules).toBeGreaterThan(0);
  });
});

describe("the hand mapping", () => {
  it("deals the data ranges over the caches in turn, and leaves every other page global", async () => {
    const ranges = [0, 1, 2].map((number) => ({ kind: "data", start: page(number), end: page(number + 1) }));
    const threads = [[0, 9, 1, 9, 2].map((number) => load(number, 10_000))];
    const result = await play(
      { a: { threads, ranges, cpu: 0 } },
      { schedulers: [region({ policy: "static" })] },
    );
    expect(timeline(result)).toEqual([
      "a on 0, 0-20, microschedule",
      "a on 2, 20-41, microschedule",
      "a on 0, 41-52, end",
    ]);
  });

  it("leaves global the pages before, between and after its ranges", async () => {
    const map = [1, 3].map((number) => ({ start: page(number), end: page(number + 1), cache: 1 }));
    const threads = [[0, 2, 4, 3].map((number) => load(number, 10_000))];
    const result = await play(
      { a: { threads, cpu: 0 } },
      { schedulers: [region({ policy: "static", map })] },
    );
    expect(timeline(result)).toEqual(["a on 0, 0-30, microschedule", "a on 2, 30-41, end"]);
  });

  it("holds for every VM unless an entry names one", async () => {
    const moves = async (vm) => {
      const map = [{ start: page(0), end: page(1), cache: 1, vm }];
      const vms = { a: { threads: [[load(0)]], cpu: 0 }, b: { threads: [[load(0)]], cpu: 1 } };
      return (await play(vms, { schedulers: [region({ policy: "static", map })] })).vms.map(
        (row) => row.microschedules,
      );
    };
    expect([await moves(undefined), await moves("b")]).toEqual([
      [1, 1],
      [0, 1],
    ]);
  });

  it("finds nothing, and pays only for moves", async () => {
    const costs = { faultCost: 100, scanPageCost: 100, protectPageCost: 100 };
    const { vms, decisions } = await play(
      { a: { threads: [twoRegions] } },
      { ...byHand(costs), duration: "5ms" },
    );
    expect(vms[0]).toMatchObject({ overhead_fault_s: 0, overhead_scan_s: 0, overhead_page_table_s: 0 });
    expect(decisions.map(({ action }) => action)).toEqual(["static"]);
  });
});

describe("costs", () => {
  const costly = { ...flat, costs: { microschedule: 1000, fault: 30, scanPage: 7, protectPage: 200 } };
  const overheads = async (options) => {
    const schedulers = [region({ policy: "balance", ...options })];
    const [row] = (
      await play({ a: { threads: [stay(A, 30)] } }, { machine: costly, schedulers, duration: "4350us" })
    ).vms;
    return [row.overhead_fault_s, row.overhead_scan_s, row.overhead_page_table_s].map(us);
  };

  it("are the machine's: for each touch, each page scanned, and each page mapped", async () => {
    // Six touches make six regions, and a seventh merges them. The scan that is due within the phase is left out.
    expect(await overheads({})).toEqual([0.21, (42 * 6 * 7) / 1000, 1.2]);
  });

  it("all count in overhead_fraction", async () => {
    const schedulers = [region({ policy: "balance" })];
    const { vms } = await play(
      { a: { threads: [stay(A, 30)] } },
      { machine: costly, schedulers, duration: "4350us" },
    );
    expect(vms[0].overhead_fraction * 4350).toBeCloseTo(0.21 + 1.764 + 1.2, 6);
  });

  it("of a move without per-cache page tables grow with the mapped pages, and not with open ones", async () => {
    // Page 50 is a region of its own, which stays open.
    const threads = [[...twoRegions, load(50, 20_000)]];
    const schedulers = [region({ perCachePageTables: false, protectPageCost: 10 })];
    const [row] = (await play({ a: { threads } }, { schedulers, warmup: "4300us", duration: "4900us" })).vms;
    const pagesPerMove = (1000 * us(row.overhead_page_table_s)) / 10 / row.microschedules;
    expect(Math.round(pagesPerMove)).toBe(A.length + B.length);
  });

  it("are the scheduler's where it gives them", async () => {
    expect(await overheads({ faultCost: 10, scanPageCost: 0, protectPageCost: "1us" })).toEqual([0.07, 0, 6]);
  });
});

describe("a mapping that goes wrong", () => {
  /** The program is spread at 4.2 ms, and from about 4.4 ms of its own time it runs `later`. */
  const changing = (later, options, duration = "7900us") =>
    play(
      { a: { threads: [[...times(110, twoRegions), ...later, compute(9000)]] } },
      { schedulers: [region(options)], duration },
    );

  it("makes a page global once it has begun shrinkAfter stays shorter than shrinkStay", async () => {
    const straying = (count, strayNs) => times(count, [...stay(A, 20), load(B[0], strayNs), ...stay(A, 20)]);
    const shrinks = async (...args) => decided(await changing(...args), "shrink").length;
    expect(await shrinks(straying(2, 900))).toBe(0);
    expect(await shrinks(straying(3, 900))).toBe(1);
    expect(await shrinks(straying(3, 1100))).toBe(0);
    expect(await shrinks(straying(1, 1100), { shrinkAfter: 1, shrinkStay: "2us" })).toBe(1);
  });

  it("forgets such stays at the next phase", async () => {
    const stray = (number) => times(2, [...stay(A, 20), load(number, 900), ...stay(A, 20)]);
    // The second phase is at 8 ms. It finds region A anew, and tears down a third region in place of B.
    const C = pages(20, 5);
    const round = [...twoRegions, ...stay(C, 20)];
    const shrinks = async (rounds) => {
      const threads = [
        [...times(75, round), ...stray(B[0]), ...times(rounds, round), ...stray(B[0]), compute(9000)],
      ];
      return decided(await play({ a: { threads } }, { schedulers: [region()], duration: "9500us" }), "shrink")
        .length;
    };
    expect([await shrinks(10), await shrinks(65)]).toEqual([1, 0]);
  });

  /** Changes region every `stayNs` for `us` microseconds, the moves included. */
  const thrashing = (stayNs, us) =>
    times(Math.round((500 * us) / (stayNs + 1000)), [load(A[0], stayNs), load(B[0], stayNs)]);
  const reverts = async (later, options) =>
    decided(await changing(later, { shrinkStay: 0, ...options }), "revert");

  it("reverts if moves take over revertAbove of the time in revertAfter balancer runs", async () => {
    expect(await reverts(thrashing(900, 3000))).toEqual(["6000 a revert"]);
    expect(await reverts(thrashing(1100, 3000))).toEqual([]);
    expect(await reverts(thrashing(1100, 3000), { revertAbove: 0.4, revertAfter: 2 })).toEqual([
      "5500 a revert",
    ]);
  });

  it("reverts only if those runs are in a row", async () => {
    expect(await reverts([...thrashing(500, 1100), compute(500), ...thrashing(500, 1000)])).toEqual([]);
  });

  it("reverts for good, also for pages that come later", async () => {
    const later = [...thrashing(500, 2000), ...times(100, [...twoRegions, load(50)])];
    const result = await changing(later, { shrinkStay: 0 }, "9ms");
    expect(result.decisions.at(-1).action).toBe("revert");
    expect(regionsOf(result, "a")).toMatchObject([{ type: "global", pages: 11 }]);
  });
});
