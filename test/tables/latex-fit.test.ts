// A LaTeX table fits its width, or says that it does not. pdflatex is the judge.
import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { column } from "../../src/base/column.js";
import { latex } from "../../src/tables/formats/latex.js";
import { parseWidth, TYPE_SIZES } from "../../src/tables/formats/latex-layout.js";
import { latexText, textWidthPt } from "../../src/tables/formats/latex-text.js";
import { markdown } from "../../src/tables/formats/markdown.js";
import { ShortNames } from "../../src/tables/short-names.js";
import { buildTable } from "../../src/tables/table.js";
import { viewOf } from "../../src/tables/view.js";
import { tempFolder } from "../support.js";

const LONG = "region:period=2ms,phase=20us,scan=100us,balance=200us,scanPageCost=0,protectPageCost=0";

async function print(table, widthPt?, writer = latex) {
  let [text, warning] = ["", undefined];
  for await (const part of writer.write(table, { widthPt, onWarning: (own) => (warning = own) }))
    text += part;
  return { text, warning };
}

function pdflatex(body, widthPt = 345) {
  const cwd = tempFolder();
  const preamble = `\\documentclass{article}\\usepackage{booktabs,longtable}\\textwidth=${widthPt}pt`;
  writeFileSync(join(cwd, "paper.tex"), `${preamble}\\begin{document}\n${body}\n\\end{document}\n`);
  const { status, stdout } = spawnSync("pdflatex", ["-interaction=nonstopmode", "paper.tex"], { cwd });
  expect(status, `${stdout}`).toBe(0);
  return `${stdout}`;
}

/** Speedups and misses of two VMs, pivoted by scheduler: the table that goes in a paper. */
function speedups(schedulers, metadata = {}) {
  const columns = [
    column("seed", "integer", ""),
    ...["scheduler", "vm"].map((name) => column(name, "text", "")),
    ...["speedup", "llc_mpki"].map((name) => column(name, "real", "")),
  ];
  const rows = [1, 2, 3].flatMap((seed) =>
    schedulers.flatMap((scheduler, at) =>
      ["app", "neighbour"].map((vm) => ({
        seed,
        scheduler,
        vm,
        speedup: 1 + at * seed,
        llc_mpki: 40 + seed,
      })),
    ),
  );
  const table = buildTable(columns, rows, metadata);
  return viewOf(table, "vms", { columns: ["speedup", "llc_mpki"], pivot: "scheduler" });
}

const texts = fc.oneof(
  fc.string({ maxLength: 30 }),
  fc.lorem({ maxCount: 25 }),
  fc.constant("né 中 ± µ × Œ"),
);

/** Tables of up to 20 columns of any text and numbers. */
const tables = fc.array(fc.boolean(), { minLength: 1, maxLength: 20, size: "max" }).chain((areTexts) => {
  const columns = areTexts.map((isText, at) =>
    column(`${"long_title_".repeat(at % 4)}${at}`, isText && at % 3 === 0 ? "text" : "real", ""),
  );
  const numbers = fc.tuple(fc.integer(), fc.integer({ min: -20, max: 0 })).map(([a, b]) => a * 10 ** b);
  const cells = columns.map(({ name, type }) => [name, fc.option(type === "text" ? texts : numbers)]);
  return fc
    .array(fc.record(Object.fromEntries(cells)), { maxLength: 4 })
    .map((rows) => buildTable(columns, rows, {}));
});

describe.skipIf(spawnSync("pdflatex", ["--version"]).error)("pdflatex", () => {
  test("sets a text no wider than its estimate, and prose within 5% of it", () => {
    const samples = [LONG, "misses per 1000 instructions", ...fc.sample(texts, { seed: 1, numRuns: 100 })];
    for (const { command, scale } of TYPE_SIZES) {
      const body = samples.map((text) => `\\sbox0{${command}{}${latexText(text)}}\\typeout{=\\the\\wd0}`);
      const measured = Array.from(pdflatex(body.join("\n")).matchAll(/^=([\d.]+)pt/gm), ([, pt]) =>
        Number(pt),
      );
      const estimated = samples.map((text) => scale * textWidthPt(text));
      expect(samples.filter((_, at) => !(measured[at] <= estimated[at] + 0.05))).toEqual([]);
      for (const at of [0, 1]) expect(measured[at] / estimated[at]).toBeGreaterThan(0.95);
    }
  });

  test.each([240, 345])(
    "sets tables in %i pt with no overfull box, unless they warn of one",
    async (widthPt) => {
      const papers = [speedups(["credit", LONG]), speedups(["credit", "linux", LONG, `${LONG},q=3`])];
      const all = [...papers, ...fc.sample(tables, { seed: widthPt, numRuns: 40 })];
      const printed = await Promise.all(all.map((table) => print(table, widthPt)));
      const fitting = printed.filter(({ warning }) => !warning?.includes("pt wider"));
      expect(fitting.length).toBeGreaterThan(35);
      expect(pdflatex(fitting.map(({ text }) => text).join("\n\n"), widthPt)).not.toContain(
        "Overfull \\hbox",
      );
    },
  );
});

test("a scheduler's long name is shortened, and spelt out under the table", async () => {
  const { text, warning } = await print(speedups(["credit", LONG]));
  expect(warning).toBeUndefined();
  expect(text).toContain("VM & credit & region & credit & region \\\\");
  expect(text.replaceAll("\\allowbreak{}", "")).toContain(`region stands for ${LONG}.`);
  expect((await print(speedups(["credit", LONG]), undefined, markdown)).text).toContain(
    `stands for ${LONG}.`,
  );
});

test("a table that is too wide is set in parts, with the remedy", async () => {
  const { text, warning } = await print(speedups(["a", "b", "c", "d"]), 240);
  expect(warning).toMatch(/wider than 240 pt, so it is set in \d parts.*--columns.*--width/);
  expect(text.match(/^neighbour/gm).length).toBe(text.match(/\\toprule/g).length);
  expect((await print(speedups(["a", "b"]), 70)).warning).toMatch(/about \d+ pt wider than 70 pt/);
});

test("short names differ as the long ones do", () => {
  const names = ["region", `${LONG},over=linux`, `${LONG},over=credit`, "x".repeat(40), "x".repeat(41)];
  const short = new ShortNames(names, 24);
  expect(new Set(names.map((name) => short.of(name))).size).toBe(5);
  expect(Math.max(...names.map((name) => short.of(name).length))).toBe(24);
  expect(new ShortNames(names.slice(1)).of(names[1])).toBe("region:over=linux");
});

test("a width is a name or a length", () => {
  expect(["column", "Full", "400pt", "2in"].map((text) => parseWidth(text, "latex"))).toEqual([
    240, 504, 400, 144.54,
  ]);
  for (const text of ["wide", "400", "1pt", "constructor"])
    expect(() => parseWidth(text, "latex")).toThrow(/no width/);
  expect(() => parseWidth("page", "csv")).toThrow(/only to LaTeX/);
});

test.each([latex, markdown])("$name marks estimates, and nothing else", async (writer) => {
  const textOf = async (scenario) => (await print(speedups(["a", "b"], { scenario }), 345, writer)).text;
  expect((await textOf({ fast: true })).replaceAll("{}", "")).toContain(
    "Estimated with --fast, from a sample",
  );
  expect(await textOf({})).not.toContain("Estimated");
});
