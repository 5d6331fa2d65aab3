// What is promised for good: exports, flags, options and columns. Entries are only ever added.
// After adding one, `npx vitest run test/interface -u` writes the pinned files again.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { describeOptions } from "../src/base/registry.js";
import * as library from "../src/index.js";
import { presets } from "../src/machine/presets.js";
import { CLAIM_COLUMNS } from "../src/paper/claims.js";
import { schedulers } from "../src/schedulers/registry.js";
import { buildTable, columnsOf } from "../src/tables/table.js";
import { memoryFormats } from "../src/trace/formats/registry.js";
import { schedulingFormats } from "../src/trace/scheduling/registry.js";
import { workloads } from "../src/workloads/registry.js";
import { cli, root, tempFile } from "./support.js";
import { switchLine } from "./trace/scheduling/support.js";

const optionsOf = (kind, definitions) =>
  definitions.map((each) =>
    `${kind} ${each.name}: ${describeOptions(each)
      .map(({ name }) => name)
      .join(" ")}`.trim(),
  );

it("the exports, flags and options are those pinned", async () => {
  const index = readFileSync(join(root, "src/index.ts"), "utf8");
  const named = Array.from(index.matchAll(/\{([^}]*)\}/g), ([, names]) =>
    names.replaceAll("type ", "").split(/[\s,]+/),
  );
  const types = named.flat().filter((name) => name && !(name in library));
  const flags = readdirSync(join(root, "src/cli/commands")).map((file) => {
    const command = file.replace(".ts", "");
    const lines = cli([command, "--help"]).stdout.matchAll(/^ {2}(?:(-\w), | {4})?(--[\w-]+)/gm);
    return `command ${command}: ${Array.from(lines, ([, short, long]) => (short ? `${short},${long}` : long)).join(" ")}`;
  });
  const pinned = [
    `exports: ${Object.keys(library).sort().join(" ")}`,
    `types: ${types.sort().join(" ")}`,
    `record kinds: ${Object.entries(library.Kind)
      .map((entry) => entry.join("="))
      .join(" ")}`,
    `presets: ${[...presets.keys()].join(" ")}`,
    ...flags,
    ...optionsOf("scheduler", schedulers),
    ...optionsOf("workload", workloads),
    ...optionsOf("format", [...memoryFormats, ...schedulingFormats]),
  ];
  await expect(`${pinned.join("\n")}\n`).toMatchFileSnapshot(join(root, "fixtures/interface.txt"));
});

it("the columns are those of docs/columns.md", async () => {
  const scenario = { vms: [{ workload: "memlat:size=4KiB" }], duration: "10us" };
  const schedule = tempFile("sched.txt", switchLine(0, 0, 0, "R", 1) + switchLine(10, 0, 1, "S", 0));
  const { summary, failures } = (await library.sweep({ scenario }, { jobs: 1 })).tables;
  const sections = {
    replay: (await library.replay(scenario)).tables,
    "sweep, beside those of replay": failures ? { summary, failures } : { summary },
    "inspect, for a memory trace": (
      await library.inspect({ workload: "memlat" }, { references: 9, machine: "clovertown" })
    ).tables,
    "inspect, for a scheduling trace": (await library.inspect(schedule)).tables,
    advise: (await library.advise(scenario)).tables,
    paper: { claims: buildTable(CLAIM_COLUMNS, [], {}) },
  };
  const lines = Object.entries(sections).flatMap(([title, tables]) => [
    `\n## ${title}`,
    ...Object.entries(tables).flatMap(([table, value]) => [
      `\n### ${table}\n\n| Column | Type | Meaning |\n|---|---|---|`,
      ...columnsOf(value).map(({ name, type, summary }) => `| \`${name}\` | ${type} | ${summary} |`),
    ]),
  ]);
  const heading =
    "# Columns\n\nWritten from the code by `test/interface.test.ts`. Names that end in `_s` are seconds.";
  await expect(`${[heading, ...lines].join("\n")}\n`).toMatchFileSnapshot(join(root, "docs/columns.md"));
});
