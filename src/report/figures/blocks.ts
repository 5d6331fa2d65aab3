// A figure is a stack of blocks of SVG: a legend, panels, notes. Plot's own legends and facets need a browser to lay out.
import { groupBy } from "../../base/collections.js";
import { escapeMarkup } from "../markup.js";
import { chunks, greatest } from "../rows.js";
import { WIDTHS } from "./figure.js";
import { FONT_SIZE, LINE, shorten, widest, wrap } from "./text.js";

export interface Block {
  readonly height: number;
  readonly svg: string;
}

export interface LegendEntry {
  readonly label: string;
  /** Drawn in a box of SWATCH by LINE. */
  readonly swatch: string;
}

export const SWATCH = 16;
const GAP = 5;
const GUTTER = 12;

export const round = (value: number): number => Math.round(value * 100) / 100;

export function moved(svg: string, x: number, y: number, turn = ""): string {
  return `<g transform="translate(${round(x)},${round(y)})${turn}">${svg}</g>`;
}

/** Lines of text whose top is at 0. */
export function textLines(lines: readonly string[], x: number, anchor: "start" | "middle" | "end"): string {
  const place = (at: number): string =>
    `x="${round(x)}" y="${round(at * LINE + FONT_SIZE)}" text-anchor="${anchor}"`;
  return lines.map((line, at) => `<text ${place(at)}>${escapeMarkup(line)}</text>`).join("");
}

export function paragraph(text: string, width: number): Block {
  const lines = text === "" ? [] : wrap(text, width - 2);
  return { height: lines.length * LINE, svg: textLines(lines, 1, "start") };
}

export function stack(blocks: readonly Block[]): Block {
  let [top, svg] = [0, ""];
  for (const block of blocks) {
    svg += block.height > 0 ? moved(block.svg, 0, top) : block.svg;
    top += block.height > 0 ? block.height + GAP : 0;
  }
  return { height: Math.max(0, top - GAP), svg };
}

/** A panel for each value of `panel`: two abreast at full width, else one below another. */
export function panels<T extends { panel?: string }>(
  rows: readonly T[],
  width: number,
  draw: (rows: T[], title: string, width: number) => Block,
): Block {
  const groups = [...groupBy(rows, ({ panel }) => panel ?? "")];
  const abreast = groups.length > 1 && width > 2 * WIDTHS.column ? 2 : 1;
  const each = (width - GUTTER * (abreast - 1)) / abreast;
  const drawn = groups.map(([title, own]) => draw(own, title, each));
  return stack(
    chunks(drawn, abreast).map((row) => {
      const height = greatest(row.map((block) => block.height));
      return {
        height,
        svg: row.map((block, at) => moved(block.svg, at * (each + GUTTER), height - block.height)).join(""),
      };
    }),
  );
}

/** Entries flow like words. One without a label is left out. */
export function legend(entries: readonly LegendEntry[], width: number): Block {
  let [left, top, height, svg] = [1, 0, 0, ""];
  for (const { label, swatch } of entries.filter((entry) => entry.label !== "")) {
    const lines = wrap(shorten(label), width - SWATCH - 5);
    const own = SWATCH + 3 + widest(lines);
    if (left > 1 && left + own > width) [left, top] = [1, height + 1];
    svg += moved(swatch + textLines(lines, SWATCH + 3, "start"), left, top);
    left += own + 8;
    height = Math.max(height, top + lines.length * LINE);
  }
  return { height, svg };
}
