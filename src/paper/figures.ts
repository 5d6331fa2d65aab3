// Axes and rows that several experiments' figures have in common.
import { max, min, sum } from "simple-statistics";
import { pagesToMib } from "../report/content/content.js";
import type { FigureOf } from "../report/figures/figure.js";
import { groupRows } from "../tables/rows.js";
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

/** The mean over the seeds, with its interval. */
export function bar(place: Pick<Bar, "panel" | "group" | "series">, sample: number | readonly number[]): Bar {
  return { ...place, ...measure(sample) };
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

/** From the `loads` table: the lighter cache's load as a percentage of the heavier's, at the same times. */
export function evenness(loads: Rows): number {
  const byTime = groupRows(loads.all, ["time_s"]).map((caches) =>
    caches.map((row) => Number(row.load_pages)),
  );
  return (100 * sum(byTime.map(min))) / sum(byTime.map(max));
}
