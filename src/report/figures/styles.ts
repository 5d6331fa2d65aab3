// How series differ. Neighbours differ in lightness and in dash, shape or hatching, never in hue alone.
import { type Block, type LegendEntry, legend, SWATCH } from "./blocks.js";
import type { Canvas } from "./figure.js";
import { LINE } from "./text.js";

export const INK = "#1a1a1a";
export const GRID = "#e2e2e2";
export const NAVY = "#1d3f7a";

// The lengths of lists that are used together have no common factor, so a style returns as late as can be.
const STROKES = [NAVY, "#d9730d", "#1b8a72", INK, "#b85c9e", "#4f9fd8", "#7d5a12"];
const DASHES = ["none", "4,2", "1.2,1.6", "6,1.6,1.2,1.6", "2.4,2.4", "9,2.5"];
const SHAPES = ["circle", "square", "triangle", "diamond", "cross"] as const;
/** Lightness 27, 72, 52 and 91 of 100. */
const FILLS = [NAVY, "#eda338", "#2a8c78", "#d9e7f3"];
const DARK_FILLS = [0, 2];
const HATCHES = [
  "M0,4L4,0M-1,1L1,-1M3,5L5,3",
  "M0,0L4,4M-1,3L1,5M3,-1L5,1",
  "M0,2H4",
  "M2,0V4",
  "M0,0L4,4M0,4L4,0",
];

const SHAPE_PATHS = {
  circle: "M-2,0a2,2 0 1 0 4,0a2,2 0 1 0 -4,0",
  square: "M-1.8,-1.8h3.6v3.6h-3.6z",
  triangle: "M0,-3.1L2.7,1.6H-2.7z",
  diamond: "M0,-3.3L1.9,0L0,3.3L-1.9,0z",
  cross: "M-.8,-2.4h1.6v1.6h1.6v1.6h-1.6v1.6h-1.6v-1.6h-1.6v-1.6h1.6z",
};

export interface LineStyle {
  readonly stroke: string;
  readonly strokeDasharray: string;
  readonly symbol: (typeof SHAPES)[number];
}

/** Gives each series the number of its style. */
export function styleNumbers(series: readonly string[], styles: readonly string[] = []): Map<string, number> {
  const order = [...new Set([...styles, ...series])];
  return new Map(series.map((name) => [name, order.indexOf(name)]));
}

export function lineStyle(series: number): LineStyle {
  const pick = <T>(list: readonly T[]): T => list[series % list.length];
  return { stroke: pick(STROKES), strokeDasharray: pick(DASHES), symbol: pick(SHAPES) };
}

export function lineSwatch({ stroke, strokeDasharray }: Omit<LineStyle, "symbol">, width = 1.2): string {
  return `<path d="M0,${LINE / 2}h${SWATCH}" stroke="${stroke}" stroke-width="${width}" stroke-dasharray="${strokeDasharray}"/>`;
}

export function pointSwatch({ stroke, symbol }: LineStyle): string {
  return `<path transform="translate(${SWATCH / 2},${LINE / 2})" d="${SHAPE_PATHS[symbol]}" fill="${stroke}"/>`;
}

export function boxSwatch(fill: string): string {
  return `<rect x="3" y="1.2" width="${SWATCH - 3}" height="7" fill="${fill}" stroke="${INK}" stroke-width="0.3"/>`;
}

/** The style of what is too rare for one of its own. */
export const OTHERS = -1;

/** The first few series are plain, and the rest hatched. */
export function fillOf(series: number, { id }: Canvas): string {
  if (series === OTHERS) return "#cccccc";
  return series < FILLS.length ? FILLS[series] : `url(#${id}-${series})`;
}

/** The colour of text on a series' fill; none can be read on hatching. */
export function inkOn(series: number): string | undefined {
  if (series >= FILLS.length) return undefined;
  return DARK_FILLS.includes(series) ? "#ffffff" : INK;
}

function hatching(series: number, id: string): string {
  const shade = (series + 1) % FILLS.length;
  const stroke = DARK_FILLS.includes(shade) ? "#ffffff" : INK;
  const lines = `<path d="${HATCHES[(series - FILLS.length) % HATCHES.length]}" stroke="${stroke}" stroke-width="0.6"/>`;
  const ground = `<rect width="4" height="4" fill="${FILLS[shade]}"/>`;
  return `<pattern id="${id}-${series}" width="4" height="4" patternUnits="userSpaceOnUse">${ground}${lines}</pattern>`;
}

/** The legend of filled series, which also defines the hatching that `fillOf` refers to. */
export function fillLegend(styles: readonly [name: string, style: number][], canvas: Canvas): Block {
  const entries = styles.map(
    ([label, style]): LegendEntry => ({ label, swatch: boxSwatch(fillOf(style, canvas)) }),
  );
  const { height, svg } = legend(entries, canvas.width);
  const patterns = styles.flatMap(([, style]) => (style < FILLS.length ? [] : [hatching(style, canvas.id)]));
  return { height, svg: patterns.length > 0 ? `<defs>${patterns.join("")}</defs>${svg}` : svg };
}
