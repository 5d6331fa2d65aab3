import type { Table } from "apache-arrow";
import { formatCount } from "../base/units.js";
import { nameOfPoint } from "../sweep/grid.js";
import type { SweepState } from "../sweep/sweep.js";
import { type Pairing, pairingsOf } from "../tables/pairings.js";
import { printedColumns } from "../tables/printed.js";
import { areTied, type Ranking, rankingsBySetting, type Standing } from "../tables/ranking.js";
import {
  formatSpeedup,
  type Names,
  nameOfBaseline,
  namesIn,
  spellOut,
  whoWon,
} from "../tables/ranking-text.js";
import { axesOf } from "../tables/roles.js";
import { type Results, rowsOf } from "../tables/table.js";
import { viewOf } from "../tables/view.js";
import { wrapText } from "./lines.js";
import { printRankings } from "./ranking-summary.js";
import { drawColumns, type TerminalColumn } from "./terminal-table.js";

const MAX_ROWS_SHOWN = 40;
const MAX_SPEEDS_SHOWN = 24;
const MAX_SCHEDULERS_SHOWN = 12;

export function listPoints({ grid, missing }: SweepState): string {
  const keys = new Set(missing.map(({ key }) => key));
  const lines = grid.settings.flatMap((setting) =>
    setting.points.map((point) => {
      const toRun = setting.schedulers.filter((_, index) => keys.has(point.jobs[index].key));
      return wrapText(`${nameOfPoint(setting, point)}: ${toRun.join(" ") || "stored"}`);
    }),
  );
  const [points, runs, left] = [lines, grid.jobs, missing].map(({ length }) => formatCount(length));
  return `${lines.join("\n")}\n\nPoints: ${points}. Distinct runs: ${runs}. Left to do: ${left}.`;
}

function paragraph(
  title: string,
  columns: TerminalColumn[],
  keys: number,
  rows: number,
  rest: string,
): string {
  const hidden = rows - columns[0].cells.length;
  const more =
    hidden > 0 ? [`${formatCount(hidden)} more rows: see regionsim table DIR --columns ${rest}.`] : [];
  return [wrapText(title), drawColumns(columns, keys), ...more].join("\n");
}

/** Absolute speeds. Unlike speedups, they can be compared between any two settings. */
function speeds(vms: Table, schedulers: readonly string[], names: Names): string {
  const where = schedulers.map((name) => `scheduler=${name}`);
  const columns = [...axesOf(vms), "vm", "instructions_per_s"];
  const view = viewOf(vms, "vms", { columns, pivot: "scheduler", where });
  const rows = rowsOf(view.slice(0, Math.min(view.numRows, MAX_SPEEDS_SHOWN)));
  const printed = printedColumns(view);
  const keys = axesOf(vms).length + 1;
  const shown = printed.map(({ title, part, print }, at) => ({
    title: part === undefined ? title : names.schedulers.of(part),
    numeric: at >= keys,
    cells: rows.map((row) => (at === keys - 1 ? names.vms.of(row.vm) : (print(row) ?? "-"))),
  }));
  return paragraph(`Speed, in ${printed[keys].title}:`, shown, keys, view.numRows, "instructions_per_s");
}

function speedupCell(standing?: Standing): string {
  if (!standing) return "-";
  const { speedup, interval, isBaseline } = standing;
  const ends = interval.length > 0 && !isBaseline ? ` [${interval.map(formatSpeedup).join(", ")}]` : "";
  return formatSpeedup(speedup) + ends;
}

/** A row for each setting and kind of program. */
function speedups(
  vms: Table,
  pairings: readonly Pairing[],
  schedulers: readonly string[],
  names: Names,
): string {
  const all = rankingsBySetting(pairings);
  const shown = all.slice(0, MAX_ROWS_SHOWN);
  const column = (title: string, cellOf: (ranking: Ranking) => string, numeric = false): TerminalColumn => ({
    title,
    numeric,
    cells: shown.map(cellOf),
  });
  const axes = printedColumns(vms.select(axesOf(vms)));
  const keys = [
    ...axes.map(({ title, print }) => column(title, ({ pairings: [{ row }] }) => print(row) ?? "-")),
    column("programs", ({ kind }) => kind),
  ];
  const standingOf = ({ standings }: Ranking, name: string): Standing | undefined =>
    standings.find(({ scheduler }) => scheduler === name);
  const measures = schedulers
    .filter((name) => shown.some((ranking) => standingOf(ranking, name)?.isBaseline === false))
    .map((name) =>
      column(names.schedulers.of(name), (ranking) => speedupCell(standingOf(ranking, name)), true),
    );
  if (measures.length === 0) return "";
  const fastest = column("fastest", ({ standings: [first, ...rest] }) =>
    rest.some((other) => areTied(first, other)) ? "a tie" : names.schedulers.of(first.scheduler),
  );
  const title = `Speedup over ${nameOfBaseline(vms, pairings)}, as a geometric mean of the VMs of each kind:`;
  const columns = [...keys, ...measures, ...(schedulers.length > 1 ? [fastest] : [])];
  return paragraph(title, columns, keys.length, all.length, "speedup");
}

/** Each VM's speed, each setting's speedups, and who won over all. */
export function summariseSweep({ tables: { vms } }: Results): string {
  if (vms.numRows === 0) return "";
  const [pairings, names] = [pairingsOf(vms), namesIn(vms)];
  const all = [...new Set(pairings.map(({ row }) => `${row.scheduler}`))];
  const schedulers = all.slice(0, MAX_SCHEDULERS_SHOWN);
  const seeds = new Set(vms.getChild("seed") ?? []).size;
  const notes = [
    ...(seeds > 1 ? [`Each figure is a mean of ${seeds} seeds, with its 95% interval.`] : []),
    ...(all.length > schedulers.length
      ? [`These are the first ${schedulers.length} schedulers of ${all.length}.`]
      : []),
    ...spellOut(names),
  ];
  const parts = [
    speeds(vms, schedulers, names),
    axesOf(vms).length > 0 ? speedups(vms, pairings, schedulers, names) : "",
    wrapText(notes.join("\n")),
    ...printRankings(whoWon(vms, pairings)),
  ];
  return parts.filter(Boolean).join("\n\n");
}
