import { escapeMarkup } from "../markup.js";
import { drawAccessMap } from "./access-map.js";
import { drawBars } from "./bars.js";
import { type Block, moved, paragraph, stack } from "./blocks.js";
import { type Canvas, type Figure, type FigureWidth, WIDTHS } from "./figure.js";
import { drawHeatmap } from "./heatmap.js";
import { drawDistribution, drawLines } from "./lines.js";
import { drawScatter } from "./scatter.js";
import { INK } from "./styles.js";
import { FONT_FAMILY, FONT_SIZE } from "./text.js";
import { drawTimeline } from "./timeline.js";

export interface DrawOptions {
  readonly width?: FigureWidth;
  /** For a figure inside a page: starts each id with this one. */
  readonly pageId?: string;
  /** Whether marks have tooltips. In a page they do by default. */
  readonly hover?: boolean;
  /** A line under the figure. */
  readonly note?: string;
}

/** Its size is in points. */
export interface Drawing {
  readonly svg: string;
  readonly width: number;
  readonly height: number;
}

function blocksOf(figure: Figure, canvas: Canvas): Block[] {
  if (figure.rows.length === 0) return [paragraph("There is nothing to draw.", canvas.width)];
  switch (figure.kind) {
    case "access-map":
      return drawAccessMap(figure, canvas);
    case "bars":
      return drawBars(figure, canvas);
    case "distribution":
      return drawDistribution(figure, canvas);
    case "heatmap":
      return drawHeatmap(figure, canvas);
    case "lines":
      return drawLines(figure, canvas);
    case "scatter":
      return drawScatter(figure, canvas);
    case "timeline":
      return drawTimeline(figure, canvas);
  }
}

/** The caption is not drawn: it belongs to the page or the paper. */
export function drawFigure(figure: Figure, options: DrawOptions = {}): Drawing {
  const { pageId, hover = pageId !== undefined, note = "" } = options;
  const width = WIDTHS[options.width ?? "column"];
  const body = stack([...blocksOf(figure, { width, hover, id: pageId ?? "hatch" }), paragraph(note, width)]);
  const height = Math.ceil(body.height + 3);
  const attributes = [
    `xmlns="http://www.w3.org/2000/svg" width="${width}pt" height="${height}pt" viewBox="0 0 ${width} ${height}"`,
    `font-family="'${FONT_FAMILY}', Arial, Helvetica, sans-serif" font-size="${FONT_SIZE}" fill="${INK}"`,
    `role="img" aria-label="${escapeMarkup(figure.caption)}"`,
  ];
  return { svg: `<svg ${attributes.join(" ")}>${moved(body.svg, 0, 1.5)}</svg>`, width, height };
}
