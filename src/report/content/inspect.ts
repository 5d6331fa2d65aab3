import { dirname, sep } from "node:path";
import { groupBy } from "../../base/collections.js";
import type { Identity } from "../../base/identity.js";
import { labelOf, type Spec } from "../../base/registry.js";
import { shellWord } from "../../base/text.js";
import { formatBytes, formatCount, formatNanoseconds, plural, SECOND } from "../../base/units.js";
import type { Results, Row } from "../../tables/table.js";
import type { Figure } from "../figures/figure.js";
import { formatNumber } from "../markup.js";
import { greatest } from "../rows.js";
import {
  type Answer,
  type Content,
  MAX_BAR_GROUPS,
  metadata,
  numberOrNull,
  pagesToMib,
  REPEAT_FOLDER,
  type Repeat,
  rowsIn,
  shownOf,
  textMetadata,
  writeYaml,
} from "./content.js";

interface Input {
  readonly path?: string;
  readonly workload?: Spec;
}

const MACHINE_FILE = `${REPEAT_FOLDER}.machine.yaml`;

const percent = (fraction: Row[string]): string => `${formatNumber(100 * Number(fraction), 3)}%`;
const time = (seconds: Row[string]): string => formatNanoseconds(Number(seconds) * SECOND);
const count = (cell: Row[string], noun: string): string => plural(Number(cell), noun);

function memoryFigures(results: Results): Figure[] {
  const [windows, cells, curve, kinds] = ["working_set", "access_map", "miss_curve", "miss_kinds"].map(
    (table) => rowsIn(results, table),
  );
  const windowLength = Number(windows[0]?.references ?? 1);
  const position = { label: "Position in the trace", unit: "references" };
  const parts = { "all pages": "pages", code: "code_pages", "first touched": "new_pages" };
  return [
    {
      kind: "lines",
      name: "miss-curve",
      caption: "Misses of one fully associative LRU cache for code and data, by its size.",
      x: { label: "Cache size", unit: "B", log: true },
      y: { label: "Miss ratio", unit: "%" },
      guides: [...groupBy(kinds, (row) => Number(row.size_bytes))].map(([bytes, levels]) => ({
        axis: "x",
        value: bytes,
        label: `${levels.map(({ level }) => level).join(" and ")}, ${formatBytes(bytes)}`,
      })),
      rows: curve.map((row) => ({
        x: Number(row.size_bytes),
        y: row.miss_rate === null ? null : 100 * Number(row.miss_rate),
      })),
    },
    {
      kind: "bars",
      name: "miss-kinds",
      caption: "The misses of each level, by kind.",
      value: { label: "Miss ratio", unit: "% of the level's accesses" },
      stacked: true,
      rows: kinds.flatMap((row) =>
        ["compulsory", "capacity", "conflict"].map((series) => ({
          group: `${row.level}`,
          series,
          value: row.accesses ? (100 * Number(row[series])) / Number(row.accesses) : null,
        })),
      ),
    },
    {
      kind: "lines",
      name: "working-set",
      caption: `Pages touched in each window of ${plural(windowLength, "reference")}, drawn at its end. The last window may be shorter.`,
      x: position,
      y: { label: "Working set", unit: "MiB" },
      rows: Object.entries(parts).flatMap(([series, column]) =>
        windows
          .filter((row) => row[column] !== null)
          .map((row) => ({
            series,
            x: Number(row.first_reference) + Number(row.references),
            y: pagesToMib(Number(row[column])),
          })),
      ),
    },
    {
      kind: "access-map",
      name: "access-map",
      caption:
        "Access bits: which pages each window touched. Pages are in order of process and address, without those never touched.",
      x: { ...position, step: windowLength },
      y: {
        label: "Touched pages",
        unit: "MiB",
        step: pagesToMib(
          greatest(
            cells.map((row) => Number(row.pages)),
            1,
          ),
        ),
      },
      rows: cells.map((row) => ({
        column: Number(row.window),
        row: Number(row.band),
        share: Number(row.touched_pages) / Number(row.pages),
      })),
    },
  ];
}

function schedulingFigures(results: Results): Figure[] {
  const [tasks, cpus] = [rowsIn(results, "tasks"), rowsIn(results, "cpus")];
  const busiest = (rows: Row[]): Row[] =>
    rows.toSorted((a, b) => Number(b.cpu_s) - Number(a.cpu_s)).slice(0, MAX_BAR_GROUPS);
  const shownCpus = busiest(cpus);
  return [
    {
      kind: "bars",
      name: "tasks",
      caption: `Each task's time on a CPU, and its time waiting for one.${shownOf(MAX_BAR_GROUPS, tasks.length, "busiest tasks")}`,
      value: { label: "Time", unit: "ms" },
      stacked: true,
      rows: busiest(tasks).flatMap((row) =>
        Object.entries({ running: row.cpu_s, waiting: row.wait_s }).map(([series, seconds]) => ({
          group: row.name === row.task ? `${row.task}` : `${row.name} (${row.task})`,
          series,
          value: seconds === null ? null : 1000 * Number(seconds),
        })),
      ),
    },
    {
      kind: "bars",
      name: "cpus",
      caption: `How busy each CPU was.${shownOf(MAX_BAR_GROUPS, cpus.length, "busiest CPUs")}`,
      value: { label: "Busy", unit: "% of the trace" },
      rows: cpus
        .filter((row) => shownCpus.includes(row))
        .map((row) => ({
          group: `CPU ${row.cpu}`,
          value: numberOrNull(row.busy_fraction && 100 * Number(row.busy_fraction)),
        })),
    },
  ];
}

function memoryAnswer(summary: Row, kinds: Row[]): Answer {
  const touched = `${formatBytes(Number(summary.footprint_bytes))} in ${count(summary.pages, "page")}`;
  const [loads, stores, fetches] = [summary.loads, summary.stores, summary.fetches].map((cell) =>
    formatCount(Number(cell)),
  );
  const levels = kinds
    .filter((row) => row.miss_rate !== null)
    .map(
      (row) =>
        `${row.level} (${formatBytes(Number(row.size_bytes))}) misses on ${percent(row.miss_rate)} of its accesses.`,
    );
  return {
    headline: `It touches ${touched}, with ${count(summary.references, "reference")} by ${count(summary.threads, "thread")}.`,
    reasons: [`Loads: ${loads}; stores: ${stores}; fetches: ${fetches}.`, ...levels],
  };
}

function schedulingAnswer(summary: Row): Answer {
  return {
    headline: `${count(summary.tasks, "task")} ran on ${count(summary.cpus, "CPU")}${summary.span_s === null ? "" : ` over ${time(summary.span_s)}`}.`,
    reasons: [
      `In all they ran for ${time(summary.cpu_s)}, and waited ${time(summary.wait_s)} for a CPU.`,
      `Context switches: ${formatCount(Number(summary.switches))}; migrations: ${formatCount(Number(summary.migrations))}.`,
    ],
  };
}

/** A trace that is a folder is stored as the files in it. */
function tracePath(results: Results): string | undefined {
  const paths = (metadata<Identity[]>(results, "inputs") ?? []).map(({ path }) => path);
  if (paths.length < 2) return paths[0];
  let folder = dirname(paths[0]);
  while (folder !== dirname(folder) && !paths.every((path) => path.startsWith(folder + sep)))
    folder = dirname(folder);
  return folder;
}

/** It is stored as typed, or as JSON if a program gave a mapping. */
function formatOf(results: Results): string | undefined {
  const text = textMetadata(results, "input_format");
  return text?.startsWith("{") ? labelOf(metadata<Spec>(results, "input_format") as Spec) : text;
}

function repeatOf(results: Results, { path = "-", workload }: Input, summary: Row): Repeat {
  const [machine, references] = [
    metadata<object>(results, "machine"),
    metadata<number>(results, "references"),
  ];
  const words = [
    ...(workload
      ? ["-w", labelOf(workload), "--seed", `${metadata(results, "seed")}`]
      : [/^-./.test(path) ? `./${path}` : path, "--input-format", formatOf(results) ?? `${summary.format}`]),
    ...(machine ? ["-m", MACHINE_FILE] : []),
    ...(references ? ["--references", `${references}`] : []),
  ];
  const command = `regionsim inspect ${words.map(shellWord).join(" ")} --out ${REPEAT_FOLDER}`;
  return { setup: machine && writeYaml(MACHINE_FILE, machine), command };
}

export function inspectContent(results: Results): Content {
  const [summary] = rowsIn(results, "summary");
  const input = { path: tracePath(results), workload: metadata<Spec>(results, "workload") };
  const isMemory = "miss_curve" in results.tables;
  const name = input.workload ? labelOf(input.workload) : input.path;
  const figures = isMemory ? memoryFigures(results) : schedulingFigures(results);
  return {
    title: input.workload ? "A generated workload" : `A ${isMemory ? "memory" : "scheduling"} trace`,
    subject: input.workload ? name : `${name === "-" ? "Standard input" : name}, read as ${summary.format}.`,
    answers: [isMemory ? memoryAnswer(summary, rowsIn(results, "miss_kinds")) : schedulingAnswer(summary)],
    figures: figures.filter(({ rows }) => rows.length > 0),
    mainTable: "summary",
    repeat: repeatOf(results, input, summary),
  };
}
