// What ran on each CPU, and when. Idle time stays white.

import * as Plot from "@observablehq/plot";
import { groupBy } from "../../base/collections.js";
import { formatCount } from "../../base/units.js";
import { distinct, heaviest } from "../rows.js";
import { formatValue, mostLines, namesDown, numberAxis } from "./axes.js";
import { type Block, paragraph } from "./blocks.js";
import type { Canvas, FigureOf } from "./figure.js";
import { drawPanel, fitsIn, type Scales } from "./panel.js";
import { fillLegend, fillOf, INK, inkOn, OTHERS } from "./styles.js";
import { LINE } from "./text.js";

type Timeline = FigureOf<"timeline">;
type Stay = Timeline["rows"][number];

/** More could not be told apart. */
const MAX_STAYS_IN_LANE = 150;
const MAX_SERIES = 12;

/** The time at which the busiest lane has had its fill, so that every lane shows the same stretch. */
function cutOf(rows: readonly Stay[]): number {
  let cut = Number.POSITIVE_INFINITY;
  for (const lane of groupBy(rows, (stay) => JSON.stringify([stay.panel, stay.lane])).values()) {
    cut = Math.min(cut, Float64Array.from(lane, ({ start }) => start).sort()[MAX_STAYS_IN_LANE] ?? cut);
  }
  return cut;
}

export function drawTimeline(figure: Timeline, canvas: Canvas): Block[] {
  const cut = cutOf(figure.rows);
  const rows = figure.rows.filter(({ start }) => start < cut);
  const endOf = ({ end }: Stay): number => Math.min(end, cut);
  const all = distinct(rows, ({ series }) => series);
  const room = all.length > MAX_SERIES ? MAX_SERIES - 1 : MAX_SERIES;
  const kept = heaviest(
    rows,
    ({ series }) => series,
    (stay) => endOf(stay) - stay.start,
    room,
  );
  const named = [...new Set([...(figure.styles ?? []), ...kept])].filter((name) => kept.has(name));
  const styleOf = ({ series }: Stay): number => (named.includes(series) ? named.indexOf(series) : OTHERS);
  const names = all.length > named.length ? [...named, `${all.length - named.length} others`] : named;

  const lanes = [...new Set([...(figure.lanes ?? []), ...rows.map(({ lane }) => lane)])];
  const x = numberAxis(
    { ...figure.x, log: false },
    rows.flatMap((stay) => [stay.start, endOf(stay)]),
    { tight: true },
  );
  const y = namesDown("", lanes, canvas.width * 0.3);
  const down = (offset: number) => (stay: Stay) => lanes.indexOf(stay.lane) + offset;
  const describe = ({ lane, series, start, end, detail }: Stay): string =>
    `${lane}: ${series}\n${formatValue(start, figure.x, 6)} to ${formatValue(end, figure.x, 6)}\n${detail ?? ""}`.trim();

  const marks = (stays: Stay[], scales: Scales): Plot.Markish[] => {
    const widthOf = (stay: Stay): number => scales.x(endOf(stay)) - scales.x(stay.start);
    const labelled = stays.filter(
      (stay) => stay.text && inkOn(styleOf(stay)) && fitsIn(stay.text, widthOf(stay)),
    );
    // An outline would blacken stays that are hardly wider than it.
    const byWidth = groupBy(stays, (stay) => widthOf(stay) > 2);
    return [
      [...byWidth].map(([isWide, own]) =>
        Plot.rect(own, {
          x1: "start",
          x2: endOf,
          y1: down(-0.4),
          y2: down(0.4),
          fill: (stay: Stay) => fillOf(styleOf(stay), canvas),
          stroke: isWide ? INK : "none",
          strokeWidth: 0.2,
          title: canvas.hover ? describe : undefined,
        }),
      ),
      Plot.text(labelled, {
        x: (stay: Stay) => (stay.start + endOf(stay)) / 2,
        y: down(0),
        text: "text",
        fill: (stay: Stay) => inkOn(styleOf(stay)),
        pointerEvents: "none",
      }),
    ];
  };
  const height = lanes.length * (mostLines(y) * LINE + 3.5);
  const plots = [...groupBy(rows, ({ panel }) => panel ?? "")].map(([title, stays]) =>
    drawPanel({ title, width: canvas.width, height, x, y, marks: (scales) => marks(stays, scales) }),
  );
  const hidden = figure.rows.length - rows.length;
  const note =
    hidden > 0
      ? `Cut at ${formatValue(cut, figure.x)}; ${formatCount(hidden)} later stays are not drawn.`
      : "";
  return [
    fillLegend(
      names.map((name, at) => [name, at < named.length ? at : OTHERS]),
      canvas,
    ),
    ...plots,
    paragraph(note, canvas.width),
  ];
}
