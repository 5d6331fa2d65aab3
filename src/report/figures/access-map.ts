// Which pages were touched when: the paper's pictures of access bits.

import * as Plot from "@observablehq/plot";
import { groupBy } from "../../base/collections.js";
import { formatNumber } from "../markup.js";
import { greatest } from "../rows.js";
import { formatValue, numberAxis } from "./axes.js";
import { type Block, legend, panels, round } from "./blocks.js";
import type { Canvas, FigureOf } from "./figure.js";
import { drawPanel, HOVER_TARGET, type Scales } from "./panel.js";
import { boxSwatch, NAVY } from "./styles.js";

type AccessMap = FigureOf<"access-map">;
type Cell = AccessMap["rows"][number];

const HEIGHT = 130;
const SHADES = ["#c3d6ea", "#86aad0", "#4a76ac", NAVY];
const SHADE_NAMES = ["up to 25%", "50%", "75%", "100% of the pages touched"];
/** Hover tells of blocks of cells, this many to a side. */
const HOVER_BLOCKS = 16;

/** One path for each shade, in which neighbours of a row are joined: an element for each cell would be megabytes. */
function shadeMarks(cells: Cell[], { x, y }: AccessMap, scales: Scales): Plot.Markish {
  const sorted = cells.filter(({ share }) => share > 0).sort((a, b) => a.row - b.row || a.column - b.column);
  return [...groupBy(sorted, ({ share }) => Math.ceil(share * SHADES.length) - 1)].map(([shade, own]) => {
    let [path, first] = ["", 0];
    for (const [at, { row, column }] of own.entries()) {
      if (own[at + 1]?.row === row && own[at + 1].column === column + 1) continue;
      const [left, right] = [own[first].column, column + 1].map((edge) => round(scales.x(edge * x.step)));
      const [bottom, top] = [row, row + 1].map((edge) => round(scales.y(edge * y.step)));
      path += `M${left},${bottom}H${right}V${top}H${left}z`;
      first = at + 1;
    }
    const render: Plot.RenderFunction = (_index, _scales, _values, _dimensions, { document }) => {
      const element = document.createElementNS("http://www.w3.org/2000/svg", "path");
      element.setAttribute("d", path);
      element.setAttribute("fill", SHADES[shade]);
      return element;
    };
    return render;
  });
}

function hoverBlocks(cells: Cell[], { x, y }: AccessMap, columns: number, rows: number): Plot.Markish {
  const [wide, high] = [columns, rows].map((count) => Math.ceil(count / HOVER_BLOCKS));
  const startOf = ({ column, row }: Cell): number[] => [column - (column % wide), row - (row % high)];
  const blocks = [...groupBy(cells, (cell) => startOf(cell).join()).values()].map((own) => {
    const [left, bottom] = startOf(own[0]);
    const [right, top] = [Math.min(left + wide, columns), Math.min(bottom + high, rows)];
    const share = own.reduce((sum, cell) => sum + cell.share, 0) / ((right - left) * (top - bottom));
    const [x1, x2, y1, y2] = [left * x.step, right * x.step, bottom * y.step, top * y.step];
    const where = `${formatNumber(x1)} to ${formatValue(x2, x)}\n${formatNumber(y1)} to ${formatValue(y2, y)}`;
    return { x1, x2, y1, y2, title: `${where}\n${formatNumber(100 * share, 3)}% touched, mean of its cells` };
  });
  return Plot.rect(blocks, { x1: "x1", x2: "x2", y1: "y1", y2: "y2", title: "title", ...HOVER_TARGET });
}

export function drawAccessMap(figure: AccessMap, canvas: Canvas): Block[] {
  const plots = panels(figure.rows, canvas.width, (cells, title, width) => {
    const [columns, rows] = [cells.map(({ column }) => column), cells.map(({ row }) => row)].map(
      (all) => greatest(all) + 1,
    );
    return drawPanel({
      title,
      width,
      height: HEIGHT,
      x: numberAxis(figure.x, [0, columns * figure.x.step], { tight: true }),
      y: numberAxis(figure.y, [0, rows * figure.y.step], { tight: true }),
      marks: (scales) => [
        shadeMarks(cells, figure, scales),
        canvas.hover ? hoverBlocks(cells, figure, columns, rows) : null,
      ],
    });
  });
  const entries = SHADES.map((shade, at) => ({ label: SHADE_NAMES[at], swatch: boxSwatch(shade) }));
  return [legend(entries, canvas.width), plots];
}
