import { describe, expect, it } from "vitest";
import { openTrace } from "../../src/trace/reading/open.js";
import { hasReferenceData, reference, tempFile } from "../support.js";
import { run, scripted } from "./support.js";

const line = (cpu, us, event) => `  x-1 [00${cpu}] d... 10.${`${us}`.padStart(6, "0")}: ${event}`;
const names = ["swapper", "web", "db"];
const change = (cpu, us, from, state, to) =>
  line(
    cpu,
    us,
    `sched_switch: prev_comm=${names[from]} prev_pid=${from} prev_prio=120 prev_state=${state} ==> next_comm=${names[to]} next_pid=${to} next_prio=120`,
  );
const wake = (us, pid) => line(0, us, `sched_wakeup: comm=${names[pid]} pid=${pid} prio=120 target_cpu=000`);

// web runs 0-100 on CPU 1, waits behind db, finishes its burst in 300-350, sleeps 150 us and runs 40 us on CPU 2.
const recording = () =>
  tempFile(
    "sched.txt",
    [
      change(1, 0, 0, "R", 1),
      wake(100, 2),
      change(1, 100, 1, "R", 2),
      change(1, 300, 2, "S", 1),
      change(1, 350, 1, "S", 0),
      wake(500, 1),
      change(2, 500, 0, "R", 1),
      change(2, 540, 1, "S", 0),
    ].join("\n"),
  );
const us = (seconds) => Math.round(seconds * 1e6);

describe("a scheduling trace", () => {
  it("replays as it happened under recorded", async () => {
    const { schedule } = await run({
      vms: [{ trace: recording() }],
      schedulers: ["recorded"],
      schedule: { end: "1s" },
    });
    expect(schedule.map((row) => `${row.vm} on ${row.cpu}: ${us(row.start_s)}-${us(row.end_s)}`)).toEqual([
      "web-1 on 1: 0-100",
      "db-2 on 1: 100-300",
      "web-1 on 1: 300-350",
      "web-1 on 2: 500-540",
    ]);
  });

  it("gives other schedulers the same bursts and sleeps, without the recorded waits", async () => {
    const { vms, warnings } = await run({
      vms: [{ trace: recording() }],
      schedulers: ["recorded", "credit", "region"],
    });
    const web = vms.filter((row) => row.vm === "web-1");
    expect(web.map((row) => us(row.cpu_s))).toEqual([190, 190, 190]);
    expect(web.map((row) => us(row.elapsed_s))).toEqual([540, 340, 340]);
    expect(warnings.join()).toMatch(/2 of its 2 tasks run the default workload, memlat/);
  });

  it("binds tasks by name or id, and tells of a memory trace that is too short", async () => {
    const tasks = [
      { name: "web", workload: "memlat:regions=1,size=64" },
      { id: 2, trace: tempFile("db", "I  400,4\n L 1000,8\n") },
    ];
    const { vms, warnings } = await run({
      vms: [{ trace: recording(), tasks, affinity: [1, 2] }],
      schedulers: ["recorded"],
    });
    expect(vms.map((row) => [row.vm, us(row.cpu_s), row.llc_misses]).sort()).toEqual([
      ["db-2", 200, 2],
      ["web-1", 190, 2],
    ]);
    expect(warnings).toEqual([expect.stringMatching(/memory trace of db-2 ended before its task/)]);
  });

  it("gives the entry's cpi to every task whose binding has none", async () => {
    const workloads = [scripted("busy", [[["compute", 1e9]]])];
    const tasks = [{ name: "web", workload: "busy", cpi: 3 }, { workload: "busy" }];
    const scenario = { vms: [{ trace: recording(), cpi: 6, tasks }], schedulers: ["recorded"] };
    const { vms } = await run(scenario, { workloads });
    // At 3 GHz, 190 us are 570,000 cycles and 200 us are 600,000.
    expect(vms.map((row) => [row.vm, Math.round(row.instructions / 10) * 10]).sort()).toEqual([
      ["db-2", 100_000],
      ["web-1", 190_000],
    ]);
  });

  it("refuses a program without threads, and too many tasks before it makes their programs", async () => {
    const workloads = [scripted("none", [])];
    const tasks = [{ workload: "none" }];
    await expect(run({ vms: [{ trace: recording(), tasks }] }, { workloads })).rejects.toThrow(
      /has no threads/,
    );
    const rows = Array.from({ length: 4097 }, (_, at) => `t${at},0,${2 * at},${2 * at + 1}\n`);
    const trace = tempFile("many.csv", `task,cpu,start_us,end_us\n${rows.join("")}`);
    await expect(run({ vms: [{ trace, tasks }] }, { workloads })).rejects.toThrow(/4,097 threads/);
  });

  it("refuses a binding that matches no task, and a machine with too few CPUs", async () => {
    const tasks = [{ name: "wbe", workload: "memlat" }];
    await expect(run({ vms: [{ trace: recording(), tasks }] })).rejects.toThrow(
      /tasks\[0\]: it binds no task/,
    );
    const machine = { caches: [{ name: "l1", size: 64, ways: 1 }] };
    await expect(run({ machine, vms: [{ trace: recording() }], schedulers: ["recorded"] })).rejects.toThrow(
      /more CPUs/,
    );
  });
});

describe.skipIf(!hasReferenceData)("a real recording", () => {
  it.each([
    "ftrace/critical-path.txt",
    "ftrace/android-sched.txt",
    "trace-cmd/lisa-raw.txt",
    "trace-cmd/trappy-report.txt",
    "systrace/surfaceflinger.txt",
    "xentrace/credit2-8cpu.bin",
    "xenalyze/credit2-8cpu.txt",
  ])("keeps each task's CPU time under every scheduler: %s", async (sample) => {
    const path = reference(`samples/${sample}`);
    const trace = await openTrace(path);
    await trace.close();
    const ran = trace.tasks.filter((task) => task.runs.length > 0);
    const expected = ran.map((task) => task.runs.reduce((sum, each) => sum + each.endNs - each.startNs, 0));
    const vms = [{ trace: path, tasks: [{ workload: "memlat:regions=1,size=64KiB,work=20000" }] }];
    const schedulers = ["recorded", "credit", "region"];
    const { vcpus } = await run({ machine: "westmere", vms, schedulers });
    for (const scheduler of schedulers) {
      const own = vcpus.filter((row) => row.scheduler === scheduler);
      const measured = ran.map(({ id }) =>
        own.find(({ thread }) => thread === id || thread.endsWith(`-${id}`)),
      );
      expect(measured.map((row) => row.cpu_s * 1e9)).toEqual(
        expected.map((value) => expect.closeTo(value, 0)),
      );
    }
  });

  it("follows the CPU marks of a drmemtrace", async () => {
    const vms = [{ trace: reference("samples/drmemtrace/threadsig.x64") }];
    const { cpus, vms: rows } = await run({ machine: "westmere", vms, schedulers: ["recorded"] });
    expect(rows[0]).toMatchObject({ vcpus: 9, references: 172_208 + 100_150 + 650_576 });
    // The sample's notes count 11 distinct CPUs.
    expect(cpus.filter((row) => row.busy_s > 0)).toHaveLength(11);
  });
});
