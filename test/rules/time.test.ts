// The rules of docs/model.md on time and on the TLB, and what each control record does. Times are microseconds.
import { describe, expect, it } from "vitest";
import { Accounting } from "../../src/schedulers/credit/accounting.js";
import { CreditVcpu } from "../../src/schedulers/credit/run-queue.js";
import { tiny } from "../simulation/support.js";
import { compute, load, page, play, region, sleep, stay, timeline, us } from "./support.js";

/** A scheduler that runs the only VCPU on each of `cpus` in turn, for `sliceUs` at a time. */
const touring = (cpus, sliceUs) => ({
  name: "touring",
  summary: "Moves one VCPU about",
  create(host) {
    let turn = 0;
    return {
      wake: () => host.reschedule(cpus[0]),
      pick(_cpu, previous) {
        if (!previous) return { vcpu: host.vcpus[0], sliceNs: 1000 * sliceUs };
        if (previous.runnable) host.reschedule(cpus[++turn % cpus.length]);
        return null;
      },
    };
  },
});

describe("instructions", () => {
  it("are fetches, gaps and compute records", async () => {
    const { vms, warnings } = await play({
      a: { threads: [[["fetch", 0x400000], load(0, 20), ["compute", 300]]] },
    });
    expect([vms[0].instructions, us(vms[0].cpu_s), warnings]).toEqual([321, 0.321, []]);
  });

  it("are one for each reference in a thread that shows none, with a warning", async () => {
    const { vms, warnings } = await play({
      a: { threads: [[load(0, 0), sleep(1), load(1, 0), load(2, 0)]] },
    });
    expect(vms[0].instructions).toBe(3);
    expect(warnings).toEqual([expect.stringMatching(/no instructions in the trace of a/)]);
  });

  it("take the cpi and mlp that the scenario gives", async () => {
    // One miss to memory and one in the TLB.
    const { vms } = await play({ a: { threads: [[load(0, 100)]], cpi: 3, mlp: 2 } }, { machine: tiny });
    expect(us(vms[0].cpu_s)).toBe((100 * 3 + (100 + 30) / 2) / 1000);
  });
});

describe("CPUs", () => {
  it("end a slice on time in the middle of a record, and switch for free", async () => {
    const vm = { threads: [[load(0, 25_000)]], cpu: 0 };
    expect(timeline(await play({ a: vm, b: vm }, { schedulers: ["pinned:slice=20us"] }))).toEqual([
      "a on 0, 0-20, preempt",
      "b on 0, 20-40, preempt",
      "a on 0, 40-45, end",
      "b on 0, 45-50, end",
    ]);
  });

  it("take over a VCPU for free, which counts as a migration", async () => {
    const result = await play(
      { a: { threads: [[compute(25)]] } },
      { schedulers: ["touring"] },
      { schedulers: [touring([0, 2], 10)] },
    );
    expect(timeline(result)).toEqual([
      "a on 0, 0-10, preempt",
      "a on 2, 10-20, preempt",
      "a on 0, 20-25, end",
    ]);
    expect(result.vms[0]).toMatchObject({ migrations: 2, microschedules: 0, overhead_fraction: 0 });
  });

  it("see one another's stores in order of time, to within a quantum", async () => {
    // The store at 25 us takes the line away between the other thread's loads at 0 and at 50 us.
    const reader = [load(0, 50_000), load(0)];
    const writer = [load(1, 25_000), ["store", page(0), 8, 1000]];
    const readerMisses = async (quantum) => {
      const { vcpus } = await play({ a: { threads: [reader, writer], cpu: 1 } }, { quantum });
      return vcpus[0].llc_misses;
    };
    expect(await readerMisses(undefined)).toBe(2);
    expect(await readerMisses("100us")).toBe(1);
  });

  it("never run past a timer, and timers of one instant go off in the order they were set", async () => {
    const seen = [];
    const watching = {
      name: "watching",
      summary: "Looks at the VCPUs' clocks",
      create(host) {
        for (const [name, delayNs] of Object.entries({ c: 37_000, a: 13_000, d: 37_000, b: 13_000 })) {
          host.after(delayNs, () => seen.push(`${name} ${host.vcpus.map(({ cpuNs }) => cpuNs / 1000)}`));
        }
        return {
          wake: ({ id }) => host.reschedule(id),
          pick: (cpu) => (host.vcpus[cpu].runnable ? { vcpu: host.vcpus[cpu] } : null),
        };
      },
    };
    await play(
      { a: { threads: [[compute(50)], [load(0, 50_000)]] } },
      { schedulers: ["watching"] },
      { schedulers: [watching] },
    );
    expect(seen).toEqual(["a 13,13", "b 13,13", "c 37,37", "d 37,37"]);
  });
});

describe("a VCPU starts", () => {
  const busy = (count) => Array(count).fill([compute(1)]);
  const starts = ({ vcpus }) => vcpus.map((row) => row.start_cpu);

  it("on the CPU given, and its siblings on the next ones of their affinity", async () => {
    expect(starts(await play({ a: { threads: busy(3), cpu: 2, affinity: [0, 2, 3] } }))).toEqual([2, 3, 0]);
  });

  it("otherwise on one of the least used CPUs, which the seed chooses", async () => {
    const vms = { a: { threads: busy(3) }, b: { threads: busy(1), cpu: 1 } };
    const results = await Promise.all([1, 2, 3, 4].map((seed) => play(vms, { seed })));
    expect(results.map((result) => starts(result).sort())).toEqual(Array(4).fill([0, 1, 2, 3]));
    expect(new Set(results.map((result) => starts(result).join())).size).toBeGreaterThan(1);
  });
});

it("under recorded a VCPU goes where its trace says, which must be within its affinity", async () => {
  const replayed = (affinity) =>
    play(
      { a: { threads: [[compute(5), ["cpu", 3], compute(5)]], cpu: 0, affinity } },
      { schedulers: ["recorded"] },
    );
  expect(timeline(await replayed([0, 3]))).toEqual(["a on 0, 0-5, preempt", "a on 3, 5-10, end"]);
  await expect(replayed([0, 1])).rejects.toThrow(/recorded on CPU 3, outside its affinity/);
});

describe("a barrier", () => {
  const meeting = (beforeUs, awaited) => [compute(beforeUs), ["barrier", awaited], compute(10)];

  it("opens when the thread that it still waits for ends", async () => {
    const result = await play(
      { a: { threads: [meeting(5, 2), [compute(30)]], cpu: 0, endless: false } },
      { duration: "100us" },
    );
    expect(timeline(result)).toEqual(["a on 0, 0-5, block", "a on 1, 0-30, end", "a on 0, 30-40, end"]);
    expect(us(result.vms[0].barrier_wait_s)).toBe(25);
  });

  it("counts the time of a wait that the end of the run cuts off", async () => {
    const { vcpus } = await play({ a: { threads: [meeting(5, 2), [compute(900)]] } }, { duration: "50us" });
    expect(us(vcpus[0].barrier_wait_s)).toBe(45);
  });

  it("waits for no more threads than it names", async () => {
    const { vcpus } = await play({ a: { threads: [meeting(5, 2), meeting(20, 2), [compute(90)]] } });
    expect(vcpus.map((row) => us(row.elapsed_s))).toEqual([30, 30, 90]);
  });
});

describe("the TLB is flushed", () => {
  const misses = ({ vms }) => vms.map((row) => row.tlb_misses);

  it("when a CPU changes address space, but not between threads of one", async () => {
    // Each thread has three slices.
    const thread = stay([0], 30);
    const scenario = { schedulers: ["pinned:slice=10us"] };
    const alone = { threads: [thread], affinity: [0] };
    expect(misses(await play({ a: alone, b: alone }, scenario))).toEqual([3, 3]);
    expect(misses(await play({ a: { threads: [thread, thread], affinity: [0] } }, scenario))).toEqual([1]);
  });

  it("where a micro-schedule arrives, but not where an ordinary migration does", async () => {
    // Page 9 is global. Both runs go from CPU 0 to CPU 2 and back, and use one other page on each.
    const vms = {
      a: { threads: [[load(0), load(9), load(1, 2000), load(0), load(9)]], affinity: [0, 2], cpu: 0 },
    };
    const map = [0, 1].map((cache) => ({ start: page(cache), end: page(cache + 1), cache }));
    const moved = await play(vms, { schedulers: [region({ policy: "static", map })] });
    const migrated = await play(vms, { schedulers: ["touring"] }, { schedulers: [touring([0, 2], 2)] });
    expect([moved, migrated].map((result) => result.schedule.map(({ cpu }) => cpu))).toEqual([
      [0, 2, 0],
      [0, 2, 0],
    ]);
    expect([...misses(moved), ...misses(migrated)]).toEqual([5, 3]);
  });

  it("after each access-bit scan", async () => {
    // Scans at 100, 200 and 300 us part the run into four.
    const result = await play({ a: { threads: [stay([0, 1], 350)] } }, { schedulers: [region()] });
    expect(misses(result)).toEqual([4 * 2]);
  });

  it("at either end of a regioning phase", async () => {
    const schedulers = [region({ period: "100us", phase: "20us", scan: "1s" })];
    const result = await play({ a: { threads: [stay([0, 1], 150)] } }, { schedulers });
    expect(misses(result)).toEqual([3 * 2]);
  });
});

describe("neither debt nor unused time is kept without bound:", () => {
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
});
