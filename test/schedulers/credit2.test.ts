import { expect, test } from "vitest";
import { MS } from "../../src/base/units.js";
import { createQueues } from "../../src/schedulers/credit2/run-queue.js";
import { hogs, range, TestHost, topology, worstError } from "./timeline.js";

const ONE_CPU = topology();
const TWO_SOCKETS = topology({ sockets: 2, cores: 2 });
const host = (machine, vms, scheduler = "credit2") => new TestHost(scheduler, machine, vms);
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

test("a waker preempts the VCPU with the least credit", () => {
  const late = (ms, cpu) => ({ cpus: [cpu], script: [ms, Infinity] });
  expect(host(topology({ cores: 2 }), [late(3, 0), late(0, 1), late(6, 0)]).until(6).now).toBe("AC");
});

test("queues are balanced once their loads differ by one VCPU", () => {
  // Two hogs reach a load of 1 after 2^30 ns x ln 2, which is 744 ms.
  const machine = host(TWO_SOCKETS, hogs(0, 1));
  expect([740, 760, 10_000].map((ms) => perSocket(machine.until(ms)))).toEqual([
    [2, 0],
    [1, 1],
    [1, 1],
  ]);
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
