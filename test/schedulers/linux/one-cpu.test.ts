// EEVDF, quotas and PELT. Expected values are worked out from the kernel's rules, as the comments show.
import { describe, expect, test } from "vitest";
import { MS } from "../../../src/base/units.js";
import { RunQueue } from "../../../src/schedulers/linux/run-queue.js";
import { Task } from "../../../src/schedulers/linux/task.js";
import { TestHost, topology, worstError } from "../timeline.js";

/** All on the first of two CPUs, where the slice is 1.4 ms. */
const host = (vms, options = "") =>
  new TestHost(
    options ? `linux:${options}` : "linux",
    topology({ cores: 2 }),
    vms.map((vm) => ({ affinity: [0], ...vm })),
  );
const TICK_ONLY = "preciseTimer=false";
const lengthsMs = (runs) => runs.map(({ startNs, endNs }) => (endNs - startNs) / MS);
const runsOf = ({ runs }, id) => runs.filter(({ vcpu }) => vcpu.id === id);

describe("slices", () => {
  test.each([
    [1, 0.7],
    [2, 1.4],
    [3, 1.4],
    [4, 2.1],
    [8, 2.8],
    [64, 2.8],
  ])("with %i CPUs the slice is %f ms, and a new task gets half of one", (cores, ms) => {
    const { runs } = new TestHost("linux", topology({ cores }), [{ affinity: [0] }, { affinity: [0] }]).until(
      20,
    );
    expect(lengthsMs(runs.slice(0, 4))).toEqual([ms / 2, ms / 2, ms, ms]);
  });

  test("the slice can be set", () => {
    expect(host([{}, {}], "slice=6ms").until(18).timeline(3)[0]).toBe("ABAABB");
  });

  test("without the precise timer, equal hogs take turns of a tick", () => {
    expect(host([{}, {}], TICK_ONLY).until(16).timeline(1)[0]).toBe("AAAABBBBAAAABBBB");
  });

  test.each([
    [TICK_ONLY, 250],
    [`${TICK_ONLY},tick=1ms`, 500],
    ["", 714],
  ])("under '%s', two hogs get half each, in %i switches a second", (options, switches) => {
    const machine = host([{}, {}], options).until(9999.9);
    expect(Math.round(machine.runs.length / 10)).toBe(switches);
    expect(worstError(machine.shares, [50, 50])).toBeLessThan(0.05);
  });
});

describe.each(["", TICK_ONLY])("shares under '%s'", (options) => {
  test.each([
    ["nice 0 against 5 is 1024:335", [{}, { nice: 5 }], [75.35, 24.65]],
    ["nice 0 against 19 is 1024:15", [{}, { nice: 19 }], [98.56, 1.44]],
    ["nice -5 against 0 is 3121:1024", [{ nice: -5 }, {}], [75.3, 24.7]],
    ["weight 256 is nice 0", [{ nice: 0 }, { weight: 512 }, { weight: 768 }], [16.67, 33.33, 50]],
    ["each thread has its VM's weight", [{}, { cpus: [0, 0] }], [33.33, 66.67]],
    ["sleeping earns nothing", [{}, { script: [5000, Infinity] }], [75, 25]],
    ["a cap holds beside a hog", [{ cap: 25 }, {}], [25, 75]],
    ["a cap of less than a tick holds", [{ cap: 1 }], [1]],
  ])("%s", (_, vms, expected) => {
    expect(worstError(host(vms, options).until(10_000).shares, expected)).toBeLessThan(0.1);
  });
});

test("nice 0 against 5 is mostly three ticks to one", () => {
  const turns = lengthsMs(runsOf(host([{}, { nice: 5 }], TICK_ONLY).until(2000), 0));
  expect(turns.filter((ms) => ms === 12).length).toBeGreaterThan(0.9 * turns.length);
});

describe("lag", () => {
  /** A and B are level on one queue, and A is running. */
  function level() {
    const clock = { nowNs: 0 };
    const queue = new RunQueue(0, clock, 4 * MS);
    const [a, b] = [0, 1].map(() => new Task({ vm: { weight: 256 } }, 1.4 * MS, clock));
    for (const task of [a, b]) queue.add(task, 1.4 * MS);
    queue.switchTo(a);
    const run = (ms) => {
      clock.nowNs += ms * MS;
      queue.charge(queue.current);
    };
    return { queue, a, b, run };
  }

  test("a task with a lag of 1 ms joins an equal one at 10 ms: it is placed at 8, and the mean becomes 9", () => {
    const { queue, a, b, run } = level();
    queue.remove(b);
    run(10);
    b.savedLag = 1 * MS;
    queue.add(b, 1.4 * MS);
    expect([a.vruntime, b.vruntime, b.vruntime + queue.lagOf(b)]).toEqual([10 * MS, 8 * MS, 9 * MS]);
  });

  test("lag is limited to a slice and a tick", () => {
    const { queue, b, run } = level();
    run(100);
    queue.remove(b);
    expect(b.savedLag).toBe(5.4 * MS);
  });

  test.each([
    [0.4, -0.3],
    [1, 0],
    [3, 0],
  ])("a task that blocks with a lag of -0.5 ms and wakes %f ms later has %f", (sleepMs, lagMs) => {
    const { queue, a, b, run } = level();
    run(1);
    queue.block(a);
    expect([a.state, queue.lagOf(a) / MS]).toEqual(["delayed", -0.5]);
    queue.switchTo(b);
    run(sleepMs);
    queue.revive(a);
    expect(queue.lagOf(a) / MS).toBeCloseTo(lagMs, 9);
  });

  test("a delayed task leaves the queue when it is chosen, with a lag of 0", () => {
    const machine = host([{ script: [0, 0.6, 100, 1] }, {}]).until(1);
    const [a] = machine.policy.tasks;
    expect(a.state).toBe("delayed");
    machine.until(5);
    expect([a.state, a.savedLag]).toEqual(["asleep", 0]);
  });

  test("a task cannot gain by blocking for an instant at the end of each slice", () => {
    const [share] = host([{ script: [0.001, 1.39] }, {}]).until(2000).shares;
    expect(share).toBeLessThan(50.5);
  });
});

describe("waking beside a hog", () => {
  // A runs for an instant and sleeps. The hog's first half slice ends at 0.7 ms, while it is alone, so its
  // next one begins at the tick of 4 ms and would end at 5.4. A wakes at 4.2.
  const wokenAtMs = (options) => {
    const machine = host([{ script: [0, 0.04, 4.16, 1, Infinity, 0] }, {}], options).until(20);
    return runsOf(machine, 0).find(({ startNs }) => startNs > 4 * MS).startNs / MS;
  };

  test("there is no boost: it waits for the end of the hog's slice", () => expect(wokenAtMs()).toBe(5.4));

  test("without the precise timer it waits for the next tick", () => expect(wokenAtMs(TICK_ONLY)).toBe(8));

  test("with a shorter slice it runs at once", () => {
    expect(wokenAtMs("ownSliceFor=vm0,ownSlice=100us")).toBe(4.2);
  });

  test("a new task does not preempt", () => {
    expect(runsOf(host([{}, { script: [0.1, Infinity] }]).until(5), 1)[0].startNs).toBe(0.7 * MS);
  });

  test("a slice for a VM that does not exist is an error", () => {
    expect(() => host([{}], "ownSliceFor=db")).toThrow(/no VM is named db/);
  });
});

describe("a quota", () => {
  test("a hog with 50 ms in 100 is throttled ten times a second, although the CPU then idles", () => {
    const machine = host([{ cap: 50 }]);
    expect(machine.until(200).timeline(10)[0]).toBe("AAAAA.....AAAAA.....");
    expect(machine.until(9999).runs).toHaveLength(100);
    expect(machine.shares[0]).toBeCloseTo(50, 1);
  });

  test("its period can be set", () => {
    expect(
      host([{ cap: 40 }], "quotaPeriod=20ms,tick=1ms")
        .until(40)
        .timeline(4)[0],
    ).toBe("AA...AA...");
  });

  test("it is shared by the VM's threads, on any CPUs", () => {
    const machine = host([{ cap: 150, cpus: [0, 1], affinity: [0, 1] }]);
    expect(machine.until(10_000).shares[0]).toBeCloseTo(150, 0);
  });

  test("what is not used in one period is lost", () => {
    const machine = host([{ cap: 20, script: [1000, Infinity] }]).until(1100);
    expect(machine.vcpus[0].cpuNs / MS).toBeLessThanOrEqual(24);
  });
});

test("after a long sleep, a hog's utilisation reaches a half in 33.6 ms and three quarters in 67.1", () => {
  const machine = host([{ script: [0, 1, 999, Infinity] }]);
  const at = (ms) => machine.until(1000 + ms).policy.tasks[0].averages.utilisation;
  expect(worstError([0, 33.554, 67.109].map(at), [0, 0.5, 0.75])).toBeLessThan(0.001);
});

test("of two hogs, each is always runnable but runs for half of the time", () => {
  const [{ averages, load }] = host([{ nice: 5 }, { nice: 5 }]).until(1000).policy.tasks;
  expect(worstError([averages.utilisation, averages.runnable, load], [0.5, 1, 335])).toBeLessThan(0.02);
});
