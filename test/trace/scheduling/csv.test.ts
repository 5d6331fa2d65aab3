import { expect, test } from "vitest";
import { detected, readSchedule, runNs } from "./support.js";

const RUNS = [
  { cpu: 0, startNs: 0, endNs: 1500 },
  { cpu: 1, startNs: 4000, endNs: 5000 },
];

test.each([
  ["our own columns", "task,cpu,start_ns,end_ns\n7,0,0,1500\n7,1,4000,5000\n"],
  ["rows out of order", "task,cpu,start_us,duration_us\n7,1,4,1\n7,0,0,1.5"],
  [
    "a title and decimal commas",
    "My run;;;\r\n\r\nTask;CPU;Start (µs);End [us]\r\n7;0;0;1,5\r\n;;;\r\n7;1;4;5\r\n",
  ],
  [
    "tabs and small exponents",
    "tid\tcore\tstart_time_s\tend_time_s\n7\t0\t0.0\t1.5e-06\n7\t1\t4e-06\t5e-06\n",
  ],
  [
    "Perfetto's columns",
    '"ts","dur","cpu","utid"\n9007199254740993,1500,0,7\n9007199254742493,9,0,0\n9007199254744993,1000,1,7\n9007199254745993,-1,1,0\n',
  ],
  ["floats", "pid,cpu,start_ns,end_ns\n7.0,0.0,0.0,1.500E+03\n0.0,0.0,1500,1600\n7.0,1.0,4000.0,5000\n"],
  [
    "spaces, as R writes them",
    '"task" "cpu" "start (usec)" "end (usec)"\n"7" 0 0 1.5\n"7" 1 4 5\n"7" 1 5 NA\n',
  ],
  [
    "aligned columns",
    "TASK  CPU  START (nsec)  END (nsec)\n----  ---  -----  ---\n   7    0      0  1500\n   7    1   4000  5000\n",
  ],
  ["headings in camel case", "taskId,cpuId,startTimeMs,endTimeMs\n7,0,0,0.0015\n7,1,0.004,0.005\n"],
  [
    "a quote in the title, and joined files",
    'On a 19" rack\ntask,cpu,start_ns,end_ns\n7,0,0,1500\n# a, b, c, d\n\ufefftask,cpu,start_ns,end_ns\n7,1,4000,5000\n',
  ],
  ["a row for each switch", "time_us,cpu,task\n0,0,7\n1.5,0,idle\n4,1,7\n5,1,\n"],
  [
    "the tracepoint's fields",
    "Time (s),__cpu,prev_pid,prev_state,next_pid\n1.0,0,0,0,7\n1.0000015,0,7,1,0\n1.000004,1,0,0,7\n1.000005,1,7,1,0\n",
  ],
])("%s", async (_, text) => {
  expect(detected(text)).toEqual(["csv"]);
  const read = await readSchedule(text);
  expect(read.tasks.map((task) => [task.id, task.runs])).toEqual([["7", RUNS]]);
  expect(read.spanNs).toBe(5000);
  expect(await readSchedule(text, "csv", 1)).toEqual(read);
});

test("options map the columns and give the unit", async () => {
  const text = "who,where,from,to\n7,0,0,1.5\n7,1,4,5\n";
  expect((await readSchedule(text, "csv:task=who,cpu=Where,start=from,end=to,unit=us")).task[7].runs).toEqual(
    RUNS,
  );
  await expect(readSchedule(text, "csv:task=who")).rejects.toThrow("csv:task=HEADING");
});

test.each([
  ["ready_ns", "", "", 7, 15, 0],
  ["ready_ns", "", "16", 3, 10, 4],
  ["state", "R", "S", 7, 15, 0],
  ["state", "S", "S", 0, 10, 7],
])("%s tells a wait from a sleep", async (heading, first, second, waitNs, firstRunNs, sleepNs) => {
  const { task } = await readSchedule(
    `task,cpu,start_ns,end_ns,${heading}\na,0,2,12,${first}\na,0,19,24,${second}\n`,
  );
  expect([task.a.waitNs, task.a.bursts[0]]).toEqual([waitNs, { runNs: firstRunNs, sleepNs }]);
});

test("task 0 is idle only in a column of Linux ids, and names keep their code page", async () => {
  const text = Buffer.from('task,name,vm,cpu,start_ns,end_ns\n0,"café, 2",web,0,0,5\n', "latin1");
  const { tasks } = await readSchedule(text);
  expect(tasks.map((task) => [task.id, task.name, task.group, runNs(task)])).toEqual([
    ["0", "café, 2", "web", 5],
  ]);
});

test("a table with addresses is a memory trace", () => {
  expect(detected("time,cpu,thread,kind,address\n1,0,1,load,0x10\n")).toEqual([]);
});

test.each([
  ["task,cpu,start,end\na,0,1,2", /:2: the unit of column "start".*csv:unit=/],
  ["task,cpu,start_ns,end_ns\na,0,1.4E+14,2", /:2: .*spreadsheet/],
  ['task,cpu,start_ns,end_ns\na,0,0,"1,500"', /:2: .*thousands/],
  ["task,cpu,start_ns,end_ns\na,0,5,2", /:2: the row ends before/],
  ["task,cpu,start_ns,end_ns\na,0,0,5\nb,0,4,6", /:3: the row overlaps/],
  ["task,cpu,start_ns,end_ns\na,0,0,1,5", /:2: the row has 5 cells/],
  ["task,cpu,start_ns,end_ns\na,x,0,1", /:2: the CPU "x"/],
  ["task,cpu,start_ns,end_ns\na,9000,0,1", /:2: .*8,192 CPUs/],
  ['task,cpu,start_ns,end_ns\n"a,0,0,1', /:2: .*quotes do not match/],
  ["task,cpu,start_s,end_s\na,0,0,99999999", /104 days/],
  ["task,cpu,start_ns,end_ns\n", /no rows/],
])("refuses %j", async (text, message) => {
  await expect(readSchedule(text)).rejects.toThrow(message);
});

test.each([
  [";", "1,500", "900,5", 1500],
  [";", "1,500", "900.5", 1_500_000],
  [";", "1.500", "900,5", 1_500_000],
  [";", "1.500", "0.250", 1500],
  [",", '"1,500"', '"1,234,567"', 1_500_000],
  [",", '"1,500.25"', "9", 1_500_250],
  [",", "1.500", "9", 1500],
  [";", "1.500,25", "9", 1_500_250],
  [";", "1\u00a0500", "9", 1_500_000],
  [";", "1'500", "9", 1_500_000],
  [",", "1.5e+03", "9", 1_500_000],
  [",", ".5", "9", 500],
])("with %j between cells, %s us beside a later %s is %i ns", async (delimiter, time, other, ns) => {
  const rows = [
    ["task", "cpu", "start_us", "end_us"],
    ["a", 0, 0, time],
    ["b", 1, 0, other],
  ];
  const { task, warnings } = await readSchedule(rows.map((row) => row.join(delimiter)).join("\n"));
  expect([runNs(task.a), warnings]).toEqual([ns, []]);
});

test("a point that could part thousands gets a warning where semicolons part the cells", async () => {
  const text = "task;cpu;start_us;end_us\na;0;0;1.500\n";
  expect((await readSchedule(text)).warnings).toEqual([
    expect.stringMatching(/decimal point.*decimal=comma/),
  ]);
  expect(runNs((await readSchedule(text, "csv:decimal=comma")).task.a)).toBe(1_500_000);
});

test.each([
  ["domain,vcpu", "1,0", "2,0", ["1/0", "2/0"]],
  ["domain,vcpu", "1,0", "2,1", ["0", "1"]],
  ["domain,vcpu", "1,0", "32767,0", ["0"]],
  ["task,pid", "bash,7", "bash,8", ["7/bash", "8/bash"]],
  ["task,tid", "bash,7", "bash,8", ["7/bash", "8/bash"]],
  ["vm,tid", "a,7", "b,7", ["a/7", "b/7"]],
  ["group,task", "a,7", ",7", ["7"]],
  ["group,task", ",7", "a,7", ["7"]],
])("under %s, the rows %s and %s are the tasks %j", async (headings, one, other, ids) => {
  const { tasks } = await readSchedule(`${headings},cpu,start_ns,end_ns\n${one},0,0,5\n${other},0,5,9\n`);
  expect(tasks.map(({ id }) => id)).toEqual(ids);
});

test("a column that might tell tasks apart is not dropped in silence", async () => {
  const text = "tenant,vcpu,cpu,start_ns,end_ns\na,0,0,0,5\nb,0,1,0,5\n";
  expect((await readSchedule(text)).warnings).toEqual([
    'These columns are not used: "tenant".',
    expect.stringMatching(/"0" is on two CPUs at once.*csv:group=HEADING/),
  ]);
  expect((await readSchedule(text, "csv:group=tenant")).tasks).toHaveLength(2);
});

test("a table with no header is read by the columns option", async () => {
  const { task } = await readSchedule(
    "7 x 0 0 1.5\n7 y 1 4 5\n",
    "csv:columns=task+skip+cpu+start_us+end_us",
  );
  expect(task[7].runs).toEqual(RUNS);
});

test("the words of a comment are no header, unless the rows below fit them", () => {
  expect(detected("# fields: TID|TIME|CPU\n  web 41 [000] 50.0: cycles\n")).toEqual([]);
  expect(detected("# task,cpu,start_ns,end_ns\na,0,0,5\n")).toEqual(["csv"]);
});
