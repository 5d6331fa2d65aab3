import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { hasReferenceData, reference } from "../../support.js";
import { brokenPromises, detected, readSchedule, runNs } from "./support.js";

const sample = (path) => {
  const bytes = readFileSync(reference(`samples/${path}`));
  return bytes[0] === 0xef ? bytes.subarray(3) : bytes;
};

// Counted by a separate script. At 1 GHz, xentrace's cycles are nanoseconds.
const SAMPLES = [
  ["ftrace/critical-path.txt", "ftrace", 28, 3, 12, 2299e3, ["1746", "gnome-shell", 1279e3]],
  ["ftrace/android-sched.txt", "ftrace", 82, 3, 22, 46671e3, ["8813", "earchbox:search", 2602e3]],
  ["trace-cmd/lisa-raw.txt", "trace-cmd", 1856, 6, 50, 6676497e3, ["1706", "ramp", 3845528e3]],
  ["trace-cmd/bart-short.txt", "trace-cmd", 3, 2, 5, 107e3, ["18", "migration/2", 22e3]],
  ["trace-cmd/trappy-report.txt", "trace-cmd", 755, 4, 10, 3773e3, ["4734", "ls", 3474e3]],
  ["systrace/surfaceflinger.txt", "ftrace", 715, 8, 82, 738070e3, ["1165", "HwBinder:1118_1", 15105e3]],
  ["perf-script/one_complete_switch.txt", "perf-script", 2, 2, 1, 1e9],
  ["perf-script/one_complete_switch_format2.txt", "perf-script", 2, 2, 1, 1e9],
  ["perf-script/one_wakeup.txt", "perf-script", 0, 0, 0, 0],
  ["xentrace/credit2-8cpu.bin", "xentrace:clock=1GHz", 629, 8, 12, 530487102, ["d14v2", "d14v2", 388206861]],
  ["xenalyze/credit2-8cpu.txt", "xenalyze", 629, 8, 12, 221090269, ["d14v2", "d14v2", 161792362]],
];

describe.skipIf(!hasReferenceData)("public samples", () => {
  test.each(SAMPLES)("%s", async (path, spec, switches, cpus, tasks, spanNs, busiest) => {
    const bytes = sample(path);
    expect(detected(bytes)).toEqual([spec.split(":")[0]]);
    const read = await readSchedule(bytes, spec);
    expect([read.switches, read.cpus.length, read.tasks.length, read.spanNs]).toEqual([
      switches,
      cpus,
      tasks,
      spanNs,
    ]);
    const top = read.tasks.filter(runNs).sort((a, b) => runNs(b) - runNs(a))[0];
    expect(top && [top.id, top.name, runNs(top)]).toEqual(busiest);
    expect(Object.keys(read.skipped).join()).not.toMatch(/missing|could not|overlaps/);
    expect(brokenPromises(read)).toEqual([]);
    expect(await readSchedule(bytes, spec, 61)).toEqual(read);
  });

  test("xentrace and xenalyze agree on one capture, at the clock rate estimated from it", async () => {
    const binary = await readSchedule(sample("xentrace/credit2-8cpu.bin"));
    const [, rate] = /([\d.]+ GHz) is estimated/.exec(binary.warnings.join());
    const text = await readSchedule(sample("xenalyze/credit2-8cpu.txt"), `xenalyze:clock=${rate}`);
    for (const task of binary.tasks) {
      const other = text.task[task.id];
      expect(other.runs.map((run) => run.cpu)).toEqual(task.runs.map((run) => run.cpu));
      expect(other.bursts.length).toBe(task.bursts.length);
      expect(Math.abs(other.waitNs - task.waitNs)).toBeLessThan(100);
      expect(Math.abs(runNs(other) - runNs(task))).toBeLessThan(100);
    }
  });

  test.each([
    "xentrace-format/credit2-8cpu.txt",
    "perf-mem/script-all-fields.txt",
    "perf-mem/mem-dump.csv",
    "gem5/test-writefrfcfs.csv",
    "lackey/twothreads-trace-sched.txt",
    "drmemtrace/drmemtrace.small.x64.trace",
  ])("%s is no scheduling format", (path) => {
    expect(detected(sample(path))).toEqual([]);
  });
});
