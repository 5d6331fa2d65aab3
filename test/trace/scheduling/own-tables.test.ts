// A schedule that regionsim wrote can be read again.
import { join } from "node:path";
import { expect, test } from "vitest";
import { replay, sweep } from "../../../src/index.js";
import { writeResults } from "../../../src/tables/folder.js";
import { rowsOf } from "../../../src/tables/table.js";
import { tempFolder } from "../../support.js";
import { readPath } from "../reading.js";
import { runNs } from "./support.js";

const scenario = {
  machine: { cpus: 2, caches: [{ name: "l1", size: "4KiB", ways: 4 }] },
  vms: ["a, b", "=c", "d"].map((name) => ({ name, workload: "memlat:regions=1,size=1KiB,work=100000" })),
  schedulers: ["credit", "credit2"],
  duration: "70ms",
  schedule: { end: "70ms" },
};

/** Checks each VM's run time against the rows themselves. Each end of a stay is cut to a whole nanosecond. */
function expectRunTimes({ tasks }, rows) {
  expect(tasks.map(({ id }) => id).sort()).toEqual(["=c/0", "a, b/0", "d/0"]);
  for (const task of tasks) {
    const own = rows.filter(({ vm }) => vm === task.group);
    const ns = own.reduce((sum, row) => sum + 1e9 * (row.end_s - row.start_s), 0);
    expect(Math.abs(runNs(task) - ns)).toBeLessThanOrEqual(own.length + 0.01);
    // These VMs never block, so a preemption must not pass for a sleep.
    expect(task.bursts).toHaveLength(1);
  }
}

test("a replay's schedule is read from Arrow and CSV, one scheduler at a time", async () => {
  const [results, out] = [await replay(scenario), tempFolder()];
  await writeResults(results, out, ["csv", "parquet"]);
  const rowsUnder = (name) => rowsOf(results.tables.schedule).filter(({ scheduler }) => scheduler === name);
  for (const [file, format] of [
    ["schedule.arrow", "schedule"],
    ["schedule.csv", "csv"],
  ]) {
    const first = await readPath(join(out, file));
    expectRunTimes(first, rowsUnder("credit"));
    expect(first.warnings[0]).toContain(`${format}:run=NUMBER, where 1 is "credit", 2 is "credit2"`);
    expectRunTimes(
      await readPath(join(out, file), { format: `${format}:run=credit2` }),
      rowsUnder("credit2"),
    );
    await expect(readPath(join(out, file), { format: `${format}:run=3` })).rejects.toThrow(/no run "3"/);
  }
  await expect(readPath(join(out, "schedule.parquet"))).rejects.toThrow(/Give the schedule.arrow/);
});

test("a sweep's schedule has a run for each point, whatever its axes are called", async () => {
  const out = tempFolder();
  const file = {
    scenario: { ...scenario, schedulers: ["credit"] },
    grid: { duration: ["65ms", "70ms"] },
    seeds: 2,
    tables: ["schedule"],
  };
  const { tables } = await sweep(file, { out, jobs: 1, formats: ["csv"] });
  const third = rowsOf(tables.schedule).filter(({ duration, seed }) => duration === 0.07 && seed === 1);
  expectRunTimes(await readPath(join(out, "schedule.arrow"), { format: "schedule:run=3" }), third);
  expectRunTimes(await readPath(join(out, "schedule.csv"), { format: "csv:run=3" }), third);
});
