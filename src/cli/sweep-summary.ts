import { formatCount } from "../base/units.js";
import { nameOfPoint } from "../sweep/grid.js";
import type { SweepState } from "../sweep/sweep.js";
import { printedColumns } from "../tables/printed.js";
import { axesOf } from "../tables/roles.js";
import { type Results, rowsOf } from "../tables/table.js";
import { viewOf } from "../tables/view.js";
import { terminalTable } from "./terminal-table.js";

const MAX_ROWS_SHOWN = 40;
const MAX_SCHEDULERS_SHOWN = 6;

export function listPoints({ grid, missing }: SweepState): string {
  const keys = new Set(missing.map(({ key }) => key));
  const lines = grid.settings.flatMap((setting) =>
    setting.points.map((point) => {
      const toRun = setting.schedulers.filter((_, index) => keys.has(point.jobs[index].key));
      return `${nameOfPoint(setting, point)}: ${toRun.join(" ") || "stored"}`;
    }),
  );
  const [points, runs, left] = [lines, grid.jobs, missing].map(({ length }) => formatCount(length));
  return `${lines.join("\n")}\n\nPoints: ${points}. Distinct runs: ${runs}. Left to do: ${left}.`;
}

/** Each setting's speedup under each scheduler. */
export function summariseSweep({ tables: { runs } }: Results): string {
  if (runs.numRows === 0) return "";
  const axes = axesOf(runs);
  const schedulers = new Set(runs.getChild("scheduler") ?? []).size;
  const pivot = schedulers <= MAX_SCHEDULERS_SHOWN ? "scheduler" : undefined;
  const view = viewOf(runs, "runs", { columns: [...axes, "scheduler", "geomean_speedup"], pivot });
  const columns = printedColumns(view);
  const rows = rowsOf(view.slice(0, Math.min(view.numRows, MAX_ROWS_SHOWN)));
  const table = terminalTable(
    columns.map(({ title, part }) => part ?? title),
    rows.map((row) => columns.map(({ print }) => print(row) ?? "-")),
    axes.length,
  );
  const seeds = new Set(runs.getChild("seed") ?? []).size;
  const over = seeds > 1 ? `, as a mean of ${seeds} seeds with its 95% interval` : "";
  const hidden = view.numRows - rows.length;
  const rest = hidden > 0 ? `\n${formatCount(hidden)} more rows: see regionsim table.` : "";
  return `Speedup over the baseline (geometric mean of the VMs)${over}:\n\n${table}${rest}`;
}
