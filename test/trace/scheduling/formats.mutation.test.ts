import { expect, test } from "vitest";
import { InputError } from "../../../src/base/errors.js";
import { mutations } from "../../mutate.js";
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
};

test.each(Object.keys(SEEDS))("damaged %s gives a sound schedule or a clear error", async (spec) => {
  expect((await readSchedule(SEEDS[spec], spec)).tasks.some((task) => task.runs.length > 1)).toBe(true);
  for (const mutant of mutations(Buffer.from(SEEDS[spec]), 1)) {
    detected(mutant);
    const outcome = await readSchedule(mutant, spec, 97).then(brokenPromises, (error) => error);
    if (!(outcome instanceof InputError)) expect(outcome, Buffer.from(mutant).toString("latin1")).toEqual([]);
  }
});
