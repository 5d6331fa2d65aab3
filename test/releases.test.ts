// The two promises to users of a release: its interface goes on working, and what it stored opens whole.
// fixtures/v1 is as version 1 left it, and is never written again. Its trace is read in trace/arrow.test.ts.
import { cpSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { tableFromIPC } from "@uwdata/flechette";
import { describe, expect, it } from "vitest";
import { readResults, replay, report, sweep } from "../src/index.js";
import { Store } from "../src/sweep/store.js";
import { columnsOf, rowsOf } from "../src/tables/table.js";
import { root, tempFolder } from "./support.js";

const stored = (name) => join(root, "fixtures/v1", name);

function copyOf(name) {
  const folder = tempFolder();
  cpSync(stored(name), folder, { recursive: true });
  return folder;
}

/** Each line of an interface file, such as "workload memlat: regions size", as its subject and its names. */
function linesOf(path) {
  return readFileSync(path, "utf8")
    .trim()
    .split("\n")
    .map((line) => {
      const [subject, names] = line.split(":");
      return { subject, names: names.split(/[ ,]/).filter(Boolean) };
    });
}

const metadata = (table, key) => JSON.parse(table.schema.metadata.get(`regionsim.${key}`));

/** Each column with its type and unit, such as "vms.cpu_s real s". */
const shapeOf = (tables) =>
  Object.entries(tables).flatMap(([table, own]) =>
    columnsOf(own).map(({ name, type, unit = "" }) => `${table}.${name} ${type} ${unit}`),
  );

function lostColumns(before, after) {
  const today = new Set(shapeOf(after.tables));
  return shapeOf(before.tables).filter((each) => !today.has(each));
}

it("every export, flag, option, preset and record kind of version 1 is still there", () => {
  const today = linesOf(join(root, "fixtures/interface.txt"));
  const released = linesOf(stored("interface.txt"));
  const lost = released.flatMap((line) => {
    // Two formats are named csv, and an option of the one does not stand for an option of the other.
    const namesakes = (lines) => lines.filter(({ subject }) => subject === line.subject);
    const heir = namesakes(today)[namesakes(released).indexOf(line)];
    if (!heir) return line.subject;
    return line.names.filter((name) => !heir.names.includes(name)).map((name) => `${line.subject}: ${name}`);
  });
  expect(lost).toEqual([]);
});

describe.each(["results", "sweep"])("the %s folder of version 1", (name) => {
  it("opens with every table, cell and note that another Arrow library finds in it", async () => {
    const { tables } = await readResults(stored(name));
    const files = readdirSync(stored(name)).filter((file) => file.endsWith(".arrow"));
    expect(
      Object.keys(tables)
        .map((table) => `${table}.arrow`)
        .sort(),
    ).toEqual(files.sort());
    for (const [table, own] of Object.entries(tables)) {
      const expected = tableFromIPC(readFileSync(join(stored(name), `${table}.arrow`)));
      expect(rowsOf(own)).toEqual(expected.toArray());
      expect(columnsOf(own).map((column) => column.name)).toEqual(expected.names);
      expect(own.schema.metadata).toEqual(expected.schema.metadata);
    }
  });

  it("gets a report", async () => {
    const page = readFileSync((await report(copyOf(name))).page, "utf8");
    expect(page).toContain("memlat");
    expect(page).not.toMatch(/\bNaN\b|\bundefined\b/);
  });
});

it("the scenario in version 1's results replays, to the same counts and with all its columns", async () => {
  const before = await readResults(stored("results"));
  const after = await replay(metadata(before.tables.vms, "scenario"));
  expect(lostColumns(before, after)).toEqual([]);
  const counts = ({ tables }) =>
    rowsOf(tables.vms).map((row) => [row.instructions, row.references, row.llc_misses]);
  expect(counts(after)).toEqual(counts(before));
});

describe("version 1's sweep", () => {
  it("has stored runs that open with the rows of its tables", async () => {
    const { tables } = await readResults(stored("sweep"));
    const store = new Store(stored("sweep/store"), ["vms", "runs", "caches"]);
    const runs = Array.from(store.keys(), (key) => store.read(key));
    expect(runs).toHaveLength(4);
    for (const table of ["vms", "caches"]) {
      const rows = runs.flatMap((run) => run.rows[table]);
      expect(rows).toHaveLength(tables[table].numRows);
      for (const row of rows) expect(rowsOf(tables[table])).toContainEqual(expect.objectContaining(row));
    }
  });

  it("runs again into its own folder, to tables with all its columns", async () => {
    const out = copyOf("sweep");
    const before = await readResults(out);
    await sweep(metadata(before.tables.vms, "sweep"), { out, jobs: 1 });
    const after = await readResults(out);
    expect(lostColumns(before, after)).toEqual([]);
    const points = ({ tables }) => rowsOf(tables.vms).map(({ size, seed, speedup }) => [size, seed, speedup]);
    expect(points(after)).toEqual(points(before));
  });
});
