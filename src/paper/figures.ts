// Axes and rows that several experiments' figures have in common.
import { pagesToMib } from "../report/content/content.js";
import type { FigureOf } from "../report/figures/figure.js";
import type { Row } from "../tables/table.js";
import { gainOf, measure } from "./measure.js";
import type { Rows } from "./outcome.js";

export { MPKI } from "../report/content/content.js";
export const TIME = { label: "Simulated time", unit: "s" };
export const GAIN = { label: "Gain over credit", unit: "%" };
export const LOAD = { label: "Cache load", unit: "MiB" };
export const MOVES = { label: "Micro-schedules", unit: "per second" };

export const capitalised = (name: string): string => name[0].toUpperCase() + name.slice(1);

type Bar = FigureOf<"bars">["rows"][number];

/** The mean over the seeds, to two decimals, with its interval. */
export function bar(place: Pick<Bar, "panel" | "group" | "series">, sample: number | readonly number[]): Bar {
  const { value, low, high } = measure(sample);
  return { ...place, value: Number(value.toFixed(2)), low, high };
}

/** In percent, one for each seed. */
export const gains = (vms: Rows): number[] => vms.numbers("speedup").map(gainOf);

/** From the `loads` table: a line for each cache. */
export function loadLines(loads: Rows, panelOf: (row: Row) => string): FigureOf<"lines">["rows"] {
  return loads.all.map((row) => ({
    panel: panelOf(row),
    series: `cache ${row.cache}`,
    x: Number(row.time_s),
    y: pagesToMib(Number(row.load_pages)),
  }));
}

/** From the `loads` table: the lighter cache's load as a percentage of the heavier's, over all the rows. */
export function evenness(loads: Rows): number {
  const totals = loads.distinct("cache").map((cache) =>
    loads
      .where({ cache: Number(cache) })
      .numbers("load_pages")
      .reduce((sum, pages) => sum + pages),
  );
  return (100 * Math.min(...totals)) / Math.max(...totals);
}
