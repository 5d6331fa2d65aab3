// The tables that describe a scheduling trace.

import { sum } from "simple-statistics";
import { column, ratio } from "../../base/column.js";
import { SECOND } from "../../base/units.js";
import type { Run, Schedule, Task } from "../../trace/scheduling/format.js";
import { type Draft, FORMAT, SKIPPED, type Source } from "./common.js";

const RUNS = column("runs", "integer", "Stays on a CPU whose start and end are both in the trace");
const CPU_TIME = column("cpu_s", "real", "The length of the runs", "s");

const TOTALS = [
  CPU_TIME,
  column("wait_s", "real", "Time spent runnable on no CPU", "s"),
  column("migrations", "integer", "Runs on another CPU than the task's last"),
];

const SUMMARY = [
  FORMAT,
  column("switches", "integer", "Context switches, those to an idle task included"),
  column("cpus", "integer", "CPUs with a switch"),
  column("tasks", "integer", "Threads or VCPUs that enter or leave a CPU, but for idle ones"),
  column("span_s", "real", "From the first switch to the last", "s"),
  ...TOTALS,
  SKIPPED,
];

const TASKS = [
  column("task", "text", "Its id"),
  column("name", "text", "The last that it had"),
  column("group", "text", "Its process or domain; its own id if the trace does not say"),
  ...TOTALS,
  column("sleep_s", "real", "Time asleep between its bursts", "s"),
  RUNS,
  column("bursts", "integer", "Stretches of demand between sleeps"),
];

const CPUS = [
  column("cpu", "integer", "Its number in the trace"),
  RUNS,
  CPU_TIME,
  column("busy_fraction", "real", "cpu_s over span_s"),
];

const lengthNs = (runs: readonly Run[]): number => sum(runs.map((run) => run.endNs - run.startNs));

function totalsOf(tasks: readonly Task[]) {
  const moves = ({ runs }: Task): number =>
    runs.filter((run, at) => at > 0 && run.cpu !== runs[at - 1].cpu).length;
  return {
    cpu_s: sum(tasks.map(({ runs }) => lengthNs(runs))) / SECOND,
    wait_s: sum(tasks.map(({ waitNs }) => waitNs)) / SECOND,
    migrations: sum(tasks.map(moves)),
  };
}

export function schedulingTables(
  { switches, cpus, spanNs, tasks }: Schedule,
  source: Source,
): Record<string, Draft> {
  const counts = { switches, cpus: cpus.length, tasks: tasks.length };
  const summary = { ...source, ...counts, span_s: switches > 0 ? spanNs / SECOND : null, ...totalsOf(tasks) };
  const taskRows = tasks.map((task) => ({
    task: task.id,
    name: task.name,
    group: task.group,
    ...totalsOf([task]),
    sleep_s: sum(task.bursts.map(({ sleepNs }) => sleepNs)) / SECOND,
    runs: task.runs.length,
    bursts: task.bursts.length,
  }));
  const runsOfCpu = new Map(cpus.map((cpu): [number, Run[]] => [cpu, []]));
  for (const { runs } of tasks) for (const run of runs) runsOfCpu.get(run.cpu)?.push(run);
  const cpuRows = [...runsOfCpu].map(([cpu, runs]) => {
    const busyNs = lengthNs(runs);
    return { cpu, runs: runs.length, cpu_s: busyNs / SECOND, busy_fraction: ratio(busyNs, spanNs) };
  });
  return {
    summary: [SUMMARY, [summary]],
    tasks: [TASKS, taskRows.sort((a, b) => b.cpu_s - a.cpu_s)],
    cpus: [CPUS, cpuRows],
  };
}
