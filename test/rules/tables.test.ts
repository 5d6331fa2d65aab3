// How tables are summed up, chosen from, printed and stored: the rules of docs/sweeps.md and docs/tables.md.
import { readdirSync, readFileSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { column } from "../../src/base/column.js";
import { readResults, writeResults } from "../../src/tables/folder.js";
import { latex } from "../../src/tables/formats/latex.js";
import { markdown } from "../../src/tables/formats/markdown.js";
import { printedColumns } from "../../src/tables/printed.js";
import { describeSample } from "../../src/tables/statistics.js";
import { summarise } from "../../src/tables/summary.js";
import { buildTable, rowsOf } from "../../src/tables/table.js";
import { viewOf } from "../../src/tables/view.js";
import { tempFolder } from "../support.js";

/** A table whose columns are those of its first row. A name that ends in _s is in seconds. */
function tableOf(rows, { integers = ["seed"], axes = [] } = {}) {
  const typeOf = (name, cell) =>
    typeof cell === "string" ? "text" : integers.includes(name) ? "integer" : "real";
  const columns = Object.entries(rows[0]).map(([name, cell]) =>
    column(name, typeOf(name, cell), "", name.endsWith("_s") ? "s" : undefined),
  );
  return buildTable(columns, rows, { axes });
}

async function textOf(writer, table) {
  let text = "";
  for await (const part of writer.write(table)) text += part;
  return text;
}

describe("statistics over seeds", () => {
  it("have percentiles that interpolate between the sorted values", () => {
    // 100, 90 and so on down to 0, so each percentile is its own number.
    const cells = describeSample(Array.from({ length: 11 }, (_, index) => 100 - 10 * index));
    expect([cells.min, cells.p5, cells.p50, cells.p95, cells.max]).toEqual([0, 5, 50, 95, 100]);
  });

  it("have the sample's standard deviation, and exactly none for equal values", () => {
    expect(describeSample([1, 3, 5]).stddev).toBe(2);
    expect(describeSample([0.1, 0.1, 0.1])).toMatchObject({
      mean: 0.1,
      stddev: 0,
      mean_low: 0.1,
      geomean_high: 0.1,
    });
  });

  it("are for each VM's metrics, and with no VM for those of the whole run", () => {
    const vms = [1, 3].flatMap((speedup) => [
      { scheduler: "s", vm: "a", speedup, instructions: 9 },
      { scheduler: "s", vm: "b", speedup: 10 * speedup, instructions: 9 },
    ]);
    const runs = [4, 6].map((value) => ({
      scheduler: "s",
      weighted_speedup: value,
      geomean_speedup: value - 1,
    }));
    expect(summarise(runs, vms).map(({ vm, metric, mean }) => [vm, metric, mean])).toEqual([
      ["a", "speedup", 2],
      ["b", "speedup", 20],
      [null, "geomean_speedup", 4],
      [null, "weighted_speedup", 5],
    ]);
  });
});

describe("a view", () => {
  const table = tableOf(
    [1, 2].flatMap((seed) => [
      { seed, scheduler: "a", time_s: 0.25, gain: seed, wait_s: 1 },
      { seed, scheduler: "b", time_s: 0.25, gain: 10 * seed, wait_s: null },
      { seed, scheduler: "c", time_s: 0.5, gain: 100 * seed, wait_s: seed === 1 ? null : 4 },
    ]),
  );
  const view = (choice, name = "timeline") => rowsOf(viewOf(table, name, choice));
  const gains = (...where) => view({ where }).map(({ gain }) => gain);

  it("takes values of one column as alternatives, and asks for all columns to match", () => {
    expect(gains("scheduler=a", "scheduler=c", "seed=2")).toEqual([2, 200]);
  });

  it("matches null with an empty value, and a time in any unit", () => {
    expect([gains("wait_s="), gains("time_s=500ms"), gains("time_s=0.5")]).toEqual([
      [10, 100, 20],
      [100, 200],
      [100, 200],
    ]);
  });

  it("averages over the seeds that gave a value", () => {
    expect(view({ columns: ["scheduler", "wait_s"] })).toEqual([
      { scheduler: "a", wait_s: 1, wait_s_low: 1, wait_s_high: 1 },
      { scheduler: "b", wait_s: null, wait_s_low: null, wait_s_high: null },
      { scheduler: "c", wait_s: 4, wait_s_low: null, wait_s_high: null },
    ]);
  });

  it("puts in front only the columns that are needed to tell rows apart", () => {
    expect(Object.keys(view({ columns: ["gain", "seed"] })[0])).toEqual(["scheduler", "gain", "seed"]);
  });

  it.each(["regions", "decisions", "requests", "schedule"])("never averages the events of %s", (name) => {
    expect(view({ columns: ["gain"], where: ["scheduler=a"] }, name)).toEqual([
      { seed: 1, gain: 1 },
      { seed: 2, gain: 2 },
    ]);
  });

  it("pivots on a key, and leaves null where a row has no such value", () => {
    expect(view({ columns: ["time_s", "gain"], pivot: "scheduler", where: ["seed=1"] })).toEqual([
      { time_s: 0.25, "gain[a]": 1, "gain[b]": 10, "gain[c]": null },
      { time_s: 0.5, "gain[a]": null, "gain[b]": null, "gain[c]": 100 },
    ]);
    expect(() => view({ pivot: "gain" })).toThrow(/nothing to spread/);
  });

  it("keeps the table's metadata and the interval of a column that has one", () => {
    const summary = tableOf([{ q: 1, mean: 2, mean_low: 1, mean_high: 3, max: 9 }], { axes: ["q"] });
    const chosen = viewOf(summary, "summary", { columns: ["mean"] });
    expect(rowsOf(chosen)).toEqual([{ mean: 2, mean_low: 1, mean_high: 3 }]);
    expect(chosen.schema.metadata).toEqual(summary.schema.metadata);
  });
});

describe("a printed table", () => {
  const printed = (rows, options, style) =>
    printedColumns(tableOf(rows, options), style).map(({ title, print }) => [title, ...rows.map(print)]);

  it("has three significant digits, or as many as asked for", () => {
    const rows = [1.23456, 0.0123456, 1234.56, 0, 1.23456e-7].map((gain) => ({ gain }));
    expect(printed(rows)).toEqual([["gain", "1.23", "0.0123", "1235", "0", "1.23e-7"]]);
    expect(printed(rows.slice(0, 1), {}, { digits: 5 })).toEqual([["gain", "1.2346"]]);
  });

  it("keeps every digit of counts and settings", () => {
    const rows = [{ share: 0.123456, llc_misses: 1234567 }];
    expect(printed(rows, { axes: ["share"], integers: ["llc_misses"] })).toEqual([
      ["share", "0.123456"],
      ["LLC misses", "1234567"],
    ]);
  });

  it.each([
    [5e-7, ["wait (ns)", "500", "0.500"]],
    [5e-4, ["wait (µs)", "500", "0.500"]],
    [0.5, ["wait (ms)", "500", "0.500"]],
    [500, ["wait (s)", "500", "0.500"]],
  ])("scales a column of times to its largest, %f s", (largest, expected) => {
    expect(printed([{ wait_s: largest }, { wait_s: largest / 1000 }])).toEqual([expected]);
  });

  it.each([
    [1.48, 1.56, "1.52 ± 0.04"],
    [1.4, 1.66, "1.52 [1.40, 1.66]"],
    [1.5196, 1.5204, "1.5200 ± 0.0004"],
    [1.519996, 1.520004, "1.5200 ± 0.0000"],
    [null, null, "1.52"],
  ])("gives the interval from %s to %s as %s", (gain_low, gain_high, expected) => {
    expect(printed([{ gain: 1.52, gain_low, gain_high }])).toEqual([["gain", expected]]);
  });

  it("gives the columns of a pivot one unit, since they share a heading", () => {
    const table = tableOf([
      { scheduler: "a", wait_s: 0.000004 },
      { scheduler: "b", wait_s: 0.002 },
    ]);
    const view = viewOf(table, "vms", { pivot: "scheduler" });
    const cells = printedColumns(view).map(({ title, print }) => [title, print(rowsOf(view)[0])]);
    expect(cells).toEqual([
      ["wait (ms)", "0.00400"],
      ["wait (ms)", "2.00"],
    ]);
  });

  it("leaves a null empty in Markdown, and aligns numbers to the right", async () => {
    const text = await textOf(
      markdown,
      tableOf([
        { vm: "a", gain: 1 },
        { vm: "b", gain: null },
      ]),
    );
    expect(text.split("\n").slice(0, 4)).toEqual([
      "| VM  | gain |",
      "| --- | ---: |",
      "| a   | 1.00 |",
      "| b   |      |",
    ]);
  });

  it("is a longtable over 50 rows, and spells out what pdflatex cannot set", async () => {
    const rows = (count) => textOf(latex, tableOf(Array(count).fill({ vm: "é中" })));
    expect(await rows(50)).toMatch(
      /\{booktabs\}\n.*\\begin\{tabular\}.*é\\textless\{\}U\+4E2D\\textgreater\{\}/s,
    );
    expect(await rows(51)).toMatch(/\{booktabs,longtable\}\n\\begin\{longtable\}/);
  });
});

it("a table takes no NaN, infinity or missing cell", () => {
  for (const gain of [Number.NaN, Number.POSITIVE_INFINITY, undefined])
    expect(() => tableOf([{ gain }])).toThrow(/must be null/);
});

describe("a folder of results", () => {
  const table = tableOf([{ gain: 2 }]);
  async function written() {
    const folder = tempFolder();
    await writeResults({ tables: { first: table, second: table }, warnings: ["Mind."] }, folder, ["csv"]);
    return folder;
  }

  it("gives back its tables and warnings", async () => {
    const { tables, warnings } = await readResults(await written());
    expect([Object.keys(tables), rowsOf(tables.second), warnings]).toEqual([
      ["first", "second"],
      [{ gain: 2 }],
      ["Mind."],
    ]);
  });

  it("has its own files replaced by later results, and no others", async () => {
    const folder = await written();
    writeFileSync(join(folder, "third.csv"), "mine");
    await writeResults({ tables: { first: table }, warnings: [] }, folder);
    expect(readdirSync(folder).sort()).toEqual(["first.arrow", "regionsim.json", "third.csv"]);
    await expect(writeResults({ tables: { third: table }, warnings: [] }, folder, ["csv"])).rejects.toThrow(
      /not among earlier results/,
    );
  });

  it("is refused if a table is cut short, or if a later format wrote it", async () => {
    const folder = await written();
    const [file, manifest] = [join(folder, "second.arrow"), join(folder, "regionsim.json")];
    truncateSync(file, readFileSync(file).length - 1);
    await expect(readResults(folder)).rejects.toThrow(/not a whole Arrow file/);
    writeFileSync(manifest, JSON.stringify({ formatVersion: 99 }));
    await expect(readResults(folder)).rejects.toThrow(/format version 99.*Upgrade/);
  });
});
