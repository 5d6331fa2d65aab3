import { formatCount, formatNanoseconds, SECOND } from "../base/units.js";
import { findings } from "../tables/findings.js";
import { namesIn, whoWon } from "../tables/ranking-text.js";
import { describeSides } from "../tables/sides.js";
import { type Cell, type Results, type Row, rowsOf } from "../tables/table.js";
import { wrapText } from "./lines.js";
import { printRankings } from "./ranking-summary.js";
import { terminalTable } from "./terminal-table.js";

const MAX_VMS_SHOWN = 12;
/** With many schedulers, fewer VMs are shown. */
const MAX_ROWS_SHOWN = 48;

const time = (seconds: number): string => formatNanoseconds(seconds * SECOND);
const percent = (fraction: number): string => `${(100 * fraction).toFixed(1)}%`;

const COLUMNS: [head: string, column: string, format: (value: number) => string][] = [
  ["speedup", "speedup", (value) => value.toFixed(3)],
  ["elapsed", "elapsed_s", time],
  ["LLC miss rate", "llc_miss_rate", percent],
  ["MPKI", "llc_mpki", (value) => value.toFixed(2)],
  ["moves/s", "microschedules_per_s", formatCount],
  ["overhead", "overhead_fraction", percent],
  ["waited", "barrier_wait_s", time],
  ["mean response", "response_mean_s", time],
  ["p99", "response_p99_s", time],
];

/** A looped trace repeats the same lines for ever, which a reader of the figures must know. */
function loopNote({ vms }: Results["tables"]): string[] {
  const scenario = vms.schema.metadata.get("regionsim.scenario") ?? "{}";
  return JSON.parse(scenario).loop && scenario.includes('"trace":')
    ? ["Each trace is looped: it starts again when it ends."]
    : [];
}

/** A table of the VMs, then what was gained and why, and last who won. */
export function summariseReplay({ tables }: Results): string {
  const rows = rowsOf(tables.vms);
  const baseline = rows.filter(({ scheduler }) => scheduler === rows[0].scheduler);
  const room = Math.min(MAX_VMS_SHOWN, Math.ceil((MAX_ROWS_SHOWN * baseline.length) / rows.length));
  const short = namesIn(tables.vms);
  const busiest = baseline.toSorted((a, b) => Number(b.cpu_s) - Number(a.cpu_s)).slice(0, room);
  const names: Cell[] = baseline.filter((row) => busiest.includes(row)).map(({ vm }) => vm);
  const shown = names.flatMap((name) => rows.filter(({ vm }) => vm === name));
  const columns = COLUMNS.filter(([, column]) =>
    shown.some((row) => (column === "barrier_wait_s" ? row[column] : row[column] !== null)),
  );
  const cells = (row: Row): string[] =>
    columns.map(([, column, format]) => (row[column] === null ? "-" : format(Number(row[column]))));
  const table = terminalTable(
    ["VM", "scheduler", ...columns.map(([head]) => head)],
    shown.map((row) => [short.vms.of(row.vm), short.schedulers.of(row.scheduler), ...cells(row)]),
    2,
  );
  const hidden = baseline.length - names.length;
  const notes = [
    ...(hidden > 0 ? [`${hidden} less busy VMs are in --json and --out.`] : []),
    ...loopNote(tables),
    ...short.schedulers.notes(),
    ...short.vms.notes(names),
  ];
  const sentences = [...findings(tables), ...describeSides(tables)].map(({ headline, reasons }) =>
    wrapText([headline, ...reasons].join("\n  ")),
  );
  const rankings = printRankings(whoWon(tables.vms));
  const parts = [[table, ...notes.map((note) => wrapText(note))].join("\n"), ...sentences, ...rankings];
  return parts.filter(Boolean).join("\n\n");
}
