import { spawnSync } from "node:child_process";
import { copyFileSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { DOMParser } from "linkedom";
import { expect, test } from "vitest";
import { numberAxis } from "../../src/report/figures/axes.js";
import { drawFigure } from "../../src/report/figures/draw.js";
import { figureSchema } from "../../src/report/figures/figure.js";
import { textWidth, wrap } from "../../src/report/figures/text.js";
import { writeFigureFiles } from "../../src/report/files.js";
import { tempFolder } from "../support.js";
import { sampleFigures } from "./samples.js";

const hasPoppler = spawnSync("pdftotext", ["-v"]).status === 0;
const sample = (name) => sampleFigures().find((figure) => figure.name === name);
const TIME = { label: "Time", unit: "s" };

function draw(figure) {
  const { svg } = drawFigure(figureSchema.parse({ name: "test", caption: "", ...figure }), {
    pageId: "test",
  });
  const document = new DOMParser().parseFromString(svg, "image/svg+xml");
  const all = (selector) => [...document.querySelectorAll(selector)];
  return { svg, all, texts: (selector) => all(selector).map((element) => element.textContent) };
}

test("bars start at the baseline, and their lengths are in proportion", () => {
  const rows = [2, 1.5, 0.75].map((value, at) => ({ group: `vm${at}`, value }));
  const { all } = draw({ kind: "bars", value: { label: "Speedup", unit: "×" }, baseline: 1, rows });
  const [a, b, c] = all("rect").map((rect) => ["x", "width"].map((name) => Number(rect.getAttribute(name))));
  expect(b[0]).toBe(a[0]);
  expect(c[0] + c[1]).toBeCloseTo(a[0], 1);
  expect(b[1] / a[1]).toBeCloseTo(0.5, 2);
  expect(c[1] / a[1]).toBeCloseTo(0.25, 2);
});

test("a stack prints its total", () => {
  const rows = [1.25, 2, 4].map((value, at) => ({ group: "vm", series: `part${at}`, value }));
  expect(draw({ kind: "bars", value: TIME, stacked: true, rows }).texts("text")).toContain("7.25");
});

test("a distribution tells the share at or below each value", () => {
  const { texts } = draw({
    kind: "distribution",
    x: TIME,
    rows: [4, 1, 2, 2].map((value) => ({ series: "a", value })),
  });
  expect(texts("title")).toEqual(["Time: 1 s\na: 25 %", "Time: 2 s\na: 75 %", "Time: 4 s\na: 100 %"]);
});

test("a heat map is neutral at 1, and a gain is darker than the like loss", () => {
  const rows = [0.25, 1, 4].map((value) => ({ x: `at ${value}`, y: "y", value }));
  const { all, texts } = draw({ kind: "heatmap", x: "X", y: "Y", value: "Speedup", rows });
  const fills = all("rect > title").map((title) =>
    title.parentElement.getAttribute("fill").match(/\d+/g).map(Number),
  );
  const [loss, , gain] = fills.map(([r, g, b]) => 0.3 * r + 0.59 * g + 0.11 * b);
  expect(new Set(fills[1]).size).toBe(1);
  expect(loss - gain).toBeGreaterThan(60);
  expect(texts("text")).toEqual(expect.arrayContaining(["0.25", "1.00", "4.00"]));
});

test("a long line stays small, and keeps its one spike", () => {
  const rows = Array.from({ length: 200_000 }, (_, x) => ({ x, y: x === 123_457 ? 10 : x % 2 }));
  const { svg, all } = draw({ kind: "lines", x: TIME, y: TIME, rows });
  const heights = all('g[stroke-width="1.2"] path').flatMap((path) =>
    [...path.getAttribute("d").matchAll(/L[\d.]+,([\d.]+)/g)].map((match) => Number(match[1])),
  );
  expect(svg.length).toBeLessThan(40_000);
  expect(heights.filter((height) => height < 20)).toHaveLength(1);
});

test("a figure says what it leaves out", () => {
  const stays = Array.from({ length: 400 }, (_, at) => ({
    lane: "CPU",
    series: "vm",
    start: at,
    end: at + 1,
  }));
  expect(draw({ kind: "timeline", x: TIME, rows: stays }).svg).toContain("Cut at 150 s; 250 later stays");
  const rows = [0, 1, 2].map((y) => ({ x: y, y }));
  expect(draw({ kind: "lines", x: TIME, y: { ...TIME, log: true }, rows }).svg).toContain("(1 here)");
});

test.each(sampleFigures())("$name can be drawn from one row, or from none", (figure) => {
  for (const count of [0, 1])
    expect(draw({ ...figure, rows: figure.rows.slice(0, count) }).svg).not.toMatch(/NaN|undefined|Infinity/);
});

test("an axis covers its values with distinct ticks, and names its unit", () => {
  const values = fc.array(fc.double({ min: 1e-9, max: 1e12, noNaN: true }), { minLength: 1, maxLength: 4 });
  const property = fc.property(values, fc.boolean(), fc.boolean(), (all, log, tight) => {
    const { domain, ticks, title } = numberAxis({ ...TIME, log }, all, { tight });
    for (const value of all)
      expect(value >= domain[0] * (1 - 1e-8) && value <= domain[1] * (1 + 1e-8)).toBe(true);
    expect(ticks.length).toBeGreaterThan(0);
    expect(new Set(ticks.map(({ lines }) => lines[0])).size).toBe(ticks.length);
    expect(title).toMatch(/^Time \(s/);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test("the same figure gives the same bytes, at a column's width", async () => {
  const [first, second] = [
    await writeFigureFiles(tempFolder(), [sample("grouped")]),
    await writeFigureFiles(tempFolder(), [sample("grouped")]),
  ];
  const [svg, pdf, png] = first.map((path) => readFileSync(path));
  expect([svg, pdf, png].map((bytes, at) => bytes.equals(readFileSync(second[at])))).toEqual([
    true,
    true,
    true,
  ]);
  expect(svg.toString()).toContain('width="240pt"');
  expect(pdf.toString("latin1")).toMatch(/MediaBox \[0 0 240 /);
  expect(png.readUInt32BE(16)).toBe(1000);
});

test.skipIf(!hasPoppler)(
  "the PDF embeds its font, and its text can be selected and is on the page",
  async () => {
    const [, pdf] = await writeFigureFiles(tempFolder(), [sample("grouped")]);
    const run = (tool, ...args) => spawnSync(tool, args, { encoding: "utf8" }).stdout;
    expect(run("pdffonts", pdf).trim().split("\n").slice(2)).toEqual([
      expect.stringMatching(/DejaVuSansCondensed .* yes yes yes/),
    ]);
    expect(run("pdftotext", pdf, "-")).toContain("Speedup (× baseline)");
  },
);

test("figure files replace and remove only their own", async () => {
  const folder = tempFolder();
  const inside = (name) => join(folder, "figures", name);
  await writeFigureFiles(folder, [sample("grouped")]);
  copyFileSync(inside("grouped.pdf"), inside("kept.pdf"));
  mkdirSync(inside("folder.svg"));
  await writeFigureFiles(folder, [sample("timeline")]);
  const expected = ["folder.svg", "kept.pdf", "timeline.pdf", "timeline.png", "timeline.svg"];
  expect(readdirSync(inside("")).sort()).toEqual(expected);

  writeFileSync(inside("grouped.png"), "mine");
  await expect(writeFigureFiles(folder, [sample("grouped")])).rejects.toThrow(/grouped\.png: it exists/);
  expect(readFileSync(inside("grouped.png"), "utf8")).toBe("mine");
  expect(readdirSync(inside("")).sort()).toEqual([...expected, "grouped.png"].sort());
});

test("a symbol that is too long for a line breaks between its parts", () => {
  expect(wrap("ngram_search_exit_score", textWidth("ngram_search_exit_sco"))).toEqual([
    "ngram_search_exit_",
    "score",
  ]);
});
