import { describe, expect, test } from "vitest";
import { MS } from "../../src/base/units.js";
import { Accounting } from "../../src/schedulers/credit/accounting.js";
import { CpuPicker } from "../../src/schedulers/credit/cpu-pick.js";
import { BOOST, CreditVcpu, OVER, RunQueue, UNDER } from "../../src/schedulers/credit/run-queue.js";
import { CLOVERTOWN, hogs, range, TestHost, topology, worstError } from "./timeline.js";

const ONE_CPU = topology();
const TWO_CPUS = topology({ cores: 2 });
const host = (machine, vms, scheduler = "credit") => new TestHost(scheduler, machine, vms);
const entryOf = (machine, vcpu) => machine.policy.entries[vcpu];

describe("shares", () => {
  test("two equal hogs alternate in 30 ms slices", () => {
    const machine = host(ONE_CPU, hogs(0, 0));
    expect(machine.until(180).timeline(10)).toEqual(["AAABBBAAABBBAAABBB"]);
    expect(machine.until(5999).runs).toHaveLength(200);
  });

  test("VCPUs of one priority take turns in the order in which they queued", () => {
    expect(
      host(ONE_CPU, hogs(0, 0, 0), "credit:slice=1ms")
        .until(6)
        .timeline(1),
    ).toEqual(["ABCABC"]);
  });

  test("a VCPU in debt waits until the other is in debt too", () => {
    // A earns 75 credits a period and pays 300 for a slice, so B has three slices for each of A's.
    const [turns] = host(ONE_CPU, [{}, { weight: 768 }])
      .until(3000)
      .timeline(30);
    expect(turns.slice(20)).toMatch(/^B{0,3}(ABBB)+A?B{0,3}$/);
  });

  test.each([
    ["three equal hogs", hogs(0, 0, 0), [33.33, 33.33, 33.33], 0.1],
    ["weights 256:512", [{}, { weight: 512 }], [33.33, 66.67], 0.1],
    ["weights 256:512:768", [{}, { weight: 512 }, { weight: 768 }], [16.67, 33.33, 50], 0.2],
    ["weights 256:1024, where the floor forgives debt", [{}, { weight: 1024 }], [22.5, 77.5], 2.6],
    ["weight counts for each VCPU", [{}, { cpus: [0, 0] }], [33.33, 66.67], 0.1],
    ["cap 50", [{ cap: 50 }], [50], 0.1],
    ["cap 25", [{ cap: 25 }], [25], 0.1],
    ["cap 10", [{ cap: 10 }], [10], 0.1],
    ["cap 25 beside a hog", [{ cap: 25 }, {}], [25, 75], 0.1],
  ])("%s", (_, vms, expected, tolerance) => {
    expect(worstError(host(ONE_CPU, vms).until(60_000).shares, expected)).toBeLessThan(tolerance);
  });

  test("a cap above 100 is shared by the VM's VCPUs", () => {
    expect(host(TWO_CPUS, [{ cap: 150, cpus: [0, 1] }]).until(60_000).shares[0]).toBeCloseTo(150, 0);
  });

  test("a cap parks a hog though the CPU then idles", () => {
    const machine = host(ONE_CPU, [{ cap: 50 }]);
    expect(machine.until(250).timeline(10)).toEqual(["AAAAAA......AAAAAA......A"]);
    expect(machine.policy.isParked(machine.vcpus[0])).toBe(false);
    expect(machine.until(310).policy.isParked(machine.vcpus[0])).toBe(true);
  });

  test("scaling every period scales the schedule", () => {
    const vms = [{ cap: 30 }, { weight: 512 }, {}];
    const scaled = host(ONE_CPU, vms, "credit:slice=300us,tick=100us,accounting=300us");
    expect(scaled.until(10).timeline(0.1)).toEqual(host(ONE_CPU, vms).until(1000).timeline(10));
  });

  test("a sleeper earns until it passes 300, then keeps half and stops", () => {
    const { vms, vcpus, cpus } = host(ONE_CPU, [{ cap: 50 }]);
    const accounting = new Accounting({ vms, cpus }, { accounting: 30 * MS, slice: 30 * MS }, null);
    const entry = new CreditVcpu(vcpus[0]);
    accounting.activate(entry);
    const credits = range(5).map(() => {
      accounting.issue();
      return entry.credit;
    });
    expect(credits).toEqual([150, 300, 225, 225, 225]);
    expect(entry.active).toBe(false);
  });

  test("a charge is rounded, and the error carried", () => {
    const { vms, vcpus, cpus } = host(ONE_CPU, [{}]);
    const accounting = new Accounting({ vms, cpus }, { accounting: 30 * MS, slice: 30 * MS }, null);
    const entry = new CreditVcpu(vcpus[0]);
    const credits = range(5).map(() => {
      vcpus[0].cpuNs += 60_000;
      accounting.charge(entry);
      return entry.credit;
    });
    expect(credits).toEqual([-1, -1, -2, -2, -3]);
  });
});

describe("waking", () => {
  const wakeInSecondSlice = (priority) => {
    const machine = host(ONE_CPU, [{}, { script: [30.2, 1, Infinity, 0] }]).until(30);
    machine.policy.accounting.activate(entryOf(machine, 1));
    entryOf(machine, 1).priority = priority;
    return machine.until(100).runs.find((run) => run.vcpu.id === 1).startNs / MS;
  };

  test("an UNDER VCPU is boosted and runs at once", () => expect(wakeInSecondSlice(UNDER)).toBe(30.2));

  test("an OVER VCPU waits", () => expect(wakeInSecondSlice(OVER)).toBeGreaterThanOrEqual(60));

  test("a boost keeps other wakers off until a tick finds the VCPU running", () => {
    const bothWakeAt = (ms) => host(ONE_CPU, [{ script: [1, Infinity] }, { script: [ms, Infinity] }]);
    expect(bothWakeAt(8).until(16).timeline(2)[0].slice(1)).toBe("AAAAAAA");
    expect(bothWakeAt(12).until(16).timeline(2)[0].slice(1)).toBe("AAAAABB");
  });

  test("a VCPU wakes on its last CPU, although that is busy and another is idle", () => {
    const vms = [{ script: [0, 5, 10, 5, Infinity, 0] }, { affinity: [0], script: [5, Infinity] }];
    expect(host(TWO_CPUS, vms).until(25).timeline(5)).toEqual(["ABBAB", "....."]);
  });

  test("the home CPU runs the waker, and an idler takes the displaced VCPU", () => {
    expect(
      host(TWO_CPUS, [{}, { script: [15, Infinity] }])
        .until(30)
        .timeline(5),
    ).toEqual(["AAABBB", "...AAA"]);
  });

  test("VCPUs that wake at one instant do not pile up beside idle CPUs", () => {
    expect(host(CLOVERTOWN, hogs(0, 0, 1, 0)).until(0).now).not.toContain(".");
  });
});

describe("stealing", () => {
  // A to D run on CPUs 0 to 3. E queues at 0, F at 3, and C is OVER when CPU 2 decides.
  const cpu2Takes = (priority, { scheduler = "credit", affinity = range(4) } = {}) => {
    const machine = host(CLOVERTOWN, [...hogs(0, 1, 2, 3, 0), { cpus: [3], affinity }], scheduler).until(1);
    entryOf(machine, 2).priority = OVER;
    entryOf(machine, 4).priority = priority;
    Object.assign(entryOf(machine, 5), { priority, leftCpuNs: 0.6 * MS });
    machine.reschedule(2);
    return machine.until(1).now[2];
  };

  test("peers are searched upwards from the thief", () => expect(cpu2Takes(UNDER)).toBe("F"));

  test("OVER work is not taken in place of OVER work", () => expect(cpu2Takes(OVER)).toBe("C"));

  test("a VCPU within the migration delay is passed over", () => {
    expect(cpu2Takes(UNDER, { scheduler: "credit:migrationDelay=1000us" })).toBe("E");
    expect(cpu2Takes(UNDER, { scheduler: "credit:migrationDelay=400us" })).toBe("F");
  });

  test("a CPU that falls idle takes a queued VCPU", () => {
    expect(
      host(TWO_CPUS, [{ script: [0, 5, Infinity, 0] }, ...hogs(1, 1)])
        .until(10)
        .timeline(5),
    ).toEqual(["AC", "BB"]);
  });

  test("an idle CPU does not look again by itself", () => {
    // B is within the migration delay when A ends at 31 ms. It is not at 40 ms, but nobody tells CPU 0.
    const vms = [{ script: [0, 31, Infinity, 0] }, ...hogs(1, 1)];
    expect(host(TWO_CPUS, vms, "credit:migrationDelay=5ms").until(60).timeline(10)).toEqual([
      "AAA...",
      "BBBCCC",
    ]);
  });

  test("affinity holds", () => expect(cpu2Takes(UNDER, { affinity: [3] })).toBe("E"));
});

describe("CPU pick", () => {
  test("two hogs that share a cache stay there, though the other cache is unused", () => {
    expect(host(CLOVERTOWN, hogs(0, 2)).until(5000).timeline(1000)).toEqual([
      "AAAAA",
      ".....",
      "BBBBB",
      ".....",
    ]);
  });

  test.each([
    [4, [4, 0]],
    [5, [4, 1]],
    [6, [4, 2]],
  ])("%i hogs on one of two six-core sockets settle at %j", (count, expected) => {
    const { now } = host(topology({ sockets: 2, cores: 6 }), hogs(...range(count))).until(1000);
    expect([now.slice(0, 6), now.slice(6)].map((socket) => socket.replaceAll(".", "").length)).toEqual(
      expected,
    );
  });

  test("SMT siblings part at the second tick, the first having made them active", () => {
    expect(
      host(topology({ cores: 2, threads: 2 }), hogs(0, 1))
        .until(40)
        .timeline(10),
    ).toEqual(["AA..", "BBBB", "..AA", "...."]);
  });

  test("only a committed pick moves the cursor", () => {
    const picker = new CpuPicker(topology({ cores: 2, threads: 2 }).cpus);
    picker.idle.set([0, 0, 1, 1]);
    expect([false, false, true, true].map((commit) => picker.stock(0, range(4), commit))).toEqual([
      2, 2, 2, 3,
    ]);
  });
});

describe("the queue", () => {
  const queueOf = (priorities) => {
    const queue = new RunQueue();
    for (const [name, priority] of Object.entries(priorities))
      queue.insert({ name, priority, yielding: name === "X" });
    return queue;
  };
  const order = (queue) => queue.entries.map((entry) => entry.name).join("");

  test("a yielder goes behind one worse entry, until the next sort", () => {
    const queue = queueOf({ A: UNDER, B: OVER, C: OVER, X: UNDER });
    expect(order(queue)).toBe("ABXC");
    queue.sort();
    expect(order(queue)).toBe("AXBC");
  });

  test("the sort leaves BOOST behind UNDER", () => {
    const queue = queueOf({ A: BOOST, B: BOOST, C: BOOST });
    queue.entries[0].priority = OVER;
    queue.entries[1].priority = UNDER;
    queue.sort();
    expect(order(queue)).toBe("BCA");
  });

  test("yield gives way even to OVER work, and alone carries on with a new slice", () => {
    const shared = host(ONE_CPU, hogs(0, 0)).until(5);
    entryOf(shared, 1).priority = OVER;
    shared.policy.yield(shared.vcpus[0]);
    expect(shared.until(5).now).toBe("B");

    const alone = host(ONE_CPU, hogs(0)).until(5);
    alone.policy.yield(alone.vcpus[0]);
    expect(alone.until(5).now).toBe("A");
    expect(alone.sliceEndNs).toEqual([35 * MS]);
  });
});

describe("a micro-schedule", () => {
  const move = (machine, vcpu, cpus) => {
    machine.policy.moveTo(machine.vcpus[vcpu], cpus);
    return machine.until(machine.nowNs / MS);
  };

  test("takes the first idle target after the present CPU", () => {
    expect(move(host(CLOVERTOWN, hogs(2)).until(1), 0, [1, 3]).now).toBe("...A");
    expect(move(host(CLOVERTOWN, hogs(2, 3)).until(1), 0, [1, 3]).now).toBe(".A.B");
  });

  test("boosts, and leaves the displaced VCPU queued until idlers are tickled", () => {
    const machine = move(host(CLOVERTOWN, hogs(0, 1, 3)).until(15), 0, [1, 3]);
    expect(machine.now).toBe(".A.C");
    machine.policy.wakeIdlers();
    expect(machine.until(15).now).toBe(".ABC");
  });

  test("holds an OVER VCPU to its targets until it has run once", () => {
    const machine = host(CLOVERTOWN, hogs(0, 1, 3)).until(15);
    entryOf(machine, 0).priority = OVER;
    move(machine, 0, [1, 3]).reschedule(0);
    machine.policy.wakeIdlers();
    expect(machine.until(15).now).toBe(".B.C");
    while (machine.vcpus[0].cpu === null) machine.until(machine.nowNs / MS + 1);
    expect([1, 3]).toContain(machine.vcpus[0].cpu);
    expect(entryOf(machine, 0).allowed).toEqual(range(4));
  });

  test("moves a queued VCPU at once, and a blocked one for its next wake", () => {
    const queued = host(TWO_CPUS, [{}, { affinity: [0] }, { cpus: [1] }, {}]).until(15);
    expect(move(queued, 3, [1]).now).toBe("AD");

    const blocked = move(host(CLOVERTOWN, [{ script: [5, Infinity] }]).until(1), 0, [1, 3]);
    expect(blocked.policy.homeOf(blocked.vcpus[0])).toBe(1);
    expect([blocked.now, blocked.until(5).now]).toEqual(["....", ".A.."]);
  });

  test("survives the VCPU blocking before its CPU decides", () => {
    const machine = host(CLOVERTOWN, [{ script: [0, 5, 5, Infinity] }]);
    machine.after(5 * MS, () => machine.policy.moveTo(machine.vcpus[0], [3]));
    expect(machine.until(15).timeline(5)).toEqual(["A..", "...", "...", "..A"]);
  });
});
