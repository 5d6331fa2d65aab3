import { expect, test } from "vitest";
import { MS } from "../../src/base/units.js";
import { createQueues } from "../../src/schedulers/credit2/run-queue.js";
import { hogs, range, TestHost, topology, worstError } from "./timeline.js";

const ONE_CPU = topology();
const TWO_CPUS = topology({ cores: 2 });
const TWO_SOCKETS = topology({ sockets: 2, cores: 2 });
const host = (machine, vms, scheduler = "credit2") => new TestHost(scheduler, machine, vms);
const NO_LIMIT = "credit2:rateLimit=0";
/** A hog that starts at `ms`. */
const late = (ms, cpu) => ({ cpus: [cpu], script: [ms, Infinity] });
const perSocket = ({ now }) => [now.slice(0, 2), now.slice(2)].map((cpus) => cpus.replaceAll(".", "").length);

test.each([
  [256, [10, 10]],
  [512, [5, 10]],
])("beside weight %i, hogs run about %j ms between resets", (weight, expected) => {
  const machine = host(ONE_CPU, [{}, { weight }]);
  const [queue] = machine.policy.queues;
  const reset = queue.reset.bind(queue);
  let resets = 0;
  queue.reset = (chosen) => {
    resets++;
    reset(chosen);
  };
  const perReset = machine.until(10_000).vcpus.map((vcpu) => vcpu.cpuNs / MS / resets);
  expect(worstError(perReset, expected)).toBeLessThan(0.1);
});

test("the rate limit protects a hog from a frequent waker", () => {
  const shortestRunMs = (scheduler) => {
    const { runs } = host(ONE_CPU, [{}, { script: [0.2, 0.05] }], scheduler).until(1000);
    const finished = runs.slice(0, -1).filter((run) => run.vcpu.id === 0);
    return Math.min(...finished.map((run) => run.endNs - run.startNs)) / MS;
  };
  expect(shortestRunMs("credit2")).toBeGreaterThanOrEqual(1);
  expect(shortestRunMs("credit2:rateLimit=0")).toBe(0.2);
});

test.each([
  [
    "weights hold across the CPUs of a queue",
    2,
    [{}, {}, { weight: 512 }, { weight: 512 }],
    [33.33, 33.33, 66.67, 66.67],
  ],
  ["three hogs share two CPUs evenly", 2, hogs(0, 0, 0), [66.67, 66.67, 66.67]],
  ["a cap holds on an idle machine", 1, [{ cap: 30 }], [30]],
  ["a cap below the shortest slice holds", 1, [{ cap: 2 }], [2]],
  ["a cap holds beside a hog", 1, [{ cap: 25 }, {}], [25, 75]],
  ["a cap is shared by the VM's VCPUs", 2, [{ cap: 150, cpus: [0, 1] }], [150]],
  ["affinity holds beside an idle CPU", 2, [{ affinity: [0] }, { affinity: [0] }], [50, 50]],
])("%s", (_, cores, vms, expected) => {
  expect(worstError(host(topology({ cores }), vms).until(10_000).shares, expected)).toBeLessThan(0.5);
});

test("a waker takes an idle CPU before it preempts, and an idle core before a sibling", () => {
  const machine = host(topology({ cores: 2, threads: 2 }), [{}, { script: [5, Infinity] }]);
  expect(machine.until(10).timeline(5)).toEqual(["AA", "..", ".B", ".."]);
});

test("a waker preempts on its own CPU if it can, although another VCPU has less credit", () => {
  // At 6 ms A has 7 ms of credit left, B has 4, and C has all 10. C displaces A, and A in turn displaces B.
  expect(host(TWO_CPUS, [late(3, 0), late(0, 1), late(6, 0)]).until(6).now).toBe("CA");
});

test("failing that, it preempts the VCPU with the least credit", () => {
  // A, on D's own CPU, is still within its rate limit.
  const vms = [late(5.5, 0), late(3, 1), late(0, 2), late(6, 0)];
  expect(host(topology({ cores: 3 }), vms).until(6).now).toBe("ABD");
});

test("away from its own CPU a waker needs a lead of more than 0.5 ms", () => {
  // A has only just started on C's own CPU, so C leads it by nothing. B has run for `ms`.
  const afterMs = (ms) => host(TWO_CPUS, [late(ms, 0), late(0, 1), late(ms, 0)], NO_LIMIT).until(ms).now;
  expect([afterMs(0.4), afterMs(0.6)]).toEqual(["AB", "AC"]);
});

test("a slice lasts until the best waiter has as much credit, but no less than 0.5 ms or the rate limit", () => {
  // B wakes with a lead of 3 ms. Once the two are level, they take the shortest turns there are.
  const vms = [{}, late(3, 0)];
  expect(host(ONE_CPU, vms).until(9).timeline(0.5)).toEqual(["AAAAAABBBBBBBAABBA"]);
  expect(host(ONE_CPU, vms, NO_LIMIT).until(8).timeline(0.5)).toEqual(["AAAAAABBBBBBBAAB"]);
});

test("a sleeper's credit stops at 10.5 ms", () => {
  // It leads the hog by 0.5 ms at a reset, and by 5.5 ms when it wakes 5 ms later. One short slice follows.
  expect(
    host(ONE_CPU, [{}, late(105, 0)])
      .until(112)
      .timeline(0.5)[0]
      .slice(210),
  ).toBe("BBBBBBBBBBBBAA");
});

test("a cap is a budget that is refilled every 10 ms", () => {
  expect(
    host(ONE_CPU, [{ cap: 30 }])
      .until(20)
      .timeline(1),
  ).toEqual(["AAA.......AAA......."]);
});

test("a CPU does not take work from the queue of another socket", () => {
  expect(
    host(TWO_SOCKETS, hogs(0, 0, 0))
      .until(5)
      .now.slice(2),
  ).toBe("..");
});

test("a new VCPU's load is a half, so two hogs on one socket part at the first issue of credit", () => {
  const machine = host(TWO_SOCKETS, hogs(0, 1));
  expect([9.9, 10, 10_000].map((ms) => perSocket(machine.until(ms)))).toEqual([
    [2, 0],
    [1, 1],
    [1, 1],
  ]);
});

test("load is averaged over about a second", () => {
  // After a long sleep, two hogs reach a load of 1 in 2^30 ns x ln 2, which is 744 ms.
  const machine = host(TWO_SOCKETS, [late(20_000, 0), late(20_000, 1)]);
  expect([20_740, 20_760].map((ms) => perSocket(machine.until(ms)))).toEqual([
    [2, 0],
    [1, 1],
  ]);
});

test("between full queues a difference of less than one VCPU is evened too", () => {
  // A and B are hogs; C and D want a CPU for about 60% of the time. A swap makes 2 against 1.2 into 1.6 each.
  const part = { cpus: [1], script: [40, 30] };
  const machine = host(topology({ sockets: 2 }), [{}, {}, part, part]).until(10_000);
  const [a, b] = machine.vcpus.map((vcpu) => machine.policy.homeOf(vcpu));
  expect(a).not.toBe(b);
});

test("an odd VCPU is not passed back and forth", () => {
  const { runs } = host(TWO_SOCKETS, hogs(0, 1, 2)).until(10_000);
  expect(runs).toHaveLength(3);
});

test("balancing fills every CPU, within affinity", () => {
  const vms = [{ affinity: [0, 1] }, { affinity: [0, 1] }, {}, {}];
  expect([...host(TWO_SOCKETS, vms).until(3000).now.slice(2)].sort()).toEqual(["C", "D"]);
});

test("a socket of more than 16 CPUs is split between cores", () => {
  const queues = createQueues(topology({ cores: 10, threads: 2 }).cpus);
  expect(queues.map((queue) => queue.cpus)).toEqual([range(10), range(20).slice(10)]);
});
