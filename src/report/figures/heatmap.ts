// A grid of ratios. Colour diverges from 1 on a log scale, and each cell prints its value.
import * as Plot from "@observablehq/plot";
import { formatNumber } from "../markup.js";
import { chunks, distinct, greatest, least } from "../rows.js";
import { type Axis, mostLines, namesAcross, namesDown } from "./axes.js";
import { type Block, legend, panels, paragraph, stack } from "./blocks.js";
import type { Canvas, FigureOf } from "./figure.js";
import { drawPanel, leftMargin, type Scales } from "./panel.js";
import { boxSwatch, INK, NAVY } from "./styles.js";
import { LINE, widest, wordsOf, wrap } from "./text.js";

type Heatmap = FigureOf<"heatmap">;
type Cell = Heatmap["rows"][number];

const MAX_CELL_WIDTH = 64;
const MAX_TURNED_LABEL = 120;
const CORNER = 3.5;
/** The scale reaches this ratio at least, so that noise stays pale. */
const MIN_REACH = 1.5;
/** Losses stay light, so in greyscale a dark cell is a gain. */
const RAMP = ["#e8923a", "#f7cf9c", "#f7f7f7", "#8db4d9", NAVY];
const WHITE_TEXT_FROM = 0.7;

const formatRatio = (ratio: number | null): string =>
  ratio?.toFixed(ratio < 9.995 ? 2 : ratio < 99.95 ? 1 : 0) ?? "–";
/** By the printed value, so that 1.00 is never marked. */
const isLoss = (ratio: number | null): boolean => Number(formatRatio(ratio)) < 1;

export function drawHeatmap(figure: Heatmap, canvas: Canvas): Block[] {
  const ratios = figure.rows.flatMap(({ value }) => value || []);
  const reach = Math.log(greatest([MIN_REACH, greatest(ratios), 1 / least(ratios)]));
  const ramp = Plot.scale({ color: { type: "linear", domain: [-1, -0.5, 0, 0.5, 1], range: RAMP } });
  const depth = (ratio: number | null): number => Math.max(-1, Math.log(ratio ?? 1) / reach);
  const fill = (ratio: number | null): string => (ratio === null ? "#ffffff" : ramp.apply(depth(ratio)));
  const linesOf = ({ value, note }: Cell): string[] => [
    formatRatio(value),
    ...(note ? wrap(note, MAX_CELL_WIDTH - 4) : []),
  ];
  const describe = ({ x, y, value, note, detail }: Cell): string =>
    [
      `${figure.x}: ${x}`,
      `${figure.y}: ${y}`,
      `${figure.value}: ${value === null ? "no value" : formatNumber(value)}`,
      note,
      detail,
    ]
      .filter(Boolean)
      .join("\n");

  const cellMarks = (cells: Cell[], columns: string[], rows: string[], scales: Scales): Plot.Markish[] => {
    const across = (offset: number) => (cell: Cell) => columns.indexOf(cell.x) + offset;
    const down = (offset: number) => (cell: Cell) => rows.indexOf(cell.y) + offset;
    const [dx, dy] = [scales.x, scales.y].map((place) => CORNER / (place(1) - place(0)));
    const corners = cells
      .filter(({ value }) => isLoss(value))
      .flatMap((cell, z) =>
        [
          [0, 0],
          [dx, 0],
          [0, dy],
        ].map(([x, y]) => ({ x: across(x - 0.5)(cell), y: down(y - 0.5)(cell), z })),
      );
    return [
      Plot.rect(cells, {
        x1: across(-0.5),
        x2: across(0.5),
        y1: down(-0.5),
        y2: down(0.5),
        fill: ({ value }: Cell) => fill(value),
        stroke: "#ffffff",
        strokeWidth: 0.6,
        title: canvas.hover ? describe : undefined,
      }),
      Plot.line(corners, { x: "x", y: "y", z: "z", fill: INK, stroke: "none" }),
      Plot.text(cells, {
        x: across(0),
        y: down(0),
        text: (cell: Cell) => linesOf(cell).join("\n"),
        lineHeight: 1.2,
        fill: ({ value }: Cell) => (depth(value) > WHITE_TEXT_FROM ? "#ffffff" : INK),
        pointerEvents: "none",
      }),
    ];
  };

  const plots = panels(figure.rows, canvas.width, (own, title, width) => {
    const [allColumns, rows] = [distinct(own, ({ x }) => x), distinct(own, ({ y }) => y)];
    const y = namesDown(figure.y, rows, width * 0.3);
    const height =
      rows.length *
      (greatest(
        own.map((cell) => linesOf(cell).length),
        mostLines(y),
      ) *
        LINE +
        4);
    const left = leftMargin(y, height);
    const turnedLines = mostLines(namesAcross("", allColumns, MAX_TURNED_LABEL));
    const narrowest = Math.max(widest(own.flatMap(linesOf)) + 2, turnedLines * LINE);
    // Columns that have no room go on in a further grid below.
    const parts = Math.ceil(allColumns.length / Math.max(1, Math.floor((width - left - 1) / narrowest)));
    const perPart = Math.ceil(allColumns.length / parts);
    const cellWidth = Math.min(Math.max(MAX_CELL_WIDTH, narrowest), (width - left - 1) / perPart);
    const isLevel = widest(allColumns.flatMap(wordsOf).map((word) => word.trim())) + 2 <= cellWidth;
    return stack(
      chunks(allColumns, perPart).map((columns, part) => {
        const x: Axis = isLevel
          ? namesAcross(figure.x, columns, cellWidth - 2)
          : { ...namesAcross(figure.x, columns, MAX_TURNED_LABEL), names: "turned" };
        const cells = own.filter((cell) => columns.includes(cell.x));
        const right = width - left - columns.length * cellWidth;
        const marks = (scales: Scales): Plot.Markish[] => cellMarks(cells, columns, rows, scales);
        return drawPanel({ title: part === 0 ? title : "", width, height, x, y, right, marks });
      }),
    );
  });

  const corner = `<path d="M3,1.2h${CORNER}L3,${1.2 + CORNER}z"/>`;
  const entries = [-1, -0.5, 0, 0.5, 1]
    .map((step) => Math.exp(step * reach))
    .map((ratio) => ({
      label: formatRatio(ratio),
      swatch: boxSwatch(fill(ratio)) + (ratio < 1 ? corner : ""),
    }));
  return [paragraph(figure.value, canvas.width), legend(entries, canvas.width), plots];
}
