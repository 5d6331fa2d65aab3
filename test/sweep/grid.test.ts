import { writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import { InputError } from "../../src/base/errors.js";
import { stateOfSweep } from "../../src/sweep/sweep.js";
import { mutations } from "../mutate.js";
import { root, tempFile } from "../support.js";

const scenario = { vms: [{ name: "a.out", workload: "memlat:regions=3" }], duration: "1ms" };
const plan = (grid, changes = {}) => stateOfSweep({ scenario: { ...scenario, ...changes }, grid }, {});
const scenariosOf = ({ grid }, scheduler = 0) =>
  grid.settings.map(({ points }) => points[0].jobs[scheduler].scenario);

describe("a path reaches", () => {
  test.each(["0", "a.out", "*"])("an option of a workload written as text, through vms.%s", async (vm) => {
    const [{ vms }] = scenariosOf(await plan({ [`vms.${vm}.workload.size`]: ["1MiB"] }));
    expect(vms[0].workload).toMatchObject({ name: "memlat", regions: "3", size: "1MiB" });
  });

  test("a preset's cache, whichever axis comes first", async () => {
    const grid = { "machine.caches.l2.size": ["1MiB"], machine: ["clovertown", "westmere"] };
    const sizes = scenariosOf(await plan(grid)).map(({ machine }) =>
      machine.caches.map(({ size }) => size / 1024),
    );
    expect(sizes).toEqual([
      [32, 32, 1024],
      [32, 32, 1024, 12288],
    ]);
  });

  test("a machine file, whose defaults follow the change", async () => {
    const machine = tempFile("mine.yaml", "caches: [{ name: l1, size: 32KiB, ways: 8 }]");
    const [resolved] = scenariosOf(await plan({ "machine.memory.latency": [99] }, { machine }));
    expect(resolved.machine).toMatchObject({ name: "mine", memory: { latency: 99 } });
  });

  test("only one of two VMs that share a YAML alias", async () => {
    const text =
      "scenario:\n  vms: [&a { workload: { name: memlat } }, *a]\ngrid:\n  vms.1.workload.regions: [7]";
    const [{ vms }] = scenariosOf(await stateOfSweep(tempFile("s.yaml", text), {}));
    expect(vms.map(({ workload }) => workload.regions)).toEqual([2, 7]);
  });

  test("into a list that a case sets, and null removes a key", async () => {
    const cases = [{ name: "two", vms: [{ workload: "memlat" }, { workload: "memlat" }], duration: null }];
    const [resolved] = scenariosOf(await plan({ "vms.1.weight": [512], mix: { cases } }));
    expect(resolved.vms.map(({ weight }) => weight)).toEqual([256, 512]);
    expect(resolved.duration).toBeUndefined();
  });
});

test("an axis over a scheduler's option shares the baseline and keeps the label", async () => {
  const found = await plan({ "schedulers.region.q": ["1ms", "2ms", "3ms"] });
  expect(scenariosOf(found, 1).map(({ schedulers }) => schedulers[0].q)).toEqual(["1ms", "2ms", "3ms"]);
  expect(found.grid.jobs).toHaveLength(4);
  expect(found.grid.settings[2].schedulers).toEqual(["credit", "region"]);
  const typed = await plan(
    { "schedulers.1.q": ["1ms"] },
    { schedulers: ["credit", "region:q=5ms,margin=0"] },
  );
  expect(typed.grid.settings[0].schedulers[1]).toBe("region:q=*,margin=0");
});

test("an axis may pass through the baseline's own setting", async () => {
  const { grid } = await plan(
    { "schedulers.1.q": ["1ms", "2ms"] },
    { schedulers: ["region:q=1ms", "region"] },
  );
  expect(grid.settings[0].schedulers).toEqual(["region:q=1ms", "region"]);
  expect(grid.jobs).toHaveLength(2);
});

test.each([
  [[1, 2.5], "real", undefined, [1, 2.5]],
  [[64, "3MiB"], "integer", "B", [64, 3 * 2 ** 20]],
  [[0, "250us", "2s"], "real", "s", [0, 0.00025, 2]],
  [["2.8GHz"], "integer", "Hz", [2.8e9]],
  [[true, false], "boolean", undefined, [true, false]],
  [[330, "80ns"], "text", undefined, ["330", "80ns"]],
])("the values %j make a column of type %s", async (values, type, unit, cells) => {
  const { file, grid } = await plan({ x: { cases: values.map((name) => ({ name })) } });
  expect(file.axes[0].column).toMatchObject({ type, unit });
  expect(grid.settings.map((setting) => setting.cells.x)).toEqual(cells);
});

const HEAD = "scenario:\n  vms: [{ name: a, workload: memlat }]\n  duration: 1ms\ngrid:\n";
const many = (count) => JSON.stringify(Array.from({ length: count }, (_, index) => index + 1));

test.each([
  ["  x:\n    values: [1]\n    set: vms.a.workload.sise", 7, /unknown key "sise".*size/],
  ["  x:\n    set: vms.a.workload.size\n    values:\n      - 1MiB\n      - big", 9, /"big" is not valid/],
  ["  vms.b.weight: [1]", 5, /no entry "b".*0 \(a\)/],
  ["  machine.memry.latency: [1]", 5, /unknown key "memry"/],
  ["  machine.caches.l3.size: [1MiB]", 5, /no entry "l3"/],
  ["  duration.x: [1]", 5, /duration has no x/],
  ["  x: { set: vms.0.__proto__.x, values: [1] }", 5, /is no path/],
  ["  x:\n    cases:\n      - name: c\n        vms:\n          - workload: nope", 9, /unknown workload/],
  ["  x: { cases: [{ name: c, vms: [{ trace: t, format: lacky }] }] }", 5, /unknown format/],
  ["  vms.0.weight: [1]\n  vms.a.weight: [2]", 6, /set twice/],
  ["  vms.0.workload.size: [1MiB, 1024KiB]", 5, /listed twice/],
  ["  vm: { set: duration, values: [1ms] }", 5, /has a column of this name/],
  ["  x: { set: frames, values: [random] }\n  X: { set: loop, values: [true] }", 6, /another axis/],
  ["  seed: [1, 2]", 5, /under seeds/],
  ["  x: { values: [1] }", 5, /both set and values/],
  ["  warmup: [0, 2ms]", 5, /nothing to be measured \(at warmup=2ms\)/],
  ["  loop: [true]\nseeds: [1, 1]", 6, /listed twice/],
  [`  vms.0.weight: ${many(400)}\n  vms.0.cap: ${many(400)}`, 4, /160,000 points.*limit of 100,000/],
])("fault %# is told with its line", async (text, line, message) => {
  const file = tempFile("s.yaml", HEAD + text);
  await expect(stateOfSweep(file, {})).rejects.toMatchObject({
    location: { file, line },
    message: expect.stringMatching(message),
  });
});

test("a fault in a scenario file names that file", async () => {
  const file = tempFile("s.yaml", "scenario: base.yaml\ngrid:\n  frames: [random]");
  const base = join(dirname(file), "base.yaml");
  writeFileSync(base, "vms:\n  - workload: memlat\n    weight: heavy");
  await expect(stateOfSweep(file, {})).rejects.toMatchObject({ location: { file: base, line: 3 } });
});

test("standard input is refused", async () => {
  await expect(plan({}, { vms: [{ trace: "-" }] })).rejects.toThrow(/cannot read a pipe/);
});

test("the example is valid", async () => {
  expect((await stateOfSweep(join(root, "traces/example.sweep.yaml"), {})).grid.jobs.length).toBeGreaterThan(
    0,
  );
});

test("a damaged sweep file gives a plan or a clear error", async () => {
  const axes = "  machine.caches.l2.ways: [8]\n  s: { set: [schedulers.1.q], values: [1ms] }\n";
  const text = `${HEAD}${axes}  c:\n    cases:\n      - { name: c, vms.*.workload.size: 1MiB }\nseeds: [2]\n`;
  const file = tempFile("s.yaml", "");
  for (const mutant of mutations(Buffer.from(text), 5)) {
    writeFileSync(file, mutant);
    await stateOfSweep(file, {}).catch((error) => expect(error, `${mutant}`).toBeInstanceOf(InputError));
  }
});
