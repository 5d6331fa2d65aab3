// One plot with its axes, drawn by Observable Plot inside margins that its labels decide.
import * as Plot from "@observablehq/plot";
import { parseHTML } from "linkedom";
import { escapeMarkup } from "../markup.js";
import { greatest } from "../rows.js";
import { type Axis, mostLines, type Tick } from "./axes.js";
import { type Block, moved, round, textLines } from "./blocks.js";
import { GRID, INK } from "./styles.js";
import { LINE, shorten, textWidth, widest, wrap } from "./text.js";

/** From values to points. */
export interface Scales {
  readonly x: (value: number) => number;
  readonly y: (value: number) => number;
}

export interface Panel {
  readonly title: string;
  /** With the margins. */
  readonly width: number;
  /** Without them. */
  readonly height: number;
  readonly x: Axis;
  readonly y: Axis;
  /** Room for text that marks put past the right edge. */
  readonly right?: number;
  readonly marks: (scales: Scales) => Plot.Markish[];
}

const TICK = 2.5;
const TICK_GAP = 4.5;
const MIN_TITLE_ROOM = 70;

const { document } = parseHTML("<!doctype html><html><body></body></html>");

const tickWidth = ({ lines }: Tick): number => widest(lines);
const sideTitle = ({ title }: Axis, height: number): string[] =>
  titleLines(title, Math.max(height, MIN_TITLE_ROOM));

/** The unit gets a line of its own, if that takes no more lines. */
function titleLines(title: string, room: number): string[] {
  if (title === "") return [];
  const flowed = wrap(shorten(title), room);
  const parted = shorten(title)
    .split(/ (?=\()/)
    .flatMap((part) => wrap(part, room));
  return parted.length <= flowed.length ? parted : flowed;
}

export function leftMargin(y: Axis, height: number): number {
  const title = sideTitle(y, height).length * LINE;
  return (title > 0 ? title + 3 : 1) + greatest(y.ticks.map(tickWidth), 0) + TICK_GAP;
}

function scaleOf({ domain, log }: Axis, range: [number, number]): Plot.ScaleOptions {
  return { type: log ? "log" : "linear", domain, range, axis: null };
}

/** Every tick, or every second, or third: as many as have room. */
function thinned(
  axis: Axis,
  place: (value: number) => number,
  size: (tick: Tick) => number,
): readonly Tick[] {
  for (let stride = 1; !axis.names && stride < axis.ticks.length; stride++) {
    const ticks = axis.ticks.filter((_, at) => at % stride === 0);
    const isClear = (tick: Tick, at: number): boolean =>
      Math.abs(place(tick.value) - place(ticks[at].value)) >= (size(tick) + size(ticks[at])) / 2 + 4;
    if (ticks.slice(1).every(isClear)) return ticks;
  }
  return axis.names ? axis.ticks : axis.ticks.slice(0, 1);
}

/** Plot's elements as text, with short numbers. `currentColor` becomes a colour, since the PDF writer misreads it. */
function serialise(node: Node): string {
  if (node.nodeType === node.TEXT_NODE) return escapeMarkup(node.textContent ?? "");
  const { localName, attributes, childNodes } = node as Element;
  if (localName === "style") return "";
  const written = [...attributes]
    .filter(({ name }) => !name.startsWith("aria-"))
    .map(({ name, value }) => {
      const short = value.replace(/-?\d+\.\d{3,}(e-\d+)?/g, (number) => `${round(Number(number))}`);
      return ` ${name}="${escapeMarkup(short.replace("currentColor", INK))}"`;
    });
  const inner = [...childNodes].map(serialise).join("");
  return `<${localName}${written.join("")}${inner === "" ? "/>" : `>${inner}</${localName}>`}`;
}

function rulers(
  { x, y }: Panel,
  xTicks: number[],
  yTicks: number[],
): Record<"under" | "over", Plot.Markish[]> {
  const grid = { stroke: GRID, strokeOpacity: 1, strokeWidth: 0.4 };
  const ticks = { tickSize: TICK, text: null, label: null, strokeWidth: 0.5 };
  const edge = (anchor: "left" | "bottom"): Plot.Markish => Plot.frame({ anchor, strokeWidth: 0.5 });
  return {
    under: [x.names ? null : Plot.gridX(xTicks, grid), y.names ? null : Plot.gridY(yTicks, grid)],
    over: [
      x.names ? null : [Plot.axisX(xTicks, ticks), edge("bottom")],
      y.names ? null : [Plot.axisY(yTicks, ticks), edge("left")],
    ],
  };
}

export function drawPanel(panel: Panel): Block {
  const { x, y, width } = panel;
  const turned = x.names === "turned";
  const yTitle = sideTitle(y, panel.height);
  const inner = Math.max(panel.height, widest(yTitle));
  const overhang = (tick?: Tick): number => (tick && !x.names ? tickWidth(tick) / 2 + 1 : 1);
  const left = Math.max(leftMargin(y, panel.height), overhang(x.ticks[0]));
  const right = width - Math.max(panel.right ?? 0, overhang(x.ticks.at(-1)));
  const [heading, xTitle] = [panel.title, x.title].map((title) => titleLines(title, width - 2));
  const headingTop = heading.length > 0 ? 3 : 0;
  const top = headingTop + heading.length * LINE + (y.names ? 2 : LINE / 2);
  const bottom = top + inner;
  const xTitleTop =
    bottom + TICK_GAP + 1.5 + (turned ? greatest(x.ticks.map(tickWidth)) : mostLines(x) * LINE);
  const height = xTitleTop + xTitle.length * LINE;

  const scales = { x: scaleOf(x, [left, right]), y: scaleOf(y, [bottom, top]) };
  const place = { x: Plot.scale({ x: scales.x }).apply, y: Plot.scale({ y: scales.y }).apply };
  const [xTicks, yTicks] = [thinned(x, place.x, tickWidth), thinned(y, place.y, () => LINE)];
  const { under, over } = rulers(
    panel,
    xTicks.map(({ value }) => value),
    yTicks.map(({ value }) => value),
  );
  const plot = Plot.plot({
    document,
    width,
    height,
    marginLeft: left,
    marginRight: width - right,
    marginTop: top,
    marginBottom: height - bottom,
    ...scales,
    color: { type: "identity" },
    marks: [under, panel.marks(place), over],
  });

  const centred = (lines: string[]): string => {
    const half = widest(lines) / 2 + 1;
    return textLines(lines, Math.min(Math.max((left + right) / 2, half), width - half), "middle");
  };
  const beside = (lines: readonly string[]): string =>
    moved(textLines(lines, 0, "end"), 0, (-lines.length * LINE) / 2);
  const xLabel = ({ value, lines }: Tick): string =>
    turned
      ? moved(beside(lines), place.x(value), bottom + 3, " rotate(-90)")
      : moved(textLines(lines, 0, "middle"), place.x(value), bottom + (x.names ? 3 : TICK_GAP));
  // Plot moves its marks by half a pixel to keep them sharp on a screen; that is undone here.
  const marks = [...plot.childNodes]
    .map(serialise)
    .join("")
    .replaceAll(' transform="translate(0.5,0.5)"', "");
  const labels = [
    moved(centred(heading), 0, headingTop),
    moved(centred(xTitle), 0, xTitleTop),
    moved(textLines(yTitle, 0, "middle"), 0, top + inner / 2, " rotate(-90)"),
    ...xTicks.map(xLabel),
    ...yTicks.map(({ value, lines }) => moved(beside(lines), left - TICK_GAP, place.y(value))),
  ];
  return { height, svg: `<g text-anchor="middle">${marks}</g>${labels.join("")}` };
}

/** Options that make a mark an unseen target for the pointer. */
export const HOVER_TARGET = { fill: INK, fillOpacity: 0, className: "target" } as const;

export function fitsIn(text: string, room: number): boolean {
  return textWidth(text) + 2 <= room;
}
