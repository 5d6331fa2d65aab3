// A model against measurements, on equal axes with the line of agreement.

import * as Plot from "@observablehq/plot";
import { groupBy } from "../../base/collections.js";
import { distinct } from "../rows.js";
import { formatInterval, formatValue, isDrawable, numberAxis } from "./axes.js";
import { type Block, legend, panels } from "./blocks.js";
import { type Canvas, type FigureOf, WIDTHS } from "./figure.js";
import { offScaleNote } from "./lines.js";
import { drawPanel } from "./panel.js";
import { lineStyle, lineSwatch, pointSwatch } from "./styles.js";

type Scatter = FigureOf<"scatter">;
type Point = Scatter["rows"][number];

const SIDE = 190;
const AGREEMENT = { stroke: "#707070", strokeDasharray: "4,2" };

export function drawScatter(figure: Scatter, canvas: Canvas): Block[] {
  const log = figure.x.log || figure.y.log;
  const [across, up] = [figure.x, figure.y].map((quantity) => ({ ...quantity, log }));
  const rows = figure.rows.filter((row) => isDrawable(row.x, across) && isDrawable(row.y, up));
  const series = distinct(rows, (row) => row.series ?? "");
  const values = rows.flatMap((row) => [row.x, row.y, row.low, row.high, row.xLow, row.xHigh]);
  const [x, y] = [across, up].map((quantity) => numberAxis(quantity, values));
  const within = (value?: number | null): number | null =>
    value == null ? null : Math.max(value, x.domain[0]);
  const describe = (point: Point): string =>
    [
      [point.series, point.label].filter(Boolean).join(", "),
      `${across.label}: ${formatValue(point.x, across)}${formatInterval(point.xLow, point.xHigh)}`,
      `${up.label}: ${formatValue(point.y, up)}${formatInterval(point.low, point.high)}`,
    ]
      .join("\n")
      .trim();
  const pointMarks = ([name, points]: [string, Point[]]): Plot.Markish => {
    const { stroke, symbol } = lineStyle(series.indexOf(name));
    const whisker = { stroke, strokeWidth: 0.5 };
    return [
      Plot.ruleX(points, { x: "x", y1: ({ low }: Point) => within(low), y2: "high", ...whisker }),
      Plot.ruleY(points, { y: "y", x1: ({ xLow }: Point) => within(xLow), x2: "xHigh", ...whisker }),
      Plot.dot(points, {
        x: "x",
        y: "y",
        r: 2,
        symbol,
        fill: stroke,
        title: canvas.hover ? describe : undefined,
      }),
    ];
  };
  const plots = panels(rows, canvas.width, (own, title, width) =>
    drawPanel({
      title,
      width: Math.min(width, WIDTHS.column),
      height: SIDE,
      x,
      y,
      marks: () => [
        Plot.line(
          x.domain.map((end) => [end, end]),
          { ...AGREEMENT, strokeWidth: 0.6 },
        ),
        [...groupBy(own, (row) => row.series ?? "")].map(pointMarks),
      ],
    }),
  );
  const entries = series.map((label, at) => ({ label, swatch: pointSwatch(lineStyle(at)) }));
  return [
    legend([...entries, { label: "equal", swatch: lineSwatch(AGREEMENT, 0.6) }], canvas.width),
    plots,
    offScaleNote(figure.rows.length - rows.length, canvas.width),
  ];
}
