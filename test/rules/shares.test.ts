// Neither debt nor unused time is kept without bound. Times are microseconds.
import { expect, it } from "vitest";
import { compute, play, sleep, timeline, us } from "./support.js";

it("credit forgives debt past one slice, so time that nobody else wanted is not paid back", async () => {
  // For 3 s, a has CPU 0 to itself while two heavy VMs on CPU 1 are issued all the credit. Then they end, and
  // b comes to CPU 0 with a's weight. The two share it evenly at once, to within a slice or two.
  const heavy = { threads: [[compute(1.5e6)]], weight: 65535, affinity: [1], endless: false };
  const vms = {
    a: { threads: [[compute(1e7)]], affinity: [0] },
    b: { threads: [[sleep(3e6), compute(1e7)]], affinity: [0] },
    c: heavy,
    d: heavy,
  };
  const machine = { clock: "1GHz", cpus: 2, caches: [{ name: "l1", size: "1KiB", ways: 2 }] };
  const result = await play(vms, { machine, warmup: "3s", duration: "3.6s", quantum: "1ms" });
  expect(Math.abs(us(result.vms[0].cpu_s) - 300_000)).toBeLessThanOrEqual(60_000);
});

it("credit2 gives a VM with a cap of 50 half of each 10 ms, however long it has slept", async () => {
  const a = { threads: [[sleep(100_000), compute(12_000)]], cap: 50, affinity: [0] };
  expect(timeline(await play({ a }, { schedulers: ["credit2"] }))).toEqual([
    "a on 0, 100000-105000, preempt",
    "a on 0, 110000-115000, preempt",
    "a on 0, 120000-122000, end",
  ]);
});
