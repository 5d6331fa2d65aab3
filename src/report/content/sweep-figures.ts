// The figures of a sweep, from its summary table. Their form follows from how many axes vary.
import type { Column } from "../../base/column.js";
import type { Cell, Row } from "../../tables/table.js";
import { formatInterval } from "../figures/axes.js";
import type { Figure, Quantity } from "../figures/figure.js";
import { distinct, greatest, heaviest, least } from "../rows.js";
import { MAX_BAR_GROUPS, MAX_LINES, MAX_PANELS, MPKI, SPEEDUP, shownOf } from "./content.js";
import { estimate, formatSetting, KIND, type Summary } from "./sweep-rows.js";

const MAX_HEATMAP_SIDE = 24;
/** An axis whose values span this ratio gets a log scale. */
const LOG_SPAN = 8;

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

/** What a row is about: a VM, or the VMs of one kind. A mean over all VMs needs no name. */
const subjectOf = (row: Row): string => `${row.vm ?? row[KIND] ?? ""}`;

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

function heatmap(caption: string, all: readonly Row[], axes: readonly Column[]): Figure {
  const sizeOf = ({ name }: Column): number => distinct(all, (row) => row[name]).length;
  const [x, y, ...others] = axes.toSorted((a, b) => sizeOf(b) - sizeOf(a));
  const [xLabel, yLabel, otherNames] = [labeller(all, x), labeller(all, y), namer(all, others)];
  const panelOf = (row: Row): string =>
    [row.scheduler, subjectOf(row), ...otherNames(row)].filter(Boolean).join(", ");
  const [inPanels, panelCut] = first(all, panelOf, MAX_PANELS, "panels");
  const [inColumns, xCut] = first(inPanels, xLabel, MAX_HEATMAP_SIDE, `values of ${x.name}`);
  const [rows, yCut] = first(inColumns, yLabel, MAX_HEATMAP_SIDE, `values of ${y.name}`);
  return {
    kind: "heatmap",
    name: "speedup-grid",
    caption: `${caption} A corner marks a loss.${panelCut}${xCut}${yCut}`,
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

const isWide = (values: readonly number[]): boolean =>
  least(values) > 0 && greatest(values) >= LOG_SPAN * least(values);

function lines({ value: y, baseline, ...metric }: Metric, all: readonly Row[], axis: Column): Figure {
  const [inPanels, panelCut] = first(all, subjectOf, MAX_PANELS, "panels");
  const [rows, lineCut] = first(inPanels, ({ scheduler }) => scheduler, MAX_LINES, "schedulers");
  const places = rows.map((row) => Number(row[axis.name]));
  // The panels share a scale. On a plain one, a large gain or a wide interval would flatten all the rest.
  const ratios =
    baseline === undefined
      ? []
      : rows.flatMap((row) => Object.values(estimate(row)).flatMap((end) => end ?? []));
  return {
    kind: "lines",
    ...metric,
    caption: metric.caption + intervalNote(rows) + panelCut + lineCut,
    x: { label: axis.name, unit: axis.unit ?? "as set", log: isWide(places) },
    y: { ...y, log: isWide(ratios) },
    points: distinct(places, (place) => place).length <= MAX_HEATMAP_SIDE,
    guides: baseline === undefined ? [] : [{ axis: "y", value: baseline, label: "baseline" }],
    rows: rows.map((row, at) => {
      const { value, ...interval } = estimate(row);
      return { panel: subjectOf(row), series: `${row.scheduler}`, x: places[at], y: value, ...interval };
    }),
  };
}

function bars(metric: Metric, all: readonly Row[], axes: readonly Column[]): Figure {
  const hasOneVm = distinct(all, subjectOf).length === 1;
  const settingNames = namer(all, axes);
  const groupOf = (row: Row): string =>
    [...settingNames(row), ...(hasOneVm && axes.length > 0 ? [] : [subjectOf(row) || "all VMs"])].join(", ");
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

function inMillions(row: Row): Row {
  const scaled = ["mean", "mean_low", "mean_high"].map((name) => [
    name,
    row[name] && Number(row[name]) / 1e6,
  ]);
  return { ...row, ...Object.fromEntries(scaled) };
}

export function sweepFigures({ axes, rows, byVm, means }: Summary): Figure[] {
  const [axis] = axes;
  const isCurve =
    axes.length === 1 &&
    ["integer", "real"].includes(axis.type) &&
    distinct(rows, (row) => row[axis.name]).length > 2;
  const figure = (metric: Metric, own: readonly Row[]): Figure =>
    isCurve ? lines(metric, own, axis) : bars(metric, own, axes);
  const ofMetric = (name: string): Row[] => rows.filter(({ metric }) => metric === name);
  const speedup = (name: string, caption: string): Metric => ({
    name,
    caption,
    value: SPEEDUP,
    baseline: 1,
    styles: distinct(rows, ({ scheduler }) => `${scheduler}`),
  });
  const hasOneVm = byVm.length === means.length;
  const ofKind = means.some(subjectOf) ? " of each kind" : "";
  const overall = `Speedup over the baseline: the geometric mean over the seeds and the VMs${ofKind}.`;
  return [
    axes.length > 1
      ? heatmap(overall, means, axes)
      : figure(speedup("speedup-overall", overall), hasOneVm ? [] : means),
    figure(
      speedup("speedup", "Each VM's speedup over the baseline: the geometric mean over the seeds."),
      axes.length > 1 && hasOneVm ? [] : byVm,
    ),
    figure(
      {
        name: "speed",
        caption: "Each VM's speed: the mean over the seeds.",
        value: { label: "Speed", unit: "million instructions per second" },
      },
      ofMetric("instructions_per_s").map(inMillions),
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
