// A figure is plain data: what to draw and its rows. So it can be stored, and drawn again at any width.
import * as z from "zod";

/** The unit `B` prints as KiB, MiB and so on. */
const quantity = z.strictObject({ label: z.string(), unit: z.string().min(1), log: z.boolean().optional() });

const panel = z.string().optional();
const series = z.string().optional();
/** Series in the order of their styles. It lets one keep its look in a figure that lacks the others. */
const styles = z.array(z.string()).optional();
const interval = { low: z.number().nullish(), high: z.number().nullish() };
const index = z.int().nonnegative();

const rows = <Shape extends z.ZodRawShape>(shape: Shape) => z.array(z.strictObject(shape));

function kind<Kind extends string, Shape extends z.ZodRawShape>(name: Kind, shape: Shape) {
  const fileName = z.string().regex(/^[a-z0-9][a-z0-9_-]{0,99}$/, "a name has only a-z, 0-9, _ and -");
  return z.strictObject({ kind: z.literal(name), name: fileName, caption: z.string(), ...shape });
}

/** Series, groups, panels, lanes and the heat map's labels are drawn in the order of their first rows. */
export const figureSchema = z.discriminatedUnion("kind", [
  kind("bars", {
    value: quantity,
    /** Where bars start: 1 for a ratio. */
    baseline: z.number().optional(),
    stacked: z.boolean().optional(),
    styles,
    rows: rows({ panel, group: z.string(), series, value: z.number().nullable(), ...interval }),
  }),
  kind("lines", {
    x: quantity,
    y: quantity,
    points: z.boolean().optional(),
    styles,
    /** Named values, such as a cache's size. */
    guides: rows({ axis: z.enum(["x", "y"]), value: z.number(), label: z.string() }).optional(),
    rows: rows({ panel, series, x: z.number(), y: z.number().nullable(), ...interval }),
  }),
  kind("distribution", { x: quantity, rows: rows({ panel, series, value: z.number() }) }),
  kind("scatter", {
    x: quantity,
    y: quantity,
    rows: rows({
      panel,
      series,
      label: z.string().optional(),
      x: z.number(),
      y: z.number(),
      xLow: z.number().nullish(),
      xHigh: z.number().nullish(),
      ...interval,
    }),
  }),
  kind("heatmap", {
    x: z.string(),
    y: z.string(),
    value: z.string(),
    /** `note` is a second line in the cell; `detail` shows on hover. */
    rows: rows({
      panel,
      x: z.string(),
      y: z.string(),
      value: z.number().nonnegative().nullable(),
      note: z.string().optional(),
      detail: z.string().optional(),
    }),
  }),
  kind("timeline", {
    x: quantity,
    /** Lists lanes that stay empty too. */
    lanes: z.array(z.string()).optional(),
    styles,
    rows: rows({
      panel,
      lane: z.string(),
      series: z.string(),
      start: z.number(),
      end: z.number(),
      text: z.string().optional(),
      detail: z.string().optional(),
    }),
  }),
  kind("access-map", {
    /** `step` is the size of one cell in the axis's unit. */
    x: quantity.omit({ log: true }).extend({ step: z.number().positive() }),
    y: quantity.omit({ log: true }).extend({ step: z.number().positive() }),
    rows: rows({ panel, column: index, row: index, share: z.number().min(0).max(1) }),
  }),
]);

export type Figure = z.output<typeof figureSchema>;
export type FigureOf<Kind extends Figure["kind"]> = Extract<Figure, { kind: Kind }>;
export type Quantity = z.output<typeof quantity>;

/** Points. A page of two columns has 3.33 inches in each, and 7 in all. */
export const WIDTHS = { column: 240, full: 504 } as const;
export type FigureWidth = keyof typeof WIDTHS;

export interface Canvas {
  readonly width: number;
  /** Whether marks carry their values as tooltips. */
  readonly hover: boolean;
  /** Starts every id, which must be unique in a page of many figures. */
  readonly id: string;
}
