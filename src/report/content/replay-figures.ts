// The figures of a replay. Each function gives none if the run has nothing to show in it.
import { groupBy } from "../../base/collections.js";
import { formatCount, plural } from "../../base/units.js";
import type { Results, Row } from "../../tables/table.js";
import { breakdownOf } from "../../tables/time-breakdown.js";
import type { Figure, Quantity } from "../figures/figure.js";
import { formatNumber } from "../markup.js";
import { distinct, heaviest, least } from "../rows.js";
import {
  MAX_BAR_GROUPS,
  MAX_LINES,
  MPKI,
  numberOrNull,
  pagesToMib,
  rowsIn,
  SPEEDUP,
  shownOf,
} from "./content.js";
import { labellerOf } from "./labels.js";

const MAX_LANES = 32;
const MAX_TIME_PANELS = 6;
/** A cause that takes less than this share of every bar is too thin to see, and only lengthens the legend. */
const LEAST_TIME_SHARE = 0.01;
const TIME = { label: "Simulated time", unit: "s" };
const OVERHEADS = {
  "micro-schedules": "overhead_microschedule_s",
  "page tables": "overhead_page_table_s",
  faults: "overhead_fault_s",
  scans: "overhead_scan_s",
};

/** The rows of the VMs with most CPU time, and the caption's words for that. */
function busiest(rows: Row[], count: number): [Row[], string] {
  const kept = heaviest(
    rows,
    ({ vm }) => vm,
    (row) => Number(row.cpu_s),
    count,
  );
  return [
    rows.filter(({ vm }) => kept.has(vm)),
    shownOf(kept.size, distinct(rows, ({ vm }) => vm).length, "busiest VMs"),
  ];
}

function totalFigures(vms: Row[]): Figure[] {
  const [rows, cut] = busiest(vms, MAX_BAR_GROUPS);
  const baseline = vms[0]?.scheduler;
  const bars = (own: Row[], column: string) =>
    own.map((row) => ({ group: `${row.vm}`, series: `${row.scheduler}`, value: numberOrNull(row[column]) }));
  const costly = rows.filter((row) => Number(row.overhead_fraction) > 0);
  return [
    {
      kind: "bars",
      name: "speedup",
      caption: `Each VM's time under ${baseline} over its time under another scheduler, for the same instructions.${cut}`,
      value: SPEEDUP,
      baseline: 1,
      styles: [`${baseline}`],
      rows: bars(
        rows.filter(({ scheduler }) => scheduler !== baseline),
        "speedup",
      ),
    },
    {
      kind: "bars",
      name: "misses",
      caption: `Demand misses of the last-level cache, after the warm-up.${cut}`,
      value: MPKI,
      rows: bars(rows, "llc_mpki"),
    },
    {
      kind: "bars",
      name: "overhead",
      caption: `What the hypervisor costs each VM, by source.${cut}`,
      value: { label: "Overhead", unit: "% of CPU time" },
      stacked: true,
      rows: costly.flatMap((row) =>
        Object.entries(OVERHEADS).map(([series, column]) => ({
          panel: `Under ${row.scheduler}`,
          group: `${row.vm}`,
          series,
          value: (100 * Number(row[column])) / Number(row.cpu_s),
        })),
      ),
    },
  ];
}

function timeFigure(vms: Row[]): Figure {
  const [rows, cut] = busiest(vms, MAX_TIME_PANELS);
  const bars = rows.map((row) => {
    const shares = breakdownOf(row);
    return { row, shares, whole: shares.reduce((sum, { nsPerInstruction }) => sum + nsPerInstruction, 0) };
  });
  const isVisible = (at: number): boolean =>
    bars.some(({ shares, whole }) => shares[at]?.nsPerInstruction >= LEAST_TIME_SHARE * whole);
  return {
    kind: "bars",
    name: "time",
    caption: `Where each VM's time goes, its waits for a CPU included. Shorter is faster.${cut}`,
    value: { label: "Time per instruction", unit: "% of the baseline's" },
    stacked: true,
    rows: bars.flatMap(({ row, shares }) => {
      // A VM's first bar is its baseline's. Without this scale, one slow VM would flatten the bars of all others.
      const scale = 100 / (bars.find((bar) => bar.row.vm === row.vm && bar.whole > 0)?.whole ?? 1);
      const place = { panel: `${row.vm}`, group: `${row.scheduler}` };
      const rest = shares.reduce((sum, share, at) => sum + (isVisible(at) ? 0 : share.nsPerInstruction), 0);
      return [
        ...shares
          .filter((_, at) => isVisible(at))
          .map(({ cause, nsPerInstruction }) => ({
            ...place,
            series: cause,
            value: scale * nsPerInstruction,
          })),
        ...(rest > 0 ? [{ ...place, series: "the rest", value: scale * rest }] : []),
      ];
    }),
  };
}

/** A line for each VM or cache, and a panel for each scheduler under which one leaves zero. */
function overTime(
  rows: Row[],
  about: { name: string; caption: string; y: Quantity },
  heightOf: (row: Row) => number | null,
): Figure {
  const points = rows.map((row) => ({
    panel: `Under ${row.scheduler}`,
    series: `${row.vm ?? `cache ${row.cache}`}`,
    x: Number(row.time_s),
    y: heightOf(row),
  }));
  const isTelling = (own: typeof points): boolean =>
    own.some(({ y }) => y) && own.some(({ x }) => x !== own[0].x);
  return {
    kind: "lines",
    ...about,
    x: TIME,
    rows: [...groupBy(points, ({ panel }) => panel).values()].filter(isTelling).flat(),
  };
}

const inMib = (column: string) => (row: Row) =>
  row[column] === null ? null : pagesToMib(Number(row[column]));

function timelineFigures(timeline: Row[]): Figure[] {
  const [rows, cut] = busiest(timeline, MAX_LINES);
  const figure = (
    name: string,
    caption: string,
    y: Quantity,
    heightOf: (row: Row) => number | null,
  ): Figure => overTime(rows, { name, caption: caption + cut, y }, heightOf);
  return [
    figure("misses-over-time", "Last-level misses in each interval, the warm-up included.", MPKI, (row) =>
      row.instructions ? (1000 * Number(row.llc_misses)) / Number(row.instructions) : null,
    ),
    figure(
      "microschedules",
      "Moves to another cache after a page touch.",
      { label: "Micro-schedules", unit: "per second" },
      (row) => Number(row.microschedules) / Number(row.interval_s),
    ),
    figure(
      "working-sets",
      "Each VM's working set, as the scheduler estimates it from access bits.",
      { label: "Working set", unit: "MiB" },
      inMib("working_set_pages"),
    ),
    figure(
      "merges",
      "Regions merged into another in each interval.",
      { label: "Merges", unit: "regions" },
      (row) => numberOrNull(row.merges),
    ),
  ];
}

function loadFigure(loads: Row[]): Figure {
  const kept = heaviest(
    loads,
    ({ cache }) => cache,
    (row) => Number(row.load_pages),
    MAX_LINES,
  );
  const cut = shownOf(kept.size, distinct(loads, ({ cache }) => cache).length, "most loaded caches");
  const caption = `The load of each last-level cache: the working sets of the regions mapped to it.${cut}`;
  const about = { name: "loads", caption, y: { label: "Cache load", unit: "MiB" } };
  return overTime(
    loads.filter(({ cache }) => kept.has(cache)),
    about,
    inMib("load_pages"),
  );
}

function scheduleFigure(schedule: Row[], cpus: Row[]): Figure {
  const all = [...new Map(cpus.map((row) => [row.cpu, row])).values()];
  const shown = all.sort((a, b) => Number(a.cache) - Number(b.cache)).slice(0, MAX_LANES);
  const lanes = new Map(shown.map(({ cpu, cache }) => [cpu, `CPU ${cpu}, cache ${cache}`]));
  const originS = least(schedule.map((row) => Number(row.start_s)));
  const sinceMs = (seconds: Row[string]): number => Number((1000 * (Number(seconds) - originS)).toFixed(6));
  const seriesOf = ({ vm, region }: Row): string => (region === null ? `${vm}` : `${vm}, region ${region}`);
  const isNumbered = schedule.some(({ vcpu }) => vcpu !== 0);
  const key = isNumbered ? "White is idle; a number is the VCPU." : "White is idle.";
  return {
    kind: "timeline",
    name: "schedule",
    caption: `What each CPU ran, by VM and by the region that the VCPU last moved for. ${key}${shownOf(shown.length, all.length, "first CPUs")}`,
    x: { label: `Time after ${formatNumber(originS, 9)} s`, unit: "ms" },
    lanes: [...lanes.values()],
    // Regions get the plain fills, since their stays are the short ones.
    styles: distinct(
      schedule.filter(({ region }) => region !== null),
      seriesOf,
    ).sort(new Intl.Collator("en", { numeric: true }).compare),
    rows: schedule
      .filter(({ cpu }) => lanes.has(cpu))
      .map((row) => ({
        panel: `Under ${row.scheduler}`,
        lane: lanes.get(row.cpu) as string,
        series: seriesOf(row),
        start: sinceMs(row.start_s),
        end: sinceMs(row.end_s),
        text: isNumbered ? `${row.vcpu}` : undefined,
        detail: `VCPU ${row.vcpu}, ended by: ${row.cause}`,
      })),
  };
}

function responseFigure(requests: Row[]): Figure {
  const kept = heaviest(
    requests,
    ({ vm }) => vm,
    () => 1,
    MAX_LINES,
  );
  const own = requests.filter(({ vm }) => kept.has(vm));
  const answered = own.filter((row) => row.response_s !== null);
  const open = own.length - answered.length;
  const notes = [
    open > 0 ? ` Left out: ${plural(open, "request")} that had no answer when the run ended.` : "",
    shownOf(kept.size, distinct(requests, ({ vm }) => vm).length, "VMs with most requests"),
  ];
  return {
    kind: "distribution",
    name: "response-times",
    caption: `Cumulative distribution of ${formatCount(answered.length)} response times.${notes.join("")}`,
    x: { label: "Response time", unit: "ms" },
    rows: answered.map((row) => ({
      panel: `${row.vm}`,
      series: `${row.scheduler}`,
      value: 1000 * Number(row.response_s),
    })),
  };
}

export function replayFigures(results: Results): Figure[] {
  const label = labellerOf(results.tables.vms);
  const rows = (table: string): Row[] => label(rowsIn(results, table));
  return [
    ...totalFigures(rows("vms")),
    timeFigure(rows("vms")),
    responseFigure(rows("requests")),
    scheduleFigure(rows("schedule"), rows("cpus")),
    loadFigure(rows("loads")),
    ...timelineFigures(rows("timeline")),
  ].filter((figure) => figure.rows.length > 0);
}
