// Measuring and wrapping text. Every margin follows from these measures. Lengths are in points.
import { createRequire } from "node:module";
import PDFDocument from "pdfkit";

export const FONT_FILE: string = createRequire(import.meta.url).resolve(
  "dejavu-fonts-ttf/ttf/DejaVuSansCondensed.ttf",
);
export const FONT_FAMILY = "DejaVu Sans Condensed";
export const FONT_SIZE = 7.5;
export const LINE = 9.5;

/** Room for a viewer of the SVG that lacks the font, and takes Arial or Helvetica. */
const SLACK = 1.05;
const MAX_LABEL_CHARACTERS = 160;
/** Scripts that the font lacks, and that a browser draws a full em wide. */
const WIDE = /[\u2e80-\ud7ff\uff00-\uff60\p{Emoji_Presentation}]/gu;

let ruler: PDFKit.PDFDocument | undefined;

export function textWidth(text: string): number {
  ruler ??= new PDFDocument({ autoFirstPage: false, font: FONT_FILE }).fontSize(FONT_SIZE);
  return SLACK * ruler.widthOfString(text.replace(WIDE, "WI"));
}

export function widest(lines: readonly string[]): number {
  return lines.reduce((most, line) => Math.max(most, textWidth(line)), 0);
}

/** The pieces that a line may end after. */
export function wordsOf(text: string): string[] {
  return text.replace(/[\s\p{Cc}]+/gu, " ").split(/(?<=[ /]|[,:](?![\d ]))/);
}

/** A name past all reason loses its middle. */
export function shorten(label: string): string {
  const characters = [...label];
  if (characters.length <= MAX_LABEL_CHARACTERS) return label;
  const half = MAX_LABEL_CHARACTERS / 2;
  return [...characters.slice(0, half), "…", ...characters.slice(-half)].join("");
}

export function wrap(text: string, width: number): string[] {
  const fits = (line: string): boolean => textWidth(line.trimEnd()) <= width;
  const lines = [""];
  // A symbol that no line can hold breaks between its parts, or else anywhere.
  const pieces = wordsOf(text)
    .flatMap((word) => (fits(word) ? [word] : word.split(/(?<=_)|(?=[+(<])/)))
    .flatMap((part) => (fits(part) ? [part] : [...part]));
  for (const piece of pieces) {
    const last = lines.length - 1;
    if (lines[last] === "" || fits(lines[last] + piece)) lines[last] += piece;
    else lines.push(piece);
  }
  return lines.map((line) => line.trim());
}
