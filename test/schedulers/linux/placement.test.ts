// Placement and balancing. Expected values are worked out from the kernel's rules, as the comments show.
import { describe, expect, test } from "vitest";
import { CLOVERTOWN, hogs, range, TestHost, topology, worstError } from "../timeline.js";

const TWO_CPUS = topology({ cores: 2 });
const WESTMERE = topology({ sockets: 2, cores: 6 });
const SMT = topology({ cores: 2, threads: 2 });
const TWO_DIES = topology({ cores: 16, caches: [range(8), range(16).slice(8)] });

const host = (machine, vms, options = "") =>
  new TestHost(options ? `linux:${options}` : "linux", machine, vms);
const pinned = (cpu, script = undefined) => ({ cpus: [cpu], affinity: [cpu], script });
const cpusOf = ({ runs }, id) => [
  ...new Set(runs.filter(({ vcpu }) => vcpu.id === id).map(({ cpu }) => cpu)),
];

describe("at wake-up", () => {
  test("a lone sleeper does not migrate", () => {
    expect(cpusOf(host(TWO_CPUS, [{ cpus: [1], script: [0, 1, 9, 1] }]).until(1000), 0)).toEqual([1]);
  });

  test("if a hog is pinned to its CPU, it wakes on the other", () => {
    const machine = host(TWO_CPUS, [{ script: [0, 1, 2, 1, Infinity, 0] }, pinned(0, [2, Infinity])]);
    expect(machine.until(5).timeline(1)).toEqual(["A.BBB", "...A."]);
  });

  test("the search for an idle CPU never leaves the cache", () => {
    const vms = [{ script: [0, 1, 2, 1, Infinity, 0] }, pinned(0, [2, Infinity]), pinned(2)];
    expect(cpusOf(host(CLOVERTOWN, vms).until(3.99), 0)).toEqual([0]);
  });

  test("an idle core comes before an idle sibling", () => {
    const machine = host(SMT, [{ script: [0, 1, 2, 1, Infinity, 0] }, pinned(0, [2, Infinity])]);
    expect(machine.until(3).now).toBe("B.A.");
  });

  test("on a cache that is 85% used there is no search", () => {
    const wakesOn = (others) => {
      const sleeper = { script: [0, 0.1, 500.9, 1, Infinity, 0] };
      const vms = [sleeper, ...range(others).map((cpu) => pinned(cpu, [1, Infinity]))];
      const machine = host(topology({ cores: 8 }), vms).until(501);
      return machine.policy.homeOf(machine.vcpus[0]);
    };
    expect([wakesOn(2), wakesOn(7)]).toEqual([2, 0]);
  });

  describe("by another task", () => {
    // A last ran on CPU 0, and D wakes it from CPU 1, on the other cache.
    const wakesOn = (nices) => {
      const vms = [
        { script: [0, 0.1, 100.9, 1, Infinity, 0], wakerCpu: 1 },
        ...nices.map((nice) => ({ ...pinned(0, [1, Infinity]), nice })),
        pinned(1),
      ];
      const machine = host(CLOVERTOWN, vms).until(101);
      return machine.policy.homeOf(machine.vcpus[0]);
    };

    test("it stays where its last CPU is idle", () => expect(wakesOn([])).toBe(0));

    test("it goes to the waker's cache if the waker's CPU has less load", () =>
      expect(wakesOn([0, 0])).toBe(3));

    test("it keeps to its own cache if that CPU has more", () => expect(wakesOn([5])).toBe(2));
  });
});

describe("at start", () => {
  test("a lone hog's child starts on the other CPU", () => {
    expect(
      host(TWO_CPUS, [{}, { script: [2, Infinity] }])
        .until(4)
        .timeline(1),
    ).toEqual(["AAAA", "..BB"]);
  });

  test("the first threads start where they are told to, unless they are placed as forks", () => {
    const threads = [{ cpus: [0, 1, 2, 3] }];
    expect(host(TWO_DIES, threads).until(0).perCache).toEqual([4, 0]);
    expect(host(TWO_DIES, threads, "forkAtStart=true").until(0).perCache).toEqual([2, 2]);
  });

  test("a fork keeps within affinity", () => {
    expect(host(CLOVERTOWN, [{ cpus: [0, 0], affinity: [0, 2] }], "forkAtStart=true").until(0).now).toBe(
      "A.B.",
    );
  });
});

describe("balancing", () => {
  test("of three hogs on two CPUs, the lighter CPU pulls one at its second try, 28 ms after the first", () => {
    // At 28 ms C's utilisation is still rising, so its CPU looks spare and waits 60 ms. At 88 ms a hog's
    // load of 1024 is more than the 512 that would even the CPUs. After that failure it counts as 512.
    const machine = host(TWO_CPUS, hogs(0, 0, 1), "preciseTimer=false");
    const queued = (ms) => machine.until(ms).policy.queues.map(({ tasks }) => tasks.length);
    expect([115, 116].map(queued)).toEqual([
      [2, 1],
      [1, 2],
    ]);
  });

  test("nothing idles, and their shares tend towards 67%", () => {
    const { shares } = host(TWO_CPUS, hogs(0, 0, 1)).until(20_000);
    expect(shares.reduce((sum, share) => sum + share)).toBeCloseTo(200);
    // Without balancing they would get 50, 50 and 100. One that always stays put now gets 75.
    expect(worstError(shares, [66.67, 66.67, 66.67])).toBeLessThan(8.4);
  });

  test("two hogs on one L2 of Clovertown part by force at the fourth failure", () => {
    const machine = host(CLOVERTOWN, hogs(0, 2));
    expect(machine.until(24).timeline(4)).toEqual(["AAAA..", "....AA", "BBBBBB", "......"]);
    expect(machine.until(5000).runs).toHaveLength(3);
  });

  test.each([
    [2, "", [2, 0]],
    [3, "", [2, 1]],
    [4, "", [2, 2]],
    [2, "numa=false", [1, 1]],
  ])("%i hogs on one socket of Westmere, under '%s', settle at %j", (count, options, expected) => {
    expect(host(WESTMERE, hogs(...range(count)), options).until(3000).perCache).toEqual(expected);
  });

  test("hogs on one core part", () => {
    expect(host(SMT, hogs(0, 1)).until(100).now).toBe(".BA.");
  });

  test("caches of unequal size get hogs by their cores", () => {
    const machine = topology({ cores: 8, caches: [range(2), range(8).slice(2)] });
    expect(host(machine, hogs(0, 1, 2, 3)).until(2000).perCache).toEqual([1, 3]);
  });

  test("a CPU that is about to idle takes a waiting task at once, unless that is cache-hot", () => {
    // A and B change places at 0.7 ms and 1.4 ms, and C ends before the first tick.
    const afterEndAt = (ms) => host(TWO_CPUS, [{}, {}, pinned(1, [0, ms, Infinity, 0])]).until(ms).now;
    expect([afterEndAt(1.8), afterEndAt(2)]).toEqual(["A.", "AB"]);
  });

  test("a pile of hogs spreads over a whole machine", () => {
    const machine = host(TWO_DIES, hogs(...range(16).fill(0))).until(1000);
    expect(machine.now).not.toContain(".");
  });

  test("loads are evened by weight: a heavy task gets a CPU to itself", () => {
    const vms = [{ nice: -5 }, {}, { cpus: [1] }, { cpus: [1] }];
    expect(worstError(host(TWO_CPUS, vms).until(20_000).shares, [100, 33.3, 33.3, 33.3])).toBeLessThan(2);
  });

  test("a CPU whose tasks are all pinned is passed over for the next busiest", () => {
    const vms = [pinned(0), pinned(0), pinned(0), ...hogs(1, 1)];
    expect(host(topology({ cores: 3 }), vms).until(100).now).not.toContain(".");
  });

  test("where affinity leaves a cache uneven, the other cache takes a task", () => {
    // Two tasks against one would count as even, but A and B may use only one CPU of their cache.
    const vms = [{ affinity: [0, 1] }, { affinity: [0, 1] }, ...hogs(3)];
    expect(host(CLOVERTOWN, vms).until(50).perCache).toEqual([1, 2]);
  });
});

describe("cache-aware balancing", () => {
  const aware = (vms, options = "", machine = TWO_DIES) =>
    host(machine, vms, `cacheAware=true${options && ","}${options}`);
  const FOUR = [0, 1, 8, 9];
  const EIGHT = [0, 1, 2, 3, 8, 9, 10, 11];

  test("four hogs of one process gather, and stay", () => {
    const machine = aware([{ cpus: FOUR }]);
    expect(machine.until(200).perCache).toEqual([4, 0]);
    expect(machine.until(5000).runs).toHaveLength(6);
    expect(machine.decisions.map(({ ms, action }) => [ms, action])).toEqual([[8, "prefer"]]);
  });

  test("without it they stay apart", () => {
    expect(host(TWO_DIES, [{ cpus: FOUR }]).until(2000).perCache).toEqual([2, 2]);
  });

  test("four processes stay apart", () => expect(aware(hogs(...FOUR)).until(2000).perCache).toEqual([2, 2]));

  test("eight threads stay apart, because their average reaches 7", () => {
    const machine = aware([{ cpus: EIGHT }]).until(2000);
    expect(machine.perCache).toEqual([4, 4]);
    // The average goes 4, 6, 7, at the scans of 8, 16 and 24 ms.
    expect(machine.decisions.at(-1)).toMatchObject({ ms: 24, action: "release" });
  });

  test("a higher tolerance admits them, until the cache is 75% used", () => {
    const [first, second] = aware([{ cpus: EIGHT }], "tolerance=2").until(2000).perCache;
    expect([6, 7]).toContain(first);
    expect(second).toBe(8 - first);
  });

  test("two processes each gather on a cache of their own", () => {
    const { now } = aware([{ cpus: [0, 1, 8] }, { cpus: [2, 9, 10] }]).until(2000);
    expect([now.slice(0, 8), now.slice(8)].map((cpus) => [...cpus].sort().join(""))).toEqual([
      ".....ABC",
      ".....DEF",
    ]);
  });

  test("a process that sleeps for more than five epochs chooses afresh", () => {
    const actions = (sleepMs) =>
      aware([{ cpus: [0, 1], script: [0, 21, sleepMs, Infinity] }])
        .until(200)
        .decisions.map(({ action }) => action);
    expect(actions(20)).toEqual(["prefer"]);
    expect(actions(60.5)).toEqual(["prefer", "release", "prefer"]);
  });

  test("between nodes, a process that is larger than the cache is not gathered", () => {
    const settled = (pages, options) =>
      aware([{ cpus: [0, 1, 6, 7], pages }], options, WESTMERE).until(2000).perCache;
    expect([settled(1024), settled(1025), settled(1025, "tolerance=2"), settled(1025, "numa=false")]).toEqual(
      [
        [4, 0],
        [2, 2],
        [4, 0],
        [4, 0],
      ],
    );
  });

  test("on a machine with one cache it says that it does nothing", () => {
    expect(aware([{}], "", TWO_CPUS).warnings).toEqual([expect.stringMatching(/no effect/)]);
  });
});
