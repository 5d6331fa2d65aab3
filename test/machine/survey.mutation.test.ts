import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, it } from "vitest";
import { InputError } from "../../src/index.js";
import { resolveMachine } from "../../src/machine/resolve.js";
import { surveyLscpu } from "../../src/machine/survey/lscpu.js";
import { toMachineYaml } from "../../src/machine/survey/survey.js";
import { surveySysfs } from "../../src/machine/survey/sysfs.js";
import { mutations } from "../mutate.js";
import { root, tempFile, tempFolder } from "../support.js";

// Two dies of two cores of two threads.
const summary = `CPU(s):                 8
  Model name:           Example CPU @ 2.50GHz
    Thread(s) per core: 2
    Socket(s):          1
  L1d:                  192 KiB (4 instances)
  L1i:                  128 KiB (4 instances)
  L2:                   5 MiB (4 instances)
  L3:                   24 MiB (2 instances)
`;
const details = `NAME ONE-SIZE ALL-SIZE WAYS TYPE        LEVEL  SETS PHY-LINE COHERENCY-SIZE
L1d       48K     192K   12 Data            1    64        1             64
L1i       32K     128K    8 Instruction     1    64        1             64
L2       1.3M       5M   10 Unified         2  2048        1             64
L3        12M      24M   12 Unified         3 16384        1             64
`;
const eight = [0, 1, 2, 3, 4, 5, 6, 7];
const parsable = `# CPU,Core,Socket,Node,,L1d,L1i,L2,L3\n${eight.map((cpu) => `${cpu},${cpu >> 1},0,0,,${`${cpu >> 1},`.repeat(3)}${cpu >> 2}\n`).join("")}`;
const extended = `CPU NODE SOCKET CORE L1d:L1i:L2:L3 ONLINE\n${eight.map((cpu) => `  ${cpu}    0      0    ${cpu >> 1} ${`${cpu >> 1}:`.repeat(3)}${cpu >> 2}   yes\n`).join("")}`;

const machineOf = (survey) => resolveMachine(tempFile("host.yaml", toMachineYaml(survey)));
const outline = ({ levels }) =>
  levels.map(
    ({ name, instances }) =>
      `${name} ${instances[0].bytes / 1024}K/${instances[0].ways} ${instances[0].cpus}`,
  );
const truth = ["l1d 48K/12 0,1", "l1i 32K/8 0,1", "l2 1280K/10 0,1", "l3 12288K/12 0,1,2,3"];

describe("a machine file", () => {
  it("follows from lscpu's summary, with what was guessed marked", () => {
    const survey = surveyLscpu(summary, "lscpu.txt");
    expect(outline(machineOf(survey))).toEqual([
      "l1d 48K/8 0,4",
      "l1i 32K/8 0,4",
      "l2 1280K/16 0,4",
      "l3 12288K/16 0,1,4,5",
    ]);
    expect(machineOf(survey).clockHz).toBe(2.5e9);
    expect(toMachineYaml(survey)).toMatch(
      /share a cache is assumed.*L3 is assumed to have 16 ways.*latency: 14 # assumed/s,
    );
  });

  it.each([parsable, extended])("has the true ways, sizes and sharing once lscpu lists them (%#)", (cpus) => {
    expect(outline(machineOf(surveyLscpu(summary + details + cpus, "lscpu.txt")))).toEqual(truth);
  });

  it("says so if a level's instances cannot all have the one size that lscpu gives", () => {
    const yaml = (text) => toMachineYaml(surveyLscpu(text + parsable, "lscpu.txt"));
    expect(yaml(details)).not.toMatch(/adds up/);
    expect(yaml(details.replace("  5M", "6.5M"))).toMatch(
      /L2 adds up to 5 MiB here, but to 6.5 MiB in lscpu/,
    );
  });

  it("follows from sysfs", () => {
    const root = tempFolder();
    const levels = [
      [1, "Data", "48K", 12, 1],
      [1, "Instruction", "32K", 8, 1],
      [2, "Unified", "1280K", 10, 1],
      [3, "Unified", "12288K", 12, 2],
    ];
    for (const cpu of eight) {
      for (const [index, [level, type, size, ways, shift]] of levels.entries()) {
        const sharing = `${(cpu >> shift) << shift}-${(((cpu >> shift) + 1) << shift) - 1}`;
        for (const [name, value] of Object.entries({
          level,
          type,
          size,
          ways_of_associativity: ways,
          shared_cpu_list: sharing,
        })) {
          const path = join(root, `cpu${cpu}/cache/index${index}/${name}`);
          mkdirSync(dirname(path), { recursive: true });
          writeFileSync(path, `${value}\n`);
        }
      }
    }
    expect(outline(machineOf(surveySysfs(root)))).toEqual(truth);
  });

  it("or a clear error follows from damaged lscpu output", () => {
    const awkward = [
      "averaged-sizes",
      "blank-phy-line",
      "json",
      "offline-cpus",
      "offline-rows",
      "some-cores-no-l3",
      "two-core-kinds",
    ];
    const texts = awkward.map((name) => readFileSync(join(root, `fixtures/inputs/${name}.lscpu`), "utf8"));
    for (const text of [summary, summary + details + parsable, details + extended, ...texts]) {
      for (const bytes of mutations(Buffer.from(text), 1, 0.2)) {
        try {
          toMachineYaml(surveyLscpu(Buffer.from(bytes).toString(), "lscpu.txt"));
        } catch (error) {
          if (!(error instanceof InputError)) expect.fail(`${error.stack}\n${Buffer.from(bytes)}`);
        }
      }
    }
  });

  it.each([
    ["ryzen-5950x", 16, 2],
    ["epyc-7763", 64, 8],
  ])("is built in for %s", (name, cpus, dies) => {
    const topology = resolveMachine(name);
    expect([topology.cpus, topology.levels.at(-1).instances.length]).toEqual([cpus, dies]);
  });
});
