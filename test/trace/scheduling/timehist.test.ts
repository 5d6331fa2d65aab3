import { expect, test } from "vitest";
import { detected, readSchedule } from "./support.js";

// web runs 0-100 and is preempted by db, which woke at 90. It finishes its burst in 300-350, wakes at 480 and runs 500-540.
const ROWS = [
  ["50.000000", "<idle>", 0, 0, 0, "I"],
  ["50.000100", "web 2[41]", 0, 0, 100, "R"],
  ["50.000300", "db[x][42/40]", 0, 10, 200, "S"],
  ["50.000350", "web 2[41]", 200, 0, 50, "S"],
  ["50.000500", "<idle>", 350, 0, 150, "I"],
  ["50.000540", "web 2[41]", 150, 20, 40, "S"],
];
const lengths = (...us) => us.map((each) => (each / 1000).toFixed(3).padStart(10)).join(" ");
const plain = ([time, task, ...us]) => `  ${time} [0001]  ${task.padEnd(30)} ${lengths(...us.slice(0, 3))} `;
const table = (rowOf, rows = ROWS) => `${rows.map(rowOf).join("\n")}\n`;

test.each([
  ["no option", table(plain)],
  ["--state and --next", table((row) => `${plain(row)}     ${row[5]}  next: x[7]`)],
  ["call chains", table((row) => `${plain(row)}   do_wait <- kernel_wait4`)],
  ["--cpu-visual", table((row) => plain(row).replace("]  ", `]   ${row[1] === "<idle>" ? "i" : "s"}   `))],
  [
    "--show-prio and --pre-migrations",
    table(
      (row) => `${plain([row[0], `${row[1]}   120->100`, ...row.slice(2)])} ${lengths(3)}      ${row[5]}`,
    ),
  ],
  ["--wakeups", table((row) => `${plain(row)}\n  ${row[0]} [0001]  db[42]        awakened: web[41]`)],
  [
    "a perf that gives a preempted task a delay",
    table(plain, ROWS.with(3, ["50.000350", "web 2[41]", 200, 200, 50])),
  ],
  [
    "a task that was woken as it went to sleep",
    table((row) => `${plain(row)}     S`, ROWS.with(3, ["50.000350", "web 2[41]", 199, 199, 50])),
  ],
  ["run times that were cut short", table(plain, ROWS.with(2, ["50.000300", "db[x][42/40]", 0, 10, 199]))],
  ["--pid, which leaves the idle rows out", table(plain, ROWS.toSpliced(4, 1))],
])("reads a table with %s", async (_title, text) => {
  expect(detected(text)).toEqual(["perf-timehist"]);
  const { task, spanNs, cpus } = await readSchedule(text);
  expect([spanNs, cpus]).toEqual([540_000, [1]]);
  expect(task[41]).toMatchObject({
    name: "web 2",
    waitNs: 220_000,
    bursts: [
      { runNs: 150_000, sleepNs: 130_000 },
      { runNs: 40_000, sleepNs: 0 },
    ],
  });
  expect(task[42]).toMatchObject({
    name: "db[x]",
    group: "40",
    waitNs: 10_000,
    runs: [{ startNs: 100_000, endNs: 300_000 }],
  });
});

test("the stay after a loss has no known length", async () => {
  const text = table(plain).replace(/(?=^.*db)/m, "  50.000200 lost 7 events on cpu 1\n");
  const { task, skipped, warnings } = await readSchedule(text);
  expect([task[42].runs, skipped]).toEqual([[], { "stays on a CPU whose start is missing": 1 }]);
  expect(warnings.join()).toMatch(/lost events/);
});

test("with no delay anywhere, every gap is a sleep, and a warning says so", async () => {
  const { task, warnings } = await readSchedule(table((row) => plain(row.with(3, 0))));
  expect([task[41].waitNs, task[41].bursts.length]).toEqual([0, 3]);
  expect(warnings.join()).toMatch(/no wake-ups/);
});

test.each([
  ["--summary", "\nRuntime summary\n   comm  parent   sched-in     run-time\n"],
  ["--idle-hist", table((row) => plain(row[1] === "<idle>" ? row : row.with(4, 0)))],
])("refuses the output of %s", async (_title, text) => {
  await expect(readSchedule(text)).rejects.toThrow(/no task that ran.*without --summary or --idle-hist/);
});
