import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { deal } from "../../src/schedulers/intensity/deal.js";
import { Meter } from "../../src/schedulers/intensity/meter.js";
import { CLOVERTOWN, range, TestHost, topology } from "./timeline.js";

describe("the deal", () => {
  /** Cards are [cache, intensity, demand, affinity]. */
  const dealt = ({ caches, cpus }, cards) =>
    deal(
      cards.map(([cache, intensity, demand = 1, affinity = range(cpus.length)]) => ({
        cache,
        intensity,
        demand,
        cpus: caches.map((each) => each.cpus.filter((cpu) => affinity.includes(cpu))),
      })),
      caches,
    );
  const count = (places, cache) => places.filter((place) => place === cache).length;

  test("pairs the most intense with the least, in as few moves as any such deal", () => {
    const machine = topology({ sockets: 3, cores: 2 });
    const labellings = ["012", "021", "102", "120", "201", "210"];
    fc.assert(
      fc.property(fc.shuffledSubarray([0, 0, 1, 1, 2, 2], { minLength: 6 }), (start) => {
        const places = dealt(
          machine,
          start.map((cache, rank) => [cache, 1000 * rank]),
        );
        const moves = (to) => to.filter((cache, rank) => cache !== start[rank]).length;
        const sortedDeals = labellings.map((labels) => [...labels, ...[...labels].reverse()].map(Number));
        expect(sortedDeals).toContainEqual(places);
        expect(moves(places)).toBe(Math.min(...sortedDeals.map(moves)));
      }),
      { seed: 1, numRuns: 300 },
    );
  });

  test("moves nothing for a small difference", () => {
    expect(
      dealt(CLOVERTOWN, [
        [0, 1100],
        [0, 1050],
        [1, 1000],
        [1, 950],
      ]),
    ).toEqual([0, 0, 1, 1]);
    expect(
      dealt(CLOVERTOWN, [
        [0, 9],
        [0, 9],
        [1, 0],
        [1, 0],
      ]),
    ).toEqual([0, 0, 1, 1]);
  });

  test("a step must lower the pressure by 1%, and by 20 misses per million", () => {
    // A swap evens loads of 2a and 2b, and lowers the pressure from sqrt(8a² + 8b²) to 2a + 2b.
    const swaps = (a, b) =>
      dealt(CLOVERTOWN, [
        [0, a],
        [0, a],
        [1, b],
        [1, b],
      ]).join("") !== "0011";
    expect([swaps(13_000, 10_000), swaps(13_600, 10_000)]).toEqual([false, true]);
    expect([swaps(24, 0), swaps(25, 0)]).toEqual([false, true]);
  });

  test("a cache may be asked for about a third of a CPU more than it has", () => {
    const onFirst = (demand) =>
      count(
        dealt(CLOVERTOWN, [
          [0, 0],
          [0, 0],
          [0, 0, demand],
        ]),
        0,
      );
    expect([onFirst(0.3), onFirst(0.35)]).toEqual([3, 2]);
  });

  test("moves one VCPU where there is room", () => {
    expect(
      dealt(CLOVERTOWN, [
        [0, 5000],
        [0, 5000],
      ]).sort(),
    ).toEqual([0, 1]);
  });

  test("gives the larger cache the more intense VCPU", () => {
    expect(
      dealt(topology({ sockets: 2, mib: [2, 8] }), [
        [0, 8000],
        [1, 2000],
      ]),
    ).toEqual([1, 0]);
  });

  test("fills unequal caches by their CPUs, whatever the intensities", () => {
    const machine = topology({ cores: 4, caches: [[0], [1, 2, 3]] });
    expect(
      count(
        dealt(
          machine,
          range(8).map((rank) => [0, 100 * rank]),
        ),
        0,
      ),
    ).toBe(2);
  });

  test("counts CPU demand, not heads", () => {
    const places = dealt(CLOVERTOWN, [...range(4).map(() => [0, 0]), ...range(4).map(() => [1, 0, 0.01])]);
    expect([count(places.slice(0, 4), 0), count(places.slice(4), 1)]).toEqual([2, 4]);
  });

  test("keeps within affinity, and does not put two VCPUs on one allowed CPU", () => {
    expect(
      dealt(CLOVERTOWN, [
        [0, 9000, 1, [0, 2]],
        [0, 9000],
      ]),
    ).toEqual([0, 1]);
    expect(
      dealt(CLOVERTOWN, [
        [0, 9000, 1, [2]],
        [0, 9000, 1, [0, 1]],
        [1, 0, 1, [1]],
      ]),
    ).toEqual([0, 0, 1]);
  });
});

describe("remembered intensity", () => {
  /** The intensity after a period with 5000 misses per million, and then one as given. */
  const after = (misses, conditions) => {
    const hard = { cacheBytes: 4, rivalMisses: 100 };
    const meter = new Meter({ instructions: 1e6, llcMisses: 5000 });
    meter.endPeriod(1, 1, hard);
    Object.assign(meter.vcpu, { instructions: 2e6, llcMisses: 5000 + misses });
    meter.endPeriod(2, 1, { ...hard, ...conditions });
    return meter.intensity;
  };

  test.each([
    ["a higher rate always replaces it", 6000, { cacheBytes: 8, rivalMisses: 0 }, 6000],
    ["a lower rate does so beside rivals that miss 90% as often", 10, { rivalMisses: 90 }, 10],
    ["but not beside calmer ones", 10, { rivalMisses: 89 }, 5000],
    ["nor on a larger cache", 10, { cacheBytes: 8 }, 5000],
  ])("%s", (_, misses, conditions, expected) => expect(after(misses, conditions)).toBe(expected));
});

describe("over time", () => {
  const cacheOf = (host, vcpu) => host.cpus[host.policy.credit.homeOf(vcpu)].cache;
  const steady = (cpu, rate) => ({ cpus: [cpu], missRate: () => rate });
  /** Misses only while it shares a cache with the other of VCPUs 0 and 1. */
  const large = (cpu) => ({
    cpus: [cpu],
    missRate: (host) => (cacheOf(host, host.vcpus[0]) === cacheOf(host, host.vcpus[1]) ? 50_000 : 0),
  });

  test("VCPUs that stop missing once apart stay apart", () => {
    // By present miss rates alone, the best deal puts both beside the 9000.
    const vms = [large(0), large(1), steady(2, 9000), steady(3, 3000), steady(4, 3000), steady(5, 3000)];
    const host = new TestHost("intensity", topology({ sockets: 2, cores: 3 }), vms).until(20_000);
    expect(cacheOf(host, host.vcpus[0])).not.toBe(cacheOf(host, host.vcpus[1]));
    expect(host.decisions.map(({ ms }) => ms)).toEqual([333, 333]);
    expect(host.decisions.map(({ reason }) => reason).join()).toContain("50,000 misses per million");
    expect(Math.min(...host.shares)).toBeCloseTo(100);
  });

  test("credit runs alone for the first period", () => {
    const host = new TestHost("intensity:period=20ms", CLOVERTOWN, [steady(0, 5000), steady(2, 5000)]);
    expect([host.until(19.9).perCache, host.until(20).perCache]).toEqual([
      [2, 0],
      [1, 1],
    ]);
  });

  test("between deals a VCPU keeps to its cache, although a CPU of the other falls idle", () => {
    const brief = { cpus: [1], affinity: [1], script: [0, 200, Infinity, 0] };
    const machine = topology({ sockets: 2 });
    const host = new TestHost("intensity", machine, [{}, {}, brief, brief]);
    expect([host.until(660).perCache, host.until(670).perCache]).toEqual([
      [1, 0],
      [1, 1],
    ]);
  });

  test("a capped VCPU wants no more than its cap", () => {
    const vms = [0, 2].map((cpu) => ({ ...steady(cpu, 50_000), cap: 20 }));
    const { decisions } = new TestHost("intensity", CLOVERTOWN, vms).until(333);
    expect(decisions.map(({ reason }) => reason)).toEqual([expect.stringContaining("wants 20% of a CPU")]);
  });

  test("a program that changes is dealt again", () => {
    const phased = (cpu, before, after) => ({
      cpus: [cpu],
      missRate: ({ nowNs }) => (nowNs < 2e9 ? before : after),
    });
    const host = new TestHost("intensity", CLOVERTOWN, [
      steady(0, 8000),
      phased(1, 8000, 0),
      phased(2, 0, 8000),
      steady(3, 0),
    ]);
    expect(host.until(1900).decisions).toEqual([]);
    host.until(5000);
    expect(cacheOf(host, host.vcpus[0])).not.toBe(cacheOf(host, host.vcpus[2]));
    expect(host.decisions).toHaveLength(2);
  });

  test("with more VCPUs than CPUs, stealing does not undo the deal", () => {
    const vms = range(8).map((id) => steady(id % 4, id % 2 === 0 ? 8000 : 0));
    const host = new TestHost("intensity", CLOVERTOWN, vms).until(5000);
    const late = host.runs.filter((run) => run.startNs > 1e9);
    expect(late.every((run) => host.cpus[run.cpu].cache === cacheOf(host, run.vcpu))).toBe(true);
    expect(host.vcpus.filter((vcpu) => vcpu.id % 2 === 0 && cacheOf(host, vcpu) === 0)).toHaveLength(2);
    expect(host.shares.reduce((sum, share) => sum + share)).toBeCloseTo(400);
  });

  test("CPUs freed by VCPUs that end are used from the next deal on", () => {
    const brief = (cpu) => ({ cpus: [cpu], affinity: [1, 3], script: [0, 500, Infinity, 0] });
    const vms = [...[0, 0, 2, 2].map((cpu) => ({ cpus: [cpu] })), ...[1, 1, 3, 3].map(brief)];
    expect(new TestHost("intensity", CLOVERTOWN, vms).until(2000).now).not.toContain(".");
  });
});
