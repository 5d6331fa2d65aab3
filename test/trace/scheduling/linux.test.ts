import { describe, expect, test } from "vitest";
import { brokenPromises, detected, readSchedule, runNs, switchLine, wakeLine } from "./support.js";

const TWO_SWITCHES = switchLine(0, 0, 0, "R", 1) + switchLine(20, 0, 1, "S", 0);

describe("demand", () => {
  test("a burst goes on through preemption, and a sleep ends at the first wake-up", async () => {
    const { task } = await readSchedule(
      [
        switchLine(0, 0, 0, "R", 2),
        wakeLine(4, 1),
        switchLine(10, 0, 2, "S", 1),
        switchLine(30, 0, 1, "R+", 0),
        switchLine(35, 1, 0, "R", 1),
        wakeLine(36, 1),
        switchLine(40, 1, 1, "S", 0),
        wakeLine(100, 1, "sched_waking"),
        wakeLine(102, 1),
        switchLine(107, 0, 0, "R", 1),
        switchLine(110, 0, 1, "D", 0),
      ].join(""),
    );
    expect(task[1]).toMatchObject({
      readyNs: 4000,
      waitNs: 6000 + 5000 + 7000,
      bursts: [
        { runNs: 25_000, sleepNs: 60_000 },
        { runNs: 3000, sleepNs: 0 },
      ],
    });
    expect(task[1].runs.map((run) => run.cpu)).toEqual([0, 1, 0]);
  });

  test.each([
    ["", 1],
    [wakeLine(15, 1), 2],
  ])("a raw state with only a high bit is a sleep if a wake-up follows", async (wake, bursts) => {
    const before = switchLine(0, 0, 0, 0, 1) + switchLine(10, 0, 1, 256, 0);
    const { task } = await readSchedule(
      before + wake + switchLine(20, 0, 0, 0, 1) + switchLine(30, 0, 1, 1, 0),
    );
    expect(task[1].bursts).toHaveLength(bursts);
  });

  test.each([
    ["a switch from another task", switchLine(10, 0, 2, "S", 0)],
    ["lost events", `CPU:0 [LOST 12 EVENTS]\n${switchLine(10, 0, 1, "S", 0)}`],
    ["dropped events", `CPU:0 [EVENTS DROPPED]\n${switchLine(10, 0, 1, "S", 0)}`],
  ])("a stay cut by %s is counted as skipped, not as run time", async (_, rest) => {
    const read = await readSchedule(switchLine(0, 0, 0, "R", 1) + rest);
    expect(read.task[1].runs).toEqual([]);
    expect(read.skipped).toEqual({ "stays on a CPU whose end is missing": 1 });
  });

  test("clock skew never puts a task on two CPUs at once", async () => {
    const read = await readSchedule(
      TWO_SWITCHES + switchLine(18, 1, 0, "R", 1) + switchLine(30, 1, 1, "S", 0),
    );
    expect(runNs(read.task[1])).toBe(30_000);
    expect(brokenPromises(read)).toEqual([]);
  });

  test("a pid that is used again is another task", async () => {
    const again =
      wakeLine(30, 1, "sched_wakeup_new") + switchLine(31, 0, 0, "R", 1) + switchLine(33, 0, 1, "S", 0);
    const { tasks } = await readSchedule(TWO_SWITCHES + again);
    expect(tasks.map((task) => [task.id, runNs(task)])).toEqual([
      ["1", 20_000],
      ["1.2", 2000],
    ]);
  });

  test("two joined recordings are refused", async () => {
    const joined = TWO_SWITCHES + switchLine(5000, 0, 0, "R", 1) + TWO_SWITCHES;
    await expect(readSchedule(joined)).rejects.toThrow("trace:4: time goes backwards on CPU 0");
  });
});

describe("ftrace", () => {
  test("a name that looks like fields does not hide the pid", async () => {
    const wake =
      "bash-100 [000] d... 10.000005: sched_wakeup: comm=pid=1 pid=2 pid=77 prio=120 target_cpu=000\n";
    const text =
      switchLine(0, 0, 0, "R", 2) + wake + switchLine(9, 0, 2, "S", 77) + switchLine(12, 0, 77, "S", 0);
    expect((await readSchedule(text)).task[77]).toMatchObject({ readyNs: 5000, waitNs: 4000 });
  });

  test.each([
    ["no flags", "a-1 [000] 99999.999990:", "a-1 [000] 100000.000010:"],
    ["ten years of uptime", "a-1 [000] d..3. 315360000.000000001:", "a-1 [000] d..3. 315360000.000020001:"],
    ["the latency layout", "a b-1    0d..3. 1.000000:", "a b-1    0d..3. 1.000020:"],
    ["time differences", "top: a-1 [000]-0x1 1.000000: (+0)", "top: a-1 [000]-0x1 1.000020: (+20)"],
  ])("prefixes with %s", async (_, first, second) => {
    const read = await readSchedule(
      `${first} sched_switch: swapper/0:0 [120] R ==> k/u16:7:1 [120]\n${second} sched_switch: k/u16:7:1 [120] S ==> swapper/0:0 [120]`,
    );
    expect(read.task[1]).toMatchObject({ name: "k/u16:7", runs: [{ cpu: 0, startNs: 0, endNs: 20_000 }] });
  });

  test("the TGID column groups threads", async () => {
    const { task } = await readSchedule(
      TWO_SWITCHES.replace("t1-1 ", "t1-1 (  42) ").replace("t0-0 ", "t0-0 (---) "),
    );
    expect(task[1].group).toBe("42");
  });

  test("a clock that counts ticks needs its rate", async () => {
    const ticks = TWO_SWITCHES.replaceAll("10.", "10");
    await expect(readSchedule(ticks)).rejects.toThrow(/trace:1: .*ftrace:clock=/);
    expect((await readSchedule(ticks, "ftrace:clock=2GHz")).spanNs).toBe(10);
  });

  test.each([
    [Buffer.from("café", "latin1"), "café"],
    [Buffer.from("ääääääää").subarray(0, 15), "äääääää"],
  ])("names in a code page, or cut within a character", async (bytes, name) => {
    const text = TWO_SWITCHES.replaceAll("t1", bytes.toString("latin1"));
    expect((await readSchedule(Buffer.from(text, "latin1"))).task[1].name).toBe(name);
  });

  test("markers, stray lines and a cut last line are counted", async () => {
    const marker = `a-1 [000] ...1 10.000030: tracing_mark_write: ${switchLine(30, 0, 0, "R", 5)}`;
    const read = await readSchedule(
      `${TWO_SWITCHES}${marker} gid=4\n${switchLine(40, 0, 0, "R", 123).slice(0, -17)}`,
    );
    expect(read.switches).toBe(2);
    expect(read.skipped).toEqual({
      "events other than switches and wake-ups": 1,
      "lines that are not events": 1,
      "sched_switch events that could not be read": 1,
    });
  });

  test.each(["\n", "\r\n"])("any line ending and chunk size give one result", async (ending) => {
    const expected = await readSchedule(TWO_SWITCHES);
    for (const size of [1, 2, 7]) {
      expect(await readSchedule(TWO_SWITCHES.replaceAll("\n", ending), "ftrace", size)).toEqual(expected);
    }
  });

  test("an endless line is refused", async () => {
    await expect(readSchedule(TWO_SWITCHES + "-1 ".repeat(1e6))).rejects.toThrow("trace:3: the line is over");
  });
});

describe("wrappers", () => {
  const viewer = `<!DOCTYPE html>\n<title>Android System Trace</title>\n${"x".repeat(2e6)}\n${switchLine(0, 3, 7, "R", 8)}`;
  test.each(
    [
      `${viewer}<script class="trace-data" type="application/text">\n# tracer: nop\n${TWO_SWITCHES}  </script>\n${viewer}`,
      `${viewer}var linuxPerfData = "\\\n${TWO_SWITCHES.replaceAll("\n", "\\n\\\n")}";\n${viewer}`,
      `capturing trace... done\nTRACE:\n# tracer: nop\n${TWO_SWITCHES}`,
    ].map((text, index) => [index, text]),
  )("systrace %i", async (_, text) => {
    expect(detected(text)).toEqual(["systrace"]);
    expect((await readSchedule(text)).tasks.map(runNs)).toEqual([20_000]);
  });

  test.each([
    ["\x17\x08\x44tracing6\0", "trace-cmd report"],
    ["PERFILE2\x68\0", "perf script"],
    ["TRACE:\nx\x9c", "without -z"],
  ])("binary files say what to run", async (text, advice) => {
    await expect(readSchedule(Buffer.from(text, "latin1"))).rejects.toThrow(advice);
  });
});

describe("perf script", () => {
  const lines = (ids) =>
    `swapper 0/0 [001] 5.000000100: sched:sched_switch: swapper/1:0 [120] R ==> a b:500 [120]\n\tffff schedule (k)\n\n` +
    `a b ${ids} [001] 5.000000350: 1 sched:sched_switch/call-graph=no/: a b:500 [120] S ==> swapper/1:0 [120]\n`;

  test.each([
    ["499/500", "499"],
    ["6/7", "500"],
    ["-1", "500"],
  ])("the payload's ids are used under the prefix %s", async (ids, group) => {
    expect(detected(lines(ids))).toEqual(["perf-script"]);
    const { tasks } = await readSchedule(lines(ids));
    expect(tasks.map((task) => [task.id, task.name, task.group, runNs(task)])).toEqual([
      ["500", "a b", group, 250],
    ]);
  });

  test("output without CPUs names the fields to ask for", async () => {
    await expect(readSchedule(lines("1").replaceAll("[001]", ""))).rejects.toThrow("-F comm,pid,tid,cpu");
  });
});

test.each(["1d..2. 1300us!", "1dN.h2.. 1300us ", "1.... 1300us#", "1 1300us+"])(
  "reads the latency format's prefix %j",
  async (prefix) => {
    const payload = (from, to) =>
      `sched_switch: prev_comm=t${from} prev_pid=${from} prev_prio=120 prev_state=S ==> next_comm=t${to} next_pid=${to} next_prio=120`;
    const text = `# latency: 0 us, #2/9, CPU#1\n  <idle>-0       1d..2.    7us$: ${payload(0, 41)}\nirq/47-e-41      ${prefix}: ${payload(41, 0)}\n`;
    const { task, warnings } = await readSchedule(text);
    expect(task[41].runs).toEqual([{ cpu: 1, startNs: 0, endNs: 1_293_000 }]);
    expect(warnings).toEqual([expect.stringMatching(/oldest events were overwritten/)]);
  },
);
