import { join } from "node:path";
import { expect, it } from "vitest";
import * as z from "zod";
import { replay, sweep } from "../../src/index.js";
import { rowsOf } from "../../src/tables/table.js";
import { cli, tempFolder } from "../support.js";
import { storedRuns } from "../sweep/support.js";

const small = { vms: [{ workload: "memlat:size=64KiB" }], duration: "100us" };
const labelsIn = ({ tables }) => rowsOf(tables.runs).map(({ scheduler }) => scheduler);
const labelsOf = async (schedulers, options = {}) =>
  labelsIn(await replay({ ...small, schedulers }, options));

it("names a scheduler in the tables, as text, and again when the resolved scenario is replayed", async () => {
  const schedulers = [
    "credit:label=Xen 4.1",
    "credit:LABEL=007",
    { name: "region", label: "a, b=<c> & 50%" },
    { name: "linux", label: 2 },
    { name: "pinned", label: true },
  ];
  const results = await replay({ ...small, schedulers });
  const expected = ["Xen 4.1", "007", "a, b=<c> & 50%", "2", "true"];
  expect(labelsIn(results)).toEqual(expected);
  const resolved = JSON.parse(results.tables.runs.schema.metadata.get("regionsim.scenario"));
  expect(labelsIn(await replay(resolved))).toEqual(expected);
});

it("holds on threads", () => {
  const flags = ["-s", "credit:label=one", "-s", "credit:label=two", "-s", "pinned:label=three"];
  const { stdout, stderr } = cli(["replay", "-w", "memlat", "--duration", "200ms", ...flags, "--json"]);
  expect(stderr).toBe("");
  for (const label of ["one", "two", "three"]) expect(stdout).toContain(`"${label}"`);
});

it.each([
  [["credit:label=x", "region:label=x"], /two are labelled x\. Give each a label of its own/],
  [["credit", "region:label=credit"], /two are labelled credit/],
  [["credit:label= "], /label: "" is not valid/],
  [[{ name: "credit", label: " " }], /label: it is blank/],
  [["region:over=linux:label=x"], /unknown key "label"/],
])("refuses %j", async (schedulers, message) => {
  await expect(labelsOf(schedulers)).rejects.toThrow(message);
});

it("works for a user's scheduler, which gets the option only if it declares it", async () => {
  const seen = [];
  const create = (_host, options) => seen.push(options) && { wake() {}, pick: () => null };
  const schedulers = [
    { name: "plain", summary: "", create },
    { name: "reader", summary: "", options: { label: z.string() }, create },
  ];
  expect(await labelsOf(["plain:label=a", "reader:label=b"], { schedulers })).toEqual(["a", "b"]);
  expect(seen).toEqual([{}, { label: "b" }]);
});

it("shortens long default labels and keeps them apart", async () => {
  const ranges = Array.from({ length: 500 }, (_, page) => `${page * 4096}-${(page + 1) * 4096}@0`).join("+");
  const recipe = "region:period=2ms,phase=20us,scan=100us,balance=200us,scanPageCost=0,protectPageCost=0";
  const labels = await labelsOf([
    recipe,
    `region:policy=static,map=${ranges}+0x900000-0x901000@0`,
    { name: "region", policy: "static", map: `${ranges}+0x900000-0x901000@1` },
  ]);
  expect(labels[0]).toBe(recipe);
  for (const label of labels.slice(1))
    expect(label).toMatch(/^region:policy=static,map=\.\.\.\([\da-f]{8}\)$/);
  expect(labels[1]).not.toBe(labels[2]);
});

it("names a scheduler in a sweep, where a new label repeats no run", async () => {
  const out = join(tempFolder(), "out");
  const run = (label) =>
    sweep({ scenario: { ...small, schedulers: ["credit", { name: "pinned", label }] } }, { out, jobs: 1 });
  expect(labelsIn(await run("first"))).toEqual(["credit", "first"]);
  expect(labelsIn(await run("second"))).toEqual(["credit", "second"]);
  expect(storedRuns(out)).toHaveLength(2);
});
