// Makes a table fit a width. It wraps headings and prose, then takes smaller type, and last sets the table in parts.
import { sum } from "simple-statistics";
import { groupBy } from "../../base/collections.js";
import { InputError } from "../../base/errors.js";

/** A column and the whole of a two-column paper, and the text of LaTeX's `article` class. */
export const WIDTHS_PT: Readonly<Record<string, number>> = { column: 240, page: 345, full: 504 };
const UNITS_PT: Readonly<Record<string, number>> = { pt: 1, in: 72.27, cm: 72.27 / 2.54, mm: 7.227 / 2.54 };
const [LEAST_WIDTH_PT, MOST_WIDTH_PT] = [100, 10_000];
/** Room for the rounding of the widths that are written out. */
const ROUNDING_PT = 0.2;

export interface TypeSize {
  /** Empty for the document's own size. */
  readonly command: string;
  /** Widths over those at 10 pt. Smaller sizes have relatively wider letters. */
  readonly scale: number;
  readonly linePt: number;
  /** On each side of a column. */
  readonly paddingPt: number;
}

export const TYPE_SIZES: readonly TypeSize[] = [
  { command: "", scale: 1, linePt: 12, paddingPt: 6 },
  { command: "\\small", scale: 0.928, linePt: 11, paddingPt: 4 },
  { command: "\\footnotesize", scale: 0.853, linePt: 9.5, paddingPt: 2.5 },
];

/** The widths that a column may take, at 10 pt: with all wrapped that can be, and with nothing wrapped. */
export interface Extent {
  readonly leastPt: number;
  readonly naturalPt: number;
  /** Columns of one title stay in one part, if they can. */
  readonly title: string;
}

/** Some of a table's columns, by their places in it, with the widths that they get at 10 pt. */
export interface Part {
  readonly columns: readonly number[];
  readonly widthsPt: readonly number[];
  /** As it is set, with its padding. */
  readonly totalPt: number;
}

/** The value of --width. */
export function parseWidth(text: string | undefined, format: string): number | undefined {
  if (text === undefined) return undefined;
  if (format !== "latex") throw new InputError("--width applies only to LaTeX", "Give --format latex too");
  const name = text.trim().toLowerCase();
  const [, number, unit] = /^(\d+\.?\d*) ?(pt|in|cm|mm)$/.exec(name) ?? [];
  const widthPt = Object.hasOwn(WIDTHS_PT, name) ? WIDTHS_PT[name] : Number(number) * UNITS_PT[unit];
  if (widthPt >= LEAST_WIDTH_PT && widthPt <= MOST_WIDTH_PT) return widthPt;
  throw new InputError(
    `--width ${text} is no width of a table`,
    `Give column, page, full, or a length from ${LEAST_WIDTH_PT}pt to ${MOST_WIDTH_PT}pt, in pt, in, cm or mm`,
  );
}

/** Narrows the widest columns first, and none by more than it must. The result is too wide if nothing helps. */
function squeeze(extents: readonly Extent[], columns: number[], size: TypeSize, roomPt: number): Part {
  const capped = (capPt: number): Part => {
    const widthsPt = columns.map((at) =>
      Math.max(extents[at].leastPt, Math.min(capPt, extents[at].naturalPt)),
    );
    return { columns, widthsPt, totalPt: size.scale * sum(widthsPt) + 2 * size.paddingPt * columns.length };
  };
  let [lowPt, highPt] = [0, 2 * roomPt];
  while (highPt - lowPt > 0.1) {
    const middlePt = (lowPt + highPt) / 2;
    if (capped(middlePt).totalPt <= roomPt - ROUNDING_PT) lowPt = middlePt;
    else highPt = middlePt;
  }
  return capped(lowPt);
}

/** The largest type in which the table fits whole. Failing that, parts that each repeat the first `keys` columns. */
export function layOut(
  extents: readonly Extent[],
  keys: number,
  roomPt: number,
  sizes: readonly TypeSize[] = TYPE_SIZES,
): { size: TypeSize; parts: Part[] } {
  const all = [...extents.keys()];
  for (const size of sizes) {
    const whole = squeeze(extents, all, size, roomPt);
    if (whole.totalPt <= roomPt) return { size, parts: [whole] };
  }
  const size = sizes[sizes.length - 1];
  const partOf = (own: number[]): Part => squeeze(extents, [...all.slice(0, keys), ...own], size, roomPt);
  const fits = (own: number[]): boolean => partOf(own).totalPt <= roomPt;
  // If the repeated columns leave no room for some other, parts would only make the table long as well as wide.
  if (!all.slice(keys).every((at) => fits([at]))) {
    return { size, parts: [squeeze(extents, all, size, roomPt)] };
  }
  const groups: number[][] = [[]];
  const families = [...groupBy(all.slice(keys), (at) => extents[at].title).values()];
  for (const next of families.flatMap((own) => (fits(own) ? [own] : own.map((at) => [at])))) {
    const last = groups[groups.length - 1];
    if (fits([...last, ...next])) last.push(...next);
    else groups.push(next);
  }
  return { size, parts: groups.map(partOf) };
}
