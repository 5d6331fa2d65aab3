import { median } from "simple-statistics";
import { shortened } from "../analysis/naming/wording.js";
import { formatBytes, formatCount, formatNanoseconds, KIB, PAGE_BYTES, SECOND } from "../base/units.js";
import { type Ranked, topUses } from "../tables/inspect/top-uses.js";
import { lacksSymbol, NO_SYMBOL_NOTE } from "../tables/sides.js";
import { type Cell, type Results, type Row, rowsOf } from "../tables/table.js";
import { wrapText } from "./lines.js";
import { terminalTable } from "./terminal-table.js";

const MAX_ROWS_SHOWN = 10;
const MAX_NAMES_SHOWN = 5;
/** Two names and some numbers fit a line. */
const NAME_CHARACTERS = 48;
const SMALLEST_CACHE_SHOWN = 16 * KIB;

type Format = (cell: Cell) => string;
type Tables = Results["tables"];

const numeric =
  (format: (value: number) => string): Format =>
  (cell) =>
    cell === null ? "-" : format(Number(cell));
/** Names come from traces, and must not steer the terminal or break a row. */
const text: Format = (cell) => shortened(`${cell ?? "-"}`, NAME_CHARACTERS);
const count = numeric(formatCount);
const bytes = numeric(formatBytes);
const time = numeric((seconds) => formatNanoseconds(seconds * SECOND));
const percent = numeric((fraction) => `${Number((100 * fraction).toPrecision(3))}%`);
const decimal = numeric((value) => value.toFixed(2));

/** Each column is its heading, its name in the table, and its format. */
function tabulate(rows: readonly Row[], columns: [string, string, Format][], most = MAX_ROWS_SHOWN): string {
  const table = terminalTable(
    columns.map(([heading]) => heading),
    rows.slice(0, most).map((row) => columns.map(([, name, format]) => format(row[name]))),
    columns.filter(([, , format]) => format === text).length,
  );
  return rows.length > most ? `${table}\n${count(rows.length - most)} more are in --json and --out.` : table;
}

const counts = (...names: string[]): [string, string, Format][] => names.map((name) => [name, name, count]);

function facts(pairs: [label: string, value: string][]): string {
  return pairs.map(([label, value]) => `${label.padEnd(14)}${value}`).join("\n");
}

function filterFacts(summary: Row): [string, string][] {
  if (summary.true_references === null) return [];
  const kinds = ["loads", "stores", "fetches"].map((kind) => `${kind} ${count(summary[`true_${kind}`])}`);
  const sizes = `${bytes(summary.filter_data_bytes)} of data and ${bytes(summary.filter_code_bytes)} of code`;
  return [
    ["unfiltered", `${count(summary.true_references)} (${kinds.join(", ")})`],
    ["filter", `${sizes}, emptied every ${count(summary.filter_period_instructions)} instructions`],
  ];
}

function memoryFacts(summary: Row, windows: readonly Row[]): string {
  const part = (name: string, label: string): string[] =>
    summary[name] === null ? [] : [`${label} ${count(summary[name])}`];
  const kinds = ["loads", "stores", "fetches"].flatMap((name) => part(name, name));
  const pages = [
    ...part("data_pages", "data"),
    ...part("code_pages", "code"),
    ...part("stack_pages", "stack"),
  ];
  const sizes = windows.map((window) => Number(window.pages) * PAGE_BYTES);
  const workingSet = (): string =>
    `median ${bytes(median(sizes))}, at most ${bytes(Math.max(...sizes))} of pages ` +
    `in a window of ${count(windows[0].references)} references`;
  return facts([
    ["format", `${summary.format}, ${summary.addresses} addresses`],
    ["references", `${count(summary.references)} (${kinds.join(", ")})`],
    ...filterFacts(summary),
    ["instructions", count(summary.instructions)],
    [
      "threads",
      `${count(summary.threads)}${Number(summary.processes) > 1 ? ` in ${count(summary.processes)} processes` : ""}`,
    ],
    ["pages", `${count(summary.pages)} (${pages.join(", ")})`],
    ["footprint", `${bytes(summary.footprint_bytes)} in lines of ${bytes(summary.line_bytes)}`],
    ["working set", windows.length > 0 ? workingSet() : "-"],
  ]);
}

function useParts(tables: Tables): string[] {
  const { measure, functions, data } = topUses(tables);
  const shown = [functions, data].map((ranked) => ranked.slice(0, MAX_NAMES_SHOWN));
  const part = (rows: readonly Ranked[], heading: string, partners: string): string => {
    const columns: [string, string, Format][] = [
      [heading, "name", text],
      [partners, "partner", text],
      [measure === "misses" ? "last-level misses" : measure, "share", percent],
    ];
    const used = columns.filter(([, name]) => name !== "partner" || rows.some(({ partner }) => partner));
    return rows.length > 0
      ? tabulate(
          rows.map((row) => ({ ...row })),
          used,
        )
      : "";
  };
  const hasUnnamed = shown.flat().some(({ name, partner }) => lacksSymbol(name) || lacksSymbol(partner));
  return [
    part(shown[0], "function", "mostly on"),
    part(shown[1], "data", "mostly by") + (hasUnnamed ? `\n${NO_SYMBOL_NOTE}` : ""),
  ];
}

function memoryParts(tables: Tables, summary: Row): string[] {
  const curve = rowsOf(tables.miss_curve).filter(({ size_bytes }, at, all) => {
    const size = Number(size_bytes);
    return at === all.length - 1 || (size >= SMALLEST_CACHE_SHOWN && Number.isInteger(Math.log2(size)));
  });
  const threads = rowsOf(tables.threads).sort((a, b) => Number(b.references) - Number(a.references));
  const missRate: [string, string, Format] = ["miss rate", "miss_rate", percent];
  return [
    memoryFacts(summary, rowsOf(tables.working_set)),
    threads.length > 1
      ? tabulate(threads, [["thread", "thread", text], ...counts("references", "pages")])
      : "",
    tables.mappings.numRows > 0
      ? tabulate(
          rowsOf(tables.mappings),
          [["mapping", "mapping", text], ["program", "program", text], ...counts("process", "pages")],
          MAX_NAMES_SHOWN,
        )
      : "",
    tabulate(
      curve,
      [["LRU cache", "size_bytes", bytes], ...counts("misses"), missRate, ["MPKI", "mpki", decimal]],
      curve.length,
    ),
    tables.miss_kinds
      ? tabulate(rowsOf(tables.miss_kinds), [
          ["level", "level", text],
          ["size", "size_bytes", bytes],
          ...counts("accesses", "misses"),
          missRate,
          ...counts("compulsory", "capacity", "conflict"),
        ])
      : "",
    ...useParts(tables),
  ];
}

function schedulingParts(tables: Tables, summary: Row): string[] {
  const overview = facts([
    ["format", `${summary.format}`],
    ["switches", `${count(summary.switches)} in ${time(summary.span_s)}`],
    ["CPUs", count(summary.cpus)],
    ["tasks", count(summary.tasks)],
    ["run time", time(summary.cpu_s)],
    ["waiting", time(summary.wait_s)],
    ["migrations", count(summary.migrations)],
  ]);
  const tasks = tabulate(rowsOf(tables.tasks), [
    ["task", "task", text],
    ["name", "name", text],
    ["ran", "cpu_s", time],
    ["waited", "wait_s", time],
    ...counts("runs", "migrations"),
  ]);
  return [overview, tables.tasks.numRows > 0 ? tasks : ""];
}

export function summariseInspection({ tables }: Results): string {
  const [summary] = rowsOf(tables.summary);
  const parts = tables.tasks ? schedulingParts(tables, summary) : memoryParts(tables, summary);
  const skipped = rowsOf(tables.skipped).map((row) => `Skipped ${row.reason}: ${count(row.count)}.`);
  return [...parts, wrapText(skipped.join("\n"))].filter(Boolean).join("\n\n");
}
