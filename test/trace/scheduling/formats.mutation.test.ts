import { readFileSync } from "node:fs";
import { join } from "node:path";
import { tableToIPC } from "apache-arrow";
import { expect, test } from "vitest";
import { InputError } from "../../../src/base/errors.js";
import { REPLAY_COLUMNS } from "../../../src/tables/replay-columns.js";
import { buildTable } from "../../../src/tables/table.js";
import { mutations } from "../../mutate.js";
import { root } from "../../support.js";
import { brokenPromises, detected, readSchedule, switchLine, wakeLine, xenWindow } from "./support.js";

const steps = Array.from({ length: 8 }, (_, step) => step);
const ftrace = steps
  .map(
    (n) =>
      wakeLine(20 * n, 1 + (n % 3)) +
      switchLine(20 * n + 1, n % 2, 0, "R", 1 + (n % 3)) +
      switchLine(20 * n + 9, n % 2, 1 + (n % 3), n % 2 ? "S" : 1024, 0),
  )
  .join("");
const xenLine = (ns, change) => `   0.${`${ns}`.padStart(9, "0")} -x d?v? runstate_change d1v0 ${change}\n`;

const fixture = (path) => readFileSync(join(root, "fixtures", path));

const SEEDS = {
  ftrace: `# tracer: nop\n${ftrace}CPU:0 [LOST 3 EVENTS]\n`,
  "trace-cmd": `cpus=2\n${ftrace.replace(/prev_comm=(\w+) prev_pid=(\d) prev_prio=120 prev_state=/g, "$1:$2 [120] ").replace(/next_comm=(\w+) next_pid=(\d) next_prio=120/g, "$1:$2 [120]")}`,
  systrace: `<!DOCTYPE html>\n<script class="trace-data" type="application/text">\n${ftrace}</script>\n`,
  "perf-script": ftrace.replace(/-(\d) (\[\d+\]) d..3 (\S+) /g, " $1/$1 $2 $3 sched:"),
  xentrace: Buffer.concat(
    steps.map((n) =>
      xenWindow(n % 2, [
        [0x21211, 1e6 * n, 1],
        [0x21101, 1e6 * n + 9, 1],
        [0x2800e, 1e6 * n + 90, 0, 1, 7e5],
        [0x21021, 1e6 * n + 99, 1],
      ]),
    ),
  ),
  xenalyze: steps
    .map(
      (n) =>
        xenLine(99 * n, "blocked->runnable") +
        xenLine(99 * n + 9, "runnable->running") +
        xenLine(99 * n + 50, "running->blocked"),
    )
    .join(""),
  csv: `task,name,cpu,start_us,end_us,ready_us\n${steps.map((n) => `${n % 3},"a,b",${n % 2},${9 * n}.5,${9 * n + 5},${9 * n}\n`).join("")}`,
  "csv:unit=ms": `time;cpu;prev_pid;prev_state;next_pid\n${steps.map((n) => `${n},5;0;${n % 3};S;${(n + 1) % 3}\n`).join("")}`,
  "csv:columns=vm+vcpu+cpu+start_us+duration_us,decimal=point": steps
    .map((n) => `v${n % 2} 0 ${n % 2} ${n + 1},000 1e+02\n`)
    .join(""),
  "csv:run=2": `${fixture("inputs/schedule-two.csv")}region,1,beta,0,,0.003,0.004,preempt\n`,
  "csv:unit=us": `task\tcpu\tstart\tend\n# note\n${steps.map((n) => `a\t0\t${n + 1}.000\t${n + 1}.000,5\n`).join("")}b\t1\t1\tNA\n`,
  "perf-timehist": `${fixture("inputs/timehist.txt")}  50.001300 lost 3 events on cpu 0\n  50.001400 [0000]  s   x[7]  120  0.000  0.001  0.200  R  next: y[8]\n`,
  "trace-cmd:clock=1GHz": ftrace.replace(/10\.(\d+)/g, "10$1"),
  // The latency format. Names take any letter case, which keeps this key apart from the first.
  FTRACE: `# latency: 0 us, #9/9, CPU#0\n${ftrace.replace(/\[00(\d)\] (d..3) 10\.(\d+)/g, "$1$2 $3us+")}`,
  schedule: tableToIPC(
    buildTable(
      REPLAY_COLUMNS.schedule,
      steps.map((n) => ({
        scheduler: "credit",
        cpu: n % 2,
        vm: `v${n % 2}`,
        vcpu: 0,
        region: null,
        start_s: n / 1e3,
        end_s: (n + 1) / 1e3,
        cause: "block",
      })),
      {},
    ),
    "file",
  ),
};

test.each(Object.keys(SEEDS))("damaged %s gives a sound schedule or a clear error", async (spec) => {
  expect((await readSchedule(SEEDS[spec], spec)).tasks.some((task) => task.runs.length > 1)).toBe(true);
  let run = 0;
  for (const mutant of mutations(Buffer.from(SEEDS[spec]), 1)) {
    if (run++ % 4 === 0) detected(mutant);
    const outcome = await readSchedule(mutant, spec, 97).then(brokenPromises, (error) => error);
    if (outcome instanceof InputError || outcome.length === 0) continue;
    expect.fail(`${outcome.stack ?? outcome}\n${JSON.stringify(Buffer.from(mutant).toString("latin1"))}`);
  }
});
