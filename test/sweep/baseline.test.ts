// A sweep compares its own settings: by a named baseline, and by absolute speeds.
import { describe, expect, test } from "vitest";
import { summariseSweep } from "../../src/cli/sweep-summary.js";
import { sweep } from "../../src/index.js";
import { readSweep } from "../../src/sweep/file.js";
import { rowsOf } from "../../src/tables/table.js";
import { tempFolder } from "../support.js";
import { storedRuns } from "./support.js";

/** Two programs that each fill most of a cache start on one cache (CPU 2), or on two (CPU 1). */
const placement = {
  scenario: {
    hardware: "ideal",
    vms: [
      { name: "a", cpu: 0, workload: "memlat:regions=1,size=3MiB" },
      { name: "b", workload: "memlat:regions=1,size=3MiB" },
    ],
    schedulers: ["credit", "pinned"],
    duration: "40ms",
    warmup: "20ms",
  },
  grid: { start: { set: "vms.b.cpu", values: [2, 1] } },
};

const ofA = (rows) => rows.filter(({ vm, scheduler }) => vm === "a" && scheduler === "credit");

test("a named baseline gives the ratio of the two placements' speeds, and repeats no run", async () => {
  const out = tempFolder();
  const plain = await sweep(placement, { out, jobs: 1 });
  const [together, apart] = ofA(rowsOf(plain.tables.vms));
  const gain = apart.instructions / together.instructions;
  expect(gain).toBeGreaterThan(5);
  expect([together.speedup, apart.speedup]).toEqual([1, 1]);

  const speeds = ofA(rowsOf(plain.tables.summary)).filter(({ metric }) => metric === "instructions_per_s");
  expect(speeds.map(({ mean }) => mean)).toEqual(
    [together, apart].map(({ instructions }) => expect.closeTo(instructions / 0.02, 0)),
  );
  expect(summariseSweep(plain)).toMatch(
    new RegExp(`^1 +a +${(apart.instructions / 20_000).toPrecision(3)} `, "m"),
  );

  const runs = storedRuns(out);
  const named = await sweep({ ...placement, baseline: { start: 2 } }, { out, jobs: 1 });
  expect(ofA(rowsOf(named.tables.vms)).map(({ speedup }) => speedup)).toEqual([1, expect.closeTo(gain, 6)]);
  expect(summariseSweep(named)).toContain("Speedup over credit at start=2");
  expect([storedRuns(out), named.warnings]).toEqual([runs, []]);
});

const light = { vms: [{ name: "a", workload: "memlat:size=4KiB,work=1000" }], schedulers: ["credit"] };

test("on the axes that the baseline does not name, a point is compared with its like", async () => {
  // It hardly misses, so its speed follows the clock and the cycles per instruction.
  const { tables } = await sweep(
    {
      scenario: { ...light, duration: "2ms", warmup: "1ms" },
      grid: {
        cpi: { set: "vms.a.cpi", values: [1, 4] },
        clock: { set: "machine.clock", values: ["1GHz", "3GHz"] },
      },
      baseline: { Clock: "1000MHz" },
    },
    { jobs: 1 },
  );
  expect(rowsOf(tables.vms).map(({ speedup }) => speedup)).toEqual(
    [1, 3, 1, 3].map((own) => expect.closeTo(own, 1)),
  );
});

test("a speedup over another program says that it compares unlike work", async () => {
  const grid = { work: { set: "vms.a.workload.work", values: [1000, 2000] } };
  const { tables, warnings } = await sweep(
    { scenario: { ...light, duration: "1ms" }, grid, baseline: { work: 1000 } },
    { jobs: 1 },
  );
  expect(rowsOf(tables.vms).map(({ speedup_basis }) => speedup_basis)).toEqual(["same", "unlike"]);
  expect(warnings).toEqual([expect.stringMatching(/compares unlike work.*work=2000/)]);
});

describe("a baseline is refused", () => {
  test.each([
    [{ begin: 2 }, /baseline\.begin.*no such axis\. Choose among: start/],
    [{ start: 3 }, /baseline\.start.*no value 3\. Choose one of: 2, 1/],
    [{ start: 1, START: 2 }, /names an axis twice/],
    [{ start: [1, 2] }, /baseline\.start/],
    ["start=2", /not a mapping/],
  ])("if it is %j", (baseline, message) => {
    expect(() => readSweep({ ...placement, baseline })).toThrow(message);
  });
});
