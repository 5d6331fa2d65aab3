// Machine files from what lscpu prints on uneven, partly offline and otherwise awkward machines.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { parse } from "yaml";
import { decodeText } from "../../src/base/text.js";
import { resolveMachine } from "../../src/machine/resolve.js";
import { surveyLscpu } from "../../src/machine/survey/lscpu.js";
import { toMachineYaml } from "../../src/machine/survey/survey.js";
import { run } from "../simulation/support.js";
import { root, tempFile } from "../support.js";
import { savedAs } from "../trace/saved-as.js";

const input = (name) => join(root, "fixtures/inputs", name);
const textOf = (name) => readFileSync(input(`${name}.lscpu`), "utf8");
const yamlOf = (text) => toMachineYaml(surveyLscpu(text, "lscpu.txt"));

/** The machine file's keys, with its levels by name and its comments as one text. */
function machineOf(text) {
  const yaml = yamlOf(text);
  resolveMachine(tempFile("host.yaml", yaml));
  const file = parse(yaml);
  return { ...file, ...Object.fromEntries(file.caches.map((level) => [level.name, level])), yaml };
}

const saying = (pattern) => expect.stringMatching(pattern);
const NO_NOTE_ON_SUMS = expect.not.stringMatching(/adds up/);
const OWN = { sharedBy: [[0], [1]] };
const SHARED = { sharedBy: [[0, 1]] };

describe.each(
  Object.entries({
    "some-cores-no-l3": {
      l2: { sharedBy: [[0], [1], [2, 3]] },
      l3: { size: "8MiB", ...SHARED, absentFrom: [2, 3] },
    },
    "some-cores-no-l2": { l2: { ...OWN, absentFrom: [2, 3] }, l3: { sharedBy: [[0, 1, 2, 3]] } },
    "two-core-kinds": {
      cores: [[0], [1], [2], [3]],
      clock: "2500MHz",
      yaml: saying(/1500 and 2500 MHz.*takes the highest/),
    },
    "offline-rows": { cpus: 2, sockets: [[0, 1]], l3: { size: "8MiB", ...SHARED }, yaml: NO_NOTE_ON_SUMS },
    "offline-cpus": { cpus: 2, l1d: OWN, l1i: OWN, l2: OWN },
    "blank-phy-line": { line: 128, l2: { size: "1280KiB", ways: 10 }, yaml: saying(/line: 128\n/) },
    "blank-all-size": { l3: { size: "12MiB", ways: 12, ...SHARED }, yaml: NO_NOTE_ON_SUMS },
    "averaged-sizes": {
      cores: [[0, 1], [2, 3], [4], [5], [6], [7]],
      l2: {
        sharedBy: [
          [0, 1],
          [2, 3],
          [4, 5, 6, 7],
        ],
      },
      yaml: saying(/L1d's size is a mean over unlike cores/),
    },
    "clock-named": { clock: "2200MHz", yaml: saying(/clock is the base clock/) },
    "clock-unnamed": { clock: "3900MHz", yaml: saying(/clock is the maximum/) },
    "clock-table": { clock: "3900MHz", yaml: saying(/clock is the maximum/) },
    "clock-momentary": { yaml: saying(/at one moment.*clock: 812MHz # assumed/s) },
    json: { cpus: 2, l1d: { size: "32KiB" }, l1i: { size: "32KiB" }, l2: { size: "2MiB", ...SHARED } },
    "only-l1": {
      caches: [
        { name: "l1i", size: "32KiB" },
        { name: "l1d", size: "32KiB" },
      ],
      yaml: saying(/no cache beyond L1/),
    },
  }),
)("%s.lscpu", (name, expected) => {
  test("gives the right machine", () => {
    expect(machineOf(textOf(name))).toMatchObject(expected);
  });

  test("gives the same file however it is saved", () => {
    const text = textOf(name);
    const ways = {
      ...savedAs(text),
      "no-break spaces": text.replaceAll(" ", "\u00a0"),
      "upper case": text.toUpperCase(),
      "bold lines": text.replace(/^.+$/gm, "\x1b[1m$&\x1b[0m"),
    };
    if (name === "json") delete ways["upper case"];
    for (const [way, content] of Object.entries(ways))
      expect(yamlOf(decodeText(Buffer.from(content))), way).toBe(yamlOf(text));
  });
});

// Two large cores of two threads with 48 KiB and 1.25 MiB each, and four small ones with 32 KiB each and 2 MiB together.
const CACHES = `NAME ONE-SIZE ALL-SIZE WAYS TYPE        LEVEL  SETS PHY-LINE COHERENCY-SIZE
L1d       48K     224K   12 Data            1    64        1             64
L2       1.3M     4.5M   10 Unified         2  2048        1             64
L3        10M      10M   10 Unified         3 16384        1             64
`;
const CPUS = [0, 0, 1, 1, 2, 3, 4, 5].map((core, cpu) => ({ cpu, core, ids: [core, Math.min(core, 2), 0] }));
const rows = (rowOf) => CPUS.map((each) => `${rowOf(each)}\n`).join("");
const jsonCaches = CACHES.trim()
  .split("\n")
  .map((line) => line.split(/ +/));

test.each(
  Object.entries({
    "-p": `${CACHES}# CPU,Core,Socket,Node,,L1d,L2,L3\n${rows(({ cpu, core, ids }) => `${cpu},${core},0,0,,${ids}`)}8,,,,\n`,
    "-p with chosen columns": `${CACHES}# CPU,,L1d,L2,L3,Core,Online\n${rows(({ cpu, core, ids }) => `${cpu},,${ids},${core},Y`)}8,,,,N\n`,
    "-e, before -C": `CPU CORE L1d:L2:L3\n${rows(({ cpu, core, ids }) => `${cpu} ${core} ${ids.join(":")}`)}${CACHES}`,
    JSON: [
      {
        caches: jsonCaches
          .slice(1)
          .map((cells) =>
            Object.fromEntries(cells.map((cell, at) => [jsonCaches[0][at].toLowerCase(), cell])),
          ),
      },
      {
        cpus: CPUS.map(({ cpu, core, ids }) => ({
          cpu,
          core,
          node: null,
          "l1d:l2:l3": ids.join(":"),
          online: true,
        })),
      },
    ]
      .map((document) => JSON.stringify(document, null, 3))
      .join("\n"),
  }),
)("two kinds of core get their own sizes from %s", (_title, text) => {
  expect(machineOf(text)).toMatchObject({
    cores: [[0, 1], [2, 3], [4], [5], [6], [7]],
    l1d: { size: ["48KiB", "48KiB", "32KiB", "32KiB", "32KiB", "32KiB"], ways: [12, 12, 8, 8, 8, 8] },
    l2: { size: ["1280KiB", "1280KiB", "2MiB"], ways: [10, 10, 16] },
    l3: { size: "10MiB" },
  });
});

test("a rounded sum gives the size that caches have", () => {
  // 24 times 48 KiB is 1.125 MiB, and twice 35.75 MiB is 71.5 MiB.
  const text = "CPU(s): 24\nSocket(s): 2\nL1d: 1.1 MiB (24 instances)\nL3: 71.5 MiB (2 instances)\n";
  expect(machineOf(text)).toMatchObject({
    l1d: { size: "48KiB" },
    l3: { size: "36608KiB" },
    yaml: expect.not.stringMatching(/mean/),
  });
});

test("sums with no count of caches need a table of CPUs", () => {
  const summary = "CPU(s): 2\nL1d cache: 64 KiB\nL2 cache: 1 MiB\n";
  expect(() => yamlOf(summary)).toThrow(/L1d is a sum over an unknown number of caches/);
  expect(machineOf(`${summary}# CPU,Core,,L1d,L2\n0,0,,0,0\n1,1,,1,0\n`)).toMatchObject({
    l1d: { size: "32KiB" },
    l2: { size: "1MiB" },
  });
});

test.each([
  [
    "L1d cache: 32K\nL2 cache: 1024K\nL3 cache: 8192K\n# CPU,Core,,L1d,L2,L3\n0,0,,0,0,0\n1,1,,1,1\n",
    /CPUs 1 lack a level of cache, and nothing tells which/,
  ],
  [textOf("blank-phy-line").replace(/ +/g, " "), /lscpu.txt:2: the row has blank cells, and is not aligned/],
  ["NAME ONE-SIZE TYPE LEVEL\nL1d           Data     1\n", /does not tell the size of L1d/],
  [textOf("offline-cpus") + textOf("only-l1"), /several machines/],
  ['{ "lscpu": [\n', /lscpu.txt:1: the JSON that starts here is not valid/],
  [
    "L1d cache: 32K\nL2 cache: 1024K\n# CPU,Core,,L1d,L2\n0,0,,0,0\n1,1,,0,1\n",
    /the model cannot hold .*\(CPUs 0, 1 share l1d but not l2\)/,
  ],
])("refuses what it cannot read rightly (%#)", (text, message) => {
  expect(() => yamlOf(text)).toThrow(message);
});

describe("an uneven machine file", () => {
  test("gives each instance its own ways", () => {
    const { levels } = resolveMachine(input("ways-per-instance.yaml"));
    expect(levels.map(({ instances }) => instances.map(({ sets }) => sets))).toEqual([
      [64, 64, 64],
      [2048, 2048],
    ]);
  });

  test("must say that CPUs lack a level, and their misses then go to memory", async () => {
    expect(() => resolveMachine(input("cores-without-l3.yaml"))).toThrow(
      /only 2 of 4 CPUs are listed.*absentFrom/,
    );
    const machine = parse(readFileSync(input("cores-without-l3.yaml"), "utf8"));
    machine.caches[2].absentFrom = [2, 3];
    const { caches } = await run({
      machine,
      vms: [{ trace: input("twelve.lackey"), affinity: [2] }],
      schedulers: ["credit"],
    });
    expect(caches.filter(({ accesses }) => accesses > 0).map(({ level }) => level)).toEqual(["l1d", "l2"]);
  });
});
