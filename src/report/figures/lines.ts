// Lines over time or size, and cumulative distributions.

import * as Plot from "@observablehq/plot";
import { groupBy } from "../../base/collections.js";
import { chunks, distinct } from "../rows.js";
import { formatInterval, formatValue, isDrawable, numberAxis } from "./axes.js";
import { type Block, legend, panels, paragraph } from "./blocks.js";
import { type Canvas, type FigureOf, WIDTHS } from "./figure.js";
import { drawPanel, HOVER_TARGET, type Scales } from "./panel.js";
import { lineStyle, lineSwatch, pointSwatch, styleNumbers } from "./styles.js";

type Lines = FigureOf<"lines">;
type Point = Lines["rows"][number];

const HEIGHT = 105;
const MAX_BUCKETS = 250;
const HOVER_STRIP = 5;

const guideStyle = (at: number) => ({
  stroke: "#707070",
  strokeDasharray: lineStyle(at).strokeDasharray,
});

/** A long line keeps the ends, the peak, the trough and any gap of each short stretch. */
function thinLine(points: Point[]): Point[] {
  if (points.length <= 4 * MAX_BUCKETS) return points;
  return chunks(points, Math.ceil(points.length / MAX_BUCKETS)).flatMap((bucket) => {
    const known = bucket.filter(({ y }) => y !== null).sort((a, b) => Number(a.y) - Number(b.y));
    const kept = [bucket[0], bucket.at(-1), known[0], known.at(-1), bucket.find(({ y }) => y === null)];
    return bucket.filter((point) => kept.includes(point));
  });
}

/** Upright strips, each telling the last value of every line at or before it. */
function hoverStrips(
  figure: Lines,
  lines: Point[][],
  place: Scales["x"],
  domain: readonly number[],
): Plot.Markish {
  const stops: number[] = [];
  for (const x of Float64Array.from(lines.flat(), (point) => point.x).sort()) {
    if (stops.length === 0 || place(x) - place(stops.at(-1) as number) >= HOVER_STRIP) stops.push(x);
  }
  const reached = lines.map(() => -1);
  const between = (a: number, b: number): number => (figure.x.log ? Math.sqrt(a * b) : (a + b) / 2);
  const strips = stops.map((stop, at) => {
    const values = lines.flatMap((points, line) => {
      while (points[reached[line] + 1]?.x <= stop) reached[line]++;
      const point = points[reached[line]];
      if (point?.y == null) return [];
      const where = point.x === stop ? "" : `, at ${formatValue(point.x, figure.x, 6)}`;
      const amount = formatValue(point.y, figure.y) + formatInterval(point.low, point.high);
      return [`${point.series ?? figure.y.label}: ${amount}${where}`];
    });
    return {
      x1: at === 0 ? domain[0] : between(stops[at - 1], stop),
      x2: at === stops.length - 1 ? domain[1] : between(stop, stops[at + 1]),
      title: [`${figure.x.label}: ${formatValue(stop, figure.x, 6)}`, ...values].join("\n"),
    };
  });
  return Plot.rect(strips, { x1: "x1", x2: "x2", title: "title", ...HOVER_TARGET });
}

export function offScaleNote(count: number, width: number): Block {
  return paragraph(
    count > 0 ? `Values of zero or less are not on the log scale (${count} here).` : "",
    width,
  );
}

export function drawLines(figure: Lines, canvas: Canvas, curve: "linear" | "step-after" = "linear"): Block[] {
  const { guides = [] } = figure;
  const rows = figure.rows.filter((row) => isDrawable(row.x, figure.x));
  const offScale = figure.rows.length - rows.filter(({ y }) => y === null || isDrawable(y, figure.y)).length;
  const styles = styleNumbers(
    distinct(rows, (row) => row.series ?? ""),
    figure.styles,
  );
  const guided = (axis: string): number[] =>
    guides.filter((guide) => guide.axis === axis).map(({ value }) => value);
  const count = canvas.width > WIDTHS.column ? 8 : 6;
  const x = numberAxis(figure.x, [...rows.map((row) => row.x), ...guided("x")], {
    tight: !figure.points && curve === "linear",
    count,
  });
  // Heights are read against a guide if there is one, and otherwise against zero.
  const y = numberAxis(figure.y, [
    guided("y")[0] ?? 0,
    ...rows.flatMap((row) => [row.y, row.low, row.high]),
    ...guided("y"),
  ]);
  const height = ({ y: value }: Point): number => (isDrawable(value, figure.y) ? value : Number.NaN);

  const lineMarks = (points: Point[]): Plot.Markish => {
    const { symbol, ...style } = lineStyle(styles.get(points[0].series ?? "") as number);
    const shown = thinLine(points);
    const spread = shown.filter(({ low, high }) => low != null && high != null);
    const low = (point: Point): number => Math.max(Number(point.low), y.domain[0]);
    // A value between two gaps would leave no line.
    const isAlone = (_: Point, at: number): boolean => shown[at - 1]?.y == null && shown[at + 1]?.y == null;
    return [
      Plot.ruleX(spread, { x: "x", y1: low, y2: "high", stroke: style.stroke, strokeWidth: 0.6 }),
      Plot.line(shown, { x: "x", y: height, curve, ...style, strokeWidth: 1.2, strokeLinecap: "butt" }),
      Plot.dot(figure.points ? shown : shown.filter(isAlone), {
        x: "x",
        y: height,
        symbol,
        fill: style.stroke,
        r: 2,
      }),
    ];
  };
  const plots = panels(rows, canvas.width, (own, title, width) => {
    const lines = [...groupBy(own, (row) => row.series).values()].map((line) =>
      line.sort((a, b) => a.x - b.x),
    );
    const marks = (scales: Scales): Plot.Markish[] => [
      guides.map(({ axis, value }, at) =>
        (axis === "x" ? Plot.ruleX : Plot.ruleY)([value], { ...guideStyle(at), strokeWidth: 0.6 }),
      ),
      lines.map(lineMarks),
      canvas.hover ? hoverStrips(figure, lines, scales.x, x.domain) : null,
    ];
    return drawPanel({ title, width, height: HEIGHT, x, y, marks });
  });
  const entries = [
    ...[...styles].map(([label, at]) => ({
      label,
      swatch: lineSwatch(lineStyle(at)) + (figure.points ? pointSwatch(lineStyle(at)) : ""),
    })),
    ...guides.map(({ label }, at) => ({ label, swatch: lineSwatch(guideStyle(at), 0.6) })),
  ];
  return [legend(entries, canvas.width), plots, offScaleNote(offScale, canvas.width)];
}

export function drawDistribution({ rows, ...figure }: FigureOf<"distribution">, canvas: Canvas): Block[] {
  const steps = [...groupBy(rows, (row) => JSON.stringify([row.panel, row.series])).values()].flatMap(
    (own) => {
      const { panel, series } = own[0];
      const values = Array.from(Float64Array.from(own, ({ value }) => value).sort());
      const risen = values.map((x, at) => ({ panel, series, x, y: (100 * (at + 1)) / values.length }));
      return [{ ...risen[0], y: 0 }, ...risen];
    },
  );
  const y = { label: "Share at or below", unit: "%" };
  return drawLines({ ...figure, kind: "lines", y, rows: steps }, canvas, "step-after");
}
