import { expect, test } from "vitest";
import { readSchedule, runNs, xenWindow } from "./support.js";

const [RUN, BLOCK, WAKE, OUTGOING, LOST] = [0x21101, 0x21021, 0x21211, 0x2800e, 0x1f001];
const D3V1 = 0x30001;

// The wake-up is logged by CPU 1, whose window comes after the stay that it leads to.
const TRACE = Buffer.concat([
  xenWindow(0, [
    [RUN, 1000, D3V1],
    [BLOCK, 3000, D3V1],
    [RUN, 9000, D3V1],
    [BLOCK, 9400, D3V1],
  ]),
  xenWindow(1, [[WAKE, 8000, D3V1]]),
]);

test.each([1, 5, 4096])("windows out of time order, in chunks of %i bytes", async (size) => {
  const read = await readSchedule(TRACE, "xentrace:clock=2GHz", size);
  expect(read.warnings).toEqual([]);
  expect(read.tasks).toMatchObject([
    {
      id: "d3v1",
      group: "d3",
      waitNs: 500,
      bursts: [
        { runNs: 1000, sleepNs: 2500 },
        { runNs: 200, sleepNs: 0 },
      ],
    },
  ]);
});

test("the clock rate is assumed with a warning, or estimated from logged run times", async () => {
  const assumed = await readSchedule(TRACE);
  expect([runNs(assumed.tasks[0]), assumed.warnings]).toEqual([
    1000,
    [expect.stringContaining("2.4 GHz is assumed")],
  ]);
  const timed = xenWindow(2, [
    [OUTGOING, 0, 3, 0, 7],
    [OUTGOING, 4e6, 3, 0, 1e6],
  ]);
  const estimated = await readSchedule(Buffer.concat([TRACE, timed]));
  expect([runNs(estimated.tasks[0]), estimated.warnings]).toEqual([
    600,
    [expect.stringContaining("4 GHz is estimated")],
  ]);
});

test("lost records leave the stay unknown", async () => {
  const read = await readSchedule(
    xenWindow(0, [
      [RUN, 0, D3V1],
      [LOST, 5, 9, 0, 0, 0],
      [BLOCK, 9, D3V1],
    ]),
  );
  expect(read.tasks[0].runs).toEqual([]);
  expect(read.warnings.join()).toContain("lost events");
});

test("a VCPU that never leaves its CPU is reported", async () => {
  const read = await readSchedule(Buffer.concat([TRACE, xenWindow(2, [[0x21002, 2000, 0x40000]])]));
  expect(read.warnings.join()).toMatch(/kept their CPU .*: 1, such as d4v0/);
});

test("a short last window is reported, and a broken one refused", async () => {
  const read = await readSchedule(TRACE.subarray(0, -3));
  expect(read.skipped).toEqual({ "records cut short": 1 });
  expect(read.warnings.join()).toContain("middle of a window");
  await expect(readSchedule(Buffer.concat([TRACE, Buffer.alloc(12)]))).rejects.toThrow(
    "byte 104: no CPU's window",
  );
});

test("xenalyze's map gives the CPU, and its blank time is zero", async () => {
  const { tasks } = await readSchedule(
    [
      "                  x d?v? runstate_change d3v1 runnable->running",
      "Creating domain 3",
      "]  0.000002000  -x. d3v1 runstate_change {1,2} d3v1 running->blocked",
    ].join("\n"),
  );
  expect(tasks[0].runs).toEqual([{ cpu: 2, startNs: 0, endNs: 2000 }]);
});

test("xenalyze's summary names the option that prints events", async () => {
  await expect(readSchedule("Total time: 0.22 seconds (using cpu speed 2.40 GHz)\n")).rejects.toThrow(
    "--dump-all",
  );
});
