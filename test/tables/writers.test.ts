import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { DuckDBInstance } from "@duckdb/node-api";
import { tableFromIPC } from "@uwdata/flechette";
import { parse } from "csv-parse/sync";
import { expect, test } from "vitest";
import { column } from "../../src/base/column.js";
import { readResults, writeResults } from "../../src/tables/folder.js";
import { TableBuilder } from "../../src/tables/rows.js";
import { buildTable, rowsOf } from "../../src/tables/table.js";
import { viewOf } from "../../src/tables/view.js";
import { cli, root, tempFolder } from "../support.js";
import { AWKWARD_NAMES, filesOf } from "../sweep/support.js";

const COLUMNS = [
  column("size", "integer", "", "B"),
  column("seed", "integer", ""),
  column("scheduler", "text", ""),
  column("vm", "text", ""),
  column("speedup", "real", ""),
  column("cpu_s", "real", "", "s"),
  column("flag", "boolean", ""),
];
const row = (cells) => ({
  size: 4096,
  seed: 1,
  scheduler: "a",
  vm: "v",
  speedup: 1,
  cpu_s: null,
  flag: true,
  ...cells,
});
const tableOf = (rows) => buildTable(COLUMNS, rows.map(row), { axes: ["size"] });
const NAMES = [...AWKWARD_NAMES, '[a] "b"|<i>*c*\n\\input{x} ~^#--', "né 中", "-1", "@x"];
const awkward = () => tableOf(NAMES.map((vm, index) => ({ vm, speedup: -(10 ** (3 - 2 * index)) })));

async function written(tables, format) {
  const folder = tempFolder();
  await writeResults({ tables, warnings: [] }, folder, [format]);
  return folder;
}
const textOf = async (table, format, extension) =>
  readFileSync(join(await written({ t: table }, format), `t.${extension}`), "utf8");

test("flechette and DuckDB read a table of several batches, and an empty one", async () => {
  const rows = Array.from({ length: 9000 }, (_, seed) =>
    row({
      seed,
      size: 2 ** 40,
      vm: NAMES[seed % NAMES.length],
      cpu_s: seed % 3 ? seed / 7 : null,
      flag: seed % 5 === 0,
    }),
  );
  const builder = new TableBuilder(COLUMNS);
  for (const each of rows) builder.add(each);
  const folder = await written(
    { full: builder.finish({}), empty: new TableBuilder(COLUMNS).finish({}) },
    "parquet",
  );
  const database = await (await DuckDBInstance.create()).connect();
  for (const [name, expected] of Object.entries({ full: rows, empty: [] })) {
    const arrow = tableFromIPC(readFileSync(join(folder, `${name}.arrow`)));
    expect(JSON.stringify(arrow.toArray())).toBe(JSON.stringify(expected));
    expect(arrow.schema.metadata.get("regionsim.format_version")).toBe("1");

    const path = join(folder, `${name}.parquet`);
    const result = await database.runAndReadAll("from read_parquet($1)", [path]);
    expect(result.columnTypes().join(" ")).toBe("BIGINT BIGINT VARCHAR VARCHAR DOUBLE DOUBLE BOOLEAN");
    const read = result
      .getRowObjects()
      .map((each) => ({ ...each, size: Number(each.size), seed: Number(each.seed) }));
    expect(JSON.stringify(read)).toBe(JSON.stringify(expected));
    const notes = await database.runAndReadAll(
      "select decode(key), decode(value) from parquet_kv_metadata($1)",
      [path],
    );
    expect(notes.getRows()).toContainEqual(["regionsim.format_version", "1"]);
  }
});

test("CSV keeps every digit, and formulas stay text", async () => {
  const rows = parse(await textOf(awkward(), "csv", "csv"), { columns: true });
  expect(rows.map(({ vm }) => vm)).toEqual([NAMES[0], "'=1+1", ...NAMES.slice(2, 5), "'-1", "'@x"]);
  expect(rows.map(({ speedup }) => Number(speedup))).toEqual(rowsOf(awkward()).map(({ speedup }) => speedup));
  expect(rows[0].cpu_s).toBe("");
});

test("Markdown escapes its marks", async () => {
  const text = await textOf(awkward(), "markdown", "md");
  expect(text).toContain("| a_b \\& 50% \\$x ");
  expect(text).toContain('| \\[a\\] "b"\\|\\<i\\>\\*c\\* \\\\input{x} \\~^#-- |');
  expect(text).toContain("format version 1");
});

test.skipIf(spawnSync("pdflatex", ["--version"]).error)("pdflatex compiles the LaTeX", async () => {
  const long = tableOf(Array.from({ length: 120 }, (_, seed) => ({ seed })));
  const pivoted = viewOf(awkward(), "vms", { columns: ["speedup"], pivot: "vm" });
  const names = viewOf(awkward(), "vms", { columns: ["vm", "speedup"] });
  const cwd = await written({ names, pivoted, long, empty: tableOf([]) }, "latex");
  const body = ["names", "pivoted", "long", "empty"].map((name) => `\\input{${name}}\n\n`).join("");
  const preamble = "\\documentclass{article}\\usepackage{booktabs,longtable}";
  writeFileSync(join(cwd, "paper.tex"), `${preamble}\\begin{document}\n${body}\\end{document}\n`);
  const { status, stdout } = spawnSync("pdflatex", ["-interaction=nonstopmode", "paper.tex"], { cwd });
  expect(status, `${stdout}`).toBe(0);
  expect(readFileSync(join(cwd, "names.tex"), "utf8")).toContain("a\\_b \\& 50\\% \\$x & $-$1000 \\\\");
});

const seeded = () =>
  tableOf(
    [4096, 3 * 2 ** 20].flatMap((size) =>
      [1, 2, 3].flatMap((seed) => [
        { size, seed, cpu_s: 0.002 },
        { size, seed, scheduler: "b", speedup: size === 4096 ? seed : 1 + seed / 1000 },
      ]),
    ),
  );

test("a pivot gives means over seeds with intervals, and units in the heading", async () => {
  const view = viewOf(seeded(), "vms", { columns: ["speedup", "cpu_s"], pivot: "scheduler" });
  // The half width is 4.303 / sqrt(3) = 2.484 deviations.
  expect((await textOf(view, "latex", "tex")).split("\n").slice(2, -1)).toEqual([
    "\\noindent\\begin{tabular}{rrrrr}",
    "\\toprule",
    " & \\multicolumn{2}{c}{speedup} & \\multicolumn{2}{c}{CPU (ms)} \\\\",
    "\\cmidrule(lr){2-3}\\cmidrule(lr){4-5}",
    "size & a & b & a & b \\\\",
    "\\midrule",
    "4 KiB & 1.00 & 2.00 $\\pm$ 2.48 & 2.00 & -- \\\\",
    "3 MiB & 1.00 & 1.002 $\\pm$ 0.002 & 2.00 & -- \\\\",
    "\\bottomrule",
    "\\end{tabular}%",
  ]);
});

test("nothing but seeds is ever averaged", () => {
  const view = (choice, name = "vms") => rowsOf(viewOf(seeded(), name, { columns: ["speedup"], ...choice }));
  expect(view({})).toMatchObject([
    { size: 4096, scheduler: "a" },
    { size: 4096, scheduler: "b", speedup: 2 },
    {},
    {},
  ]);
  const where = ["size=4KiB", "scheduler=b"];
  const bySeed = [1, 2, 3].map((seed) => ({ seed, speedup: seed }));
  expect(view({ where, columns: ["seed", "speedup"] })).toEqual(bySeed);
  expect(view({ where }, "requests")).toEqual(bySeed);
  expect(() => view({ where: ["size=5KiB"] })).toThrow(/no row has size=5KiB.*4 KiB, 3 MiB/);
  expect(() => view({ columns: ["sped"] })).toThrow(/no column "sped"/);
  expect(() => viewOf(tableOf([{}, {}]), "vms", { columns: ["speedup"], pivot: "vm" })).toThrow(
    /differ only/,
  );
});

test("the table command prints a stored sweep", () => {
  const { stdout } = cli([
    "table",
    join(root, "fixtures/v1/sweep"),
    "--columns",
    "llc_misses",
    "--format",
    "csv",
  ]);
  expect(stdout).toBe("size,llc_misses,llc_misses_low,llc_misses_high\n4096,64,64,64\n8192,128,128,128\n");
});

test("an interrupted write leaves the earlier results and nothing else", async () => {
  const folder = await written({ t: seeded() }, "csv");
  const before = filesOf(folder);
  const writing = writeResults({ tables: { t: awkward() }, warnings: [] }, folder, [], {
    signal: AbortSignal.abort(),
  });
  await expect(writing).rejects.toMatchObject({ name: "AbortError" });
  expect(filesOf(folder)).toEqual(before);
  expect((await readResults(folder)).tables.t.numRows).toBe(12);
});
