// Neither debt nor unused time is kept without bound. Times are microseconds.
import { expect, it } from "vitest";
import { Accounting } from "../../src/schedulers/credit/accounting.js";
import { CreditVcpu } from "../../src/schedulers/credit/run-queue.js";
import { compute, play, sleep, timeline } from "./support.js";

it("credit forgives debt past one slice", () => {
  const vm = { id: 0, weight: 256, cap: 0 };
  const entry = new CreditVcpu({ vm, cpuNs: 90e6 });
  const accounting = new Accounting({ vms: [vm], cpus: [{}] }, { accounting: 30e6, slice: 30e6 }, {});
  accounting.activate(entry);
  // It pays 900 credits for 90 ms and is issued 300, which leaves it two slices in debt.
  accounting.charge(entry);
  accounting.issue();
  expect(entry.credit).toBe(-300);
});

it("credit2 gives a VM with a cap of 50 half of each 10 ms, however long it has slept", async () => {
  const a = { threads: [[sleep(100_000), compute(12_000)]], cap: 50, affinity: [0] };
  expect(timeline(await play({ a }, { schedulers: ["credit2"] }))).toEqual([
    "a on 0, 100000-105000, preempt",
    "a on 0, 110000-115000, preempt",
    "a on 0, 120000-122000, end",
  ]);
});
