// The figures of a sweep, from its summary table. Their form follows from how many axes vary.
import type { Column } from "../../base/column.js";
import { formatBytes, formatNanoseconds, SECOND } from "../../base/units.js";
import { groupRows } from "../../tables/rows.js";
import { type Cell, columnsOf, type Results, type Row } from "../../tables/table.js";
import { formatInterval } from "../figures/axes.js";
import type { Figure, Quantity } from "../figures/figure.js";
import { formatNumber } from "../markup.js";
import { distinct, greatest, heaviest, least } from "../rows.js";
import {
  MAX_BAR_GROUPS,
  MAX_LINES,
  MAX_PANELS,
  MPKI,
  metadata,
  numberOrNull,
  rowsIn,
  SPEEDUP,
  shownOf,
} from "./content.js";

const MAX_HEATMAP_SIDE = 24;
/** An axis whose values span this ratio gets a log scale. */
const LOG_SPAN = 8;

export interface Summary {
  /** Those that take more than one value. */
  readonly axes: readonly Column[];
  readonly rows: readonly Row[];
  /** The speedups, without the baseline's own. */
  readonly speedups: readonly Row[];
}

function formatSetting(cell: Cell, { unit }: Column): string {
  if (typeof cell !== "number") return `${cell}`;
  if (unit === "Hz") return `${formatNumber(cell / 1e9, 9)} GHz`;
  if (unit === "B") return formatBytes(cell);
  return unit === "s" ? formatNanoseconds(cell * SECOND) : formatNumber(cell, 9);
}

export function nameOfSetting(row: Row, axes: readonly Column[]): string {
  return axes.map((axis) => `${axis.name} = ${formatSetting(row[axis.name], axis)}`).join(", ");
}

export function readSummary(results: Results): Summary {
  const rows = rowsIn(results, "summary");
  const names = metadata<string[]>(results, "axes") ?? [];
  const axes = columnsOf(results.tables.summary).filter(
    ({ name }) => names.includes(name) && distinct(rows, (row) => row[name]).length > 1,
  );
  // An axis may set the schedulers, so each setting has a baseline of its own.
  const speedups = groupRows(rows, names).flatMap((own) =>
    own.filter(
      (row) => row.scheduler !== own[0].scheduler && ["speedup", "geomean_speedup"].includes(`${row.metric}`),
    ),
  );
  return { axes, rows, speedups };
}

/** Ratios are averaged geometrically over the seeds, and the rest arithmetically. */
export function estimate(row: Row): Record<"value" | "low" | "high", number | null> {
  const mean = `${row.metric}`.endsWith("speedup") ? "geomean" : "mean";
  return {
    value: numberOrNull(row[mean]),
    low: numberOrNull(row[`${mean}_low`]),
    high: numberOrNull(row[`${mean}_high`]),
  };
}

function intervalNote(rows: readonly Row[]): string {
  return rows.some((row) => estimate(row).low !== null) ? " Whiskers are 95% intervals over the seeds." : "";
}

/** Names for an axis's values. Those that would print alike get their exact numbers. */
function labeller(rows: readonly Row[], axis: Column): (row: Row) => string {
  const values = distinct(rows, (row) => row[axis.name]);
  const isClear = distinct(values, (cell) => formatSetting(cell, axis)).length === values.length;
  return (row) =>
    isClear ? formatSetting(row[axis.name], axis) : `${row[axis.name]} ${axis.unit ?? ""}`.trim();
}

function namer(rows: readonly Row[], axes: readonly Column[]): (row: Row) => string[] {
  const labels = axes.map((axis) => labeller(rows, axis));
  return (row) => axes.map(({ name }, at) => `${name}=${labels[at](row)}`);
}

/** The rows of the first `count` keys, and the caption's words for that. */
function first(
  rows: readonly Row[],
  keyOf: (row: Row) => Cell,
  count: number,
  what: string,
): [Row[], string] {
  const keys = distinct(rows, keyOf);
  const kept = new Set(keys.slice(0, count));
  return [rows.filter((row) => kept.has(keyOf(row))), shownOf(kept.size, keys.length, `first ${what}`)];
}

function heatmap(all: readonly Row[], axes: readonly Column[]): Figure {
  const sizeOf = ({ name }: Column): number => distinct(all, (row) => row[name]).length;
  const [x, y, ...others] = axes.toSorted((a, b) => sizeOf(b) - sizeOf(a));
  const [xLabel, yLabel, otherNames] = [labeller(all, x), labeller(all, y), namer(all, others)];
  const panelOf = (row: Row): string => [row.scheduler, ...otherNames(row)].join(", ");
  const [inPanels, panelCut] = first(all, panelOf, MAX_PANELS, "panels");
  const [inColumns, xCut] = first(inPanels, xLabel, MAX_HEATMAP_SIDE, `values of ${x.name}`);
  const [rows, yCut] = first(inColumns, yLabel, MAX_HEATMAP_SIDE, `values of ${y.name}`);
  return {
    kind: "heatmap",
    name: "speedup-grid",
    caption: `Speedup over the baseline: the geometric mean over the VMs and seeds. A corner marks a loss.${panelCut}${xCut}${yCut}`,
    x: x.name,
    y: y.name,
    value: `${SPEEDUP.label} (${SPEEDUP.unit})`,
    rows: rows.map((row) => {
      const { value, low, high } = estimate(row);
      const detail = low === null ? undefined : `95% interval${formatInterval(low, high)}`;
      return { panel: panelOf(row), x: xLabel(row), y: yLabel(row), value, detail };
    }),
  };
}

interface Metric {
  readonly name: string;
  readonly caption: string;
  readonly value: Quantity;
  readonly baseline?: number;
  readonly styles?: string[];
}

function lines({ value: y, baseline, ...metric }: Metric, all: readonly Row[], axis: Column): Figure {
  const [inPanels, panelCut] = first(all, ({ vm }) => vm, MAX_PANELS, "VMs");
  const [rows, lineCut] = first(inPanels, ({ scheduler }) => scheduler, MAX_LINES, "schedulers");
  const places = rows.map((row) => Number(row[axis.name]));
  const log = least(places) > 0 && greatest(places) >= LOG_SPAN * least(places);
  return {
    kind: "lines",
    ...metric,
    caption: metric.caption + intervalNote(rows) + panelCut + lineCut,
    x: { label: axis.name, unit: axis.unit ?? "as set", log },
    y,
    points: distinct(places, (place) => place).length <= MAX_HEATMAP_SIDE,
    guides: baseline === undefined ? [] : [{ axis: "y", value: baseline, label: "baseline" }],
    rows: rows.map((row, at) => {
      const { value, ...interval } = estimate(row);
      return { panel: `${row.vm ?? ""}`, series: `${row.scheduler}`, x: places[at], y: value, ...interval };
    }),
  };
}

function bars(metric: Metric, all: readonly Row[], axes: readonly Column[]): Figure {
  const hasOneVm = distinct(all, ({ vm }) => vm).length === 1;
  const settingNames = namer(all, axes);
  const groupOf = (row: Row): string =>
    [...settingNames(row), ...(hasOneVm && axes.length > 0 ? [] : [row.vm ?? "all VMs"])].join(", ");
  const { baseline } = metric;
  const size = (row: Row): number =>
    baseline ? Math.abs(Math.log(estimate(row).value ?? baseline)) : (estimate(row).value ?? 0);
  const kept = heaviest(all, groupOf, size, MAX_BAR_GROUPS);
  const rows = all.filter((row) => kept.has(groupOf(row)));
  const cut = shownOf(
    kept.size,
    distinct(all, groupOf).length,
    baseline ? "groups furthest from 1" : "highest groups",
  );
  return {
    kind: "bars",
    ...metric,
    caption: metric.caption + intervalNote(rows) + cut,
    rows: rows.map((row) => ({ group: groupOf(row), series: `${row.scheduler}`, ...estimate(row) })),
  };
}

export function sweepFigures({ axes, rows, speedups }: Summary): Figure[] {
  const [axis] = axes;
  const isCurve =
    axes.length === 1 &&
    ["integer", "real"].includes(axis.type) &&
    distinct(rows, (row) => row[axis.name]).length > 2;
  const figure = (metric: Metric, own: readonly Row[]): Figure =>
    isCurve ? lines(metric, own, axis) : bars(metric, own, axes);
  const ofMetric = (name: string): Row[] => rows.filter(({ metric }) => metric === name);
  const [overall, byVm] = [
    speedups.filter(({ vm }) => vm === null),
    speedups.filter(({ vm }) => vm !== null),
  ];
  const speedup = (name: string, caption: string): Metric => ({
    name,
    caption,
    value: SPEEDUP,
    baseline: 1,
    styles: distinct(rows, ({ scheduler }) => `${scheduler}`),
  });
  const hasOneVm = byVm.length === overall.length;
  return [
    axes.length > 1
      ? heatmap(overall, axes)
      : figure(
          speedup("speedup-overall", "Speedup over the baseline: the geometric mean over the VMs and seeds."),
          hasOneVm ? [] : overall,
        ),
    figure(
      speedup("speedup", "Each VM's speedup over the baseline: the geometric mean over the seeds."),
      axes.length > 1 && hasOneVm ? [] : byVm,
    ),
    figure(
      {
        name: "misses",
        caption: "Demand misses of the last-level cache: the mean over the seeds.",
        value: MPKI,
      },
      ofMetric("llc_mpki"),
    ),
    figure(
      {
        name: "response-times",
        caption: "Mean response time: the mean over the seeds.",
        value: { label: "Mean response", unit: "s" },
      },
      ofMetric("response_mean_s"),
    ),
  ].filter((each) => each.rows.length > 0);
}
