// Grouped or stacked bars. They lie flat, so that any number of long names can be read.

import * as Plot from "@observablehq/plot";
import { groupBy } from "../../base/collections.js";
import { formatNumber } from "../markup.js";
import { distinct, greatest } from "../rows.js";
import { formatInterval, formatValue, isDrawable, mostLines, namesDown, numberAxis } from "./axes.js";
import { type Block, panels } from "./blocks.js";
import { type Canvas, type FigureOf, WIDTHS } from "./figure.js";
import { drawPanel } from "./panel.js";
import { fillLegend, fillOf, INK, styleNumbers } from "./styles.js";
import { LINE, widest } from "./text.js";

type Bars = FigureOf<"bars">;
type Bar = Bars["rows"][number] & { from: number; to: number; slot: number; text: string };

const BAR_HEIGHT = 9.5;
const GROUP_GAP = 5;

function formatEnd(value: number | null, figure: Bars): string {
  if (value === null) return "no value";
  if (figure.value.unit === "B") return formatValue(value, figure.value);
  return figure.baseline === 1 && value >= 0.1 && value < 10 ? value.toFixed(3) : formatNumber(value, 3);
}

function layOut(figure: Bars, series: string[], baseline: number): Bar[] {
  if (!figure.stacked) {
    return figure.rows.map((row) => ({
      ...row,
      from: baseline,
      to: isDrawable(row.value, figure.value) ? row.value : baseline,
      slot: series.indexOf(row.series ?? ""),
      text: formatEnd(row.value, figure),
    }));
  }
  return [...groupBy(figure.rows, (row) => JSON.stringify([row.panel, row.group])).values()].flatMap(
    (rows) => {
      const ends = { gain: 0, loss: 0 };
      const bars = rows.map((row) => {
        const side = (row.value ?? 0) < 0 ? "loss" : "gain";
        const from = ends[side];
        ends[side] += row.value ?? 0;
        return { ...row, low: null, high: null, from, to: ends[side], slot: 0, text: "" };
      });
      const outermost = bars.reduce((best, bar) => (bar.to > best.to ? bar : best));
      outermost.text = formatEnd(
        rows.some(({ value }) => value !== null) ? ends.gain + ends.loss : null,
        figure,
      );
      return bars;
    },
  );
}

export function drawBars(figure: Bars, canvas: Canvas): Block[] {
  const series = distinct(figure.rows, (row) => row.series ?? "");
  const styles = styleNumbers(series, figure.styles);
  const value = figure.stacked ? { ...figure.value, log: false } : figure.value;
  const baseline = figure.stacked ? 0 : (figure.baseline ?? (value.log ? 1 : 0));
  const bars = layOut(figure, series, baseline);
  const slots = figure.stacked ? 1 : series.length;
  const reach = bars.flatMap(({ to, low, high }) => [to, low, high]);
  // A ratio's axis spans 10% at least, or noise would fill the figure.
  const x = numberAxis(value, [baseline, baseline * 1.1, ...reach]);
  const describe = (bar: Bar): string => {
    const amount = bar.value === null ? "no value" : formatValue(bar.value, value);
    return `${[bar.group, bar.series].filter(Boolean).join(", ")}: ${amount}${formatInterval(bar.low, bar.high)}`;
  };

  const plots = panels(bars, canvas.width, (own, title, width) => {
    const groups = distinct(own, ({ group }) => group);
    const y = namesDown("", groups, width * (width > WIDTHS.full / 2 ? 0.45 : 0.36));
    const pitch = Math.max(slots * BAR_HEIGHT, mostLines(y) * LINE) + GROUP_GAP;
    const at = (offset: number) => (bar: Bar) =>
      groups.indexOf(bar.group) + ((bar.slot - (slots - 1) / 2 + offset) * BAR_HEIGHT) / pitch;
    const spread = own.filter(({ low, high }) => low != null && high != null);
    const within = (end: number | null | undefined): number => Math.max(end ?? 0, x.domain[0]);
    const whisker = { stroke: INK, strokeWidth: 0.6 };
    const span = { y: at(0), x1: ({ low }: Bar) => within(low), x2: "high" };
    return drawPanel({
      title,
      width,
      height: groups.length * pitch,
      x,
      y,
      right: widest(bars.map(({ text }) => text)) + 4,
      marks: () => [
        Plot.rect(own, {
          x1: "from",
          x2: "to",
          y1: at(-0.45),
          y2: at(0.45),
          fill: (bar: Bar) => fillOf(styles.get(bar.series ?? "") as number, canvas),
          stroke: INK,
          strokeWidth: 0.3,
          title: canvas.hover ? describe : undefined,
        }),
        Plot.ruleX([baseline], { strokeWidth: 0.6 }),
        // White under the whisker keeps it in sight on a dark bar.
        Plot.ruleY(spread, { ...span, stroke: "#ffffff", strokeWidth: 1.6, pointerEvents: "none" }),
        Plot.ruleY(spread, { ...span, ...whisker, pointerEvents: "none" }),
        [span.x1, span.x2].map((end) =>
          Plot.ruleX(spread, { x: end, y1: at(-0.25), y2: at(0.25), ...whisker }),
        ),
        Plot.text(
          own.filter(({ text }) => text !== ""),
          {
            x: (bar: Bar) => greatest([bar.from, bar.to, bar.high ?? bar.to]),
            y: at(0),
            text: "text",
            textAnchor: "start",
            dx: 2,
          },
        ),
      ],
    });
  });
  return [fillLegend([...styles], canvas), plots];
}
