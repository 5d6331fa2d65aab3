// A choice of a table's rows and columns, with means over seeds and a pivot: the table that goes in a paper.

import type { Table } from "apache-arrow";
import type { Column } from "../base/column.js";
import { InputError } from "../base/errors.js";
import { parseBytes, parseHertz, parseNanoseconds, parseNumber, SECOND } from "../base/units.js";
import { printSetting } from "./printed.js";
import { axesOf, endsOf, intervalOf, isKey, pivotedName } from "./roles.js";
import { batchesOf, groupRows } from "./rows.js";
import { describeSample } from "./statistics.js";
import { buildTable, type Cell, columnsOf, type Row } from "./table.js";

const MAX_PARTS = 1000;

/** These list events. An event under one seed has no counterpart under another, so they are never averaged. */
const EVENT_TABLES = ["regions", "decisions", "requests", "schedule"];

/** It is text, but is found by the run and may differ between seeds. Rows are never parted by it unasked. */
const BASIS = "speedup_basis";

export interface View {
  /** By default all. Without `seed` among them, numbers are means over the seeds. */
  readonly columns?: readonly string[];
  /** The column whose values each get a copy of the measured columns. */
  readonly pivot?: string;
  /** Each is `column=value`. Several values of one column are alternatives. */
  readonly where?: readonly string[];
}

type Finder = (name: string) => Column;

function parseCell(text: string, { type, unit }: Column): Cell | undefined {
  if (text === "") return null;
  if (type === "text") return text;
  if (type === "boolean") return [true, false].find((value) => `${value}` === text);
  if (unit === "B") return parseBytes(text);
  if (unit === "s") return parseNumber(text) ?? (parseNanoseconds(text) ?? Number.NaN) / SECOND;
  return parseNumber(text) ?? parseHertz(text);
}

/** The rows that meet the conditions. To save memory they hold only the columns `kept` and those compared. */
function selectRows(table: Table, where: readonly string[], find: Finder, kept: readonly string[]): Row[] {
  const wanted = new Map<string, (Cell | undefined)[]>();
  for (const condition of where) {
    const [, name, text] = /^([^=]+)=(.*)$/s.exec(condition) ?? [];
    if (!name) throw new InputError(`--where ${condition} is no condition`, "Give COLUMN=VALUE");
    const own = find(name);
    const cell = parseCell(text, own);
    const cells = new Set<Cell>();
    for (const each of table.getChild(name) ?? []) cells.add(typeof each === "bigint" ? Number(each) : each);
    if (cell === undefined || !cells.has(cell)) {
      const some = [...cells].slice(0, 20).map((each) => printSetting(each ?? "", own.unit));
      throw new InputError(`no row has ${condition}`, `Choose among: ${some.join(", ")}`);
    }
    wanted.set(name, [...(wanted.get(name) ?? []), cell]);
  }
  const rows: Row[] = [];
  for (const batch of batchesOf(table.select([...new Set([...kept, ...wanted.keys()])]))) {
    rows.push(...batch.filter((row) => [...wanted].every(([name, cells]) => cells.includes(row[name]))));
  }
  return rows;
}

/** The keys that must be shown beside the `chosen` ones, or rows about different things would look alike. */
function missingKeys(rows: readonly Row[], chosen: readonly string[], keys: readonly string[]): string[] {
  const added: string[] = [];
  for (const key of keys) {
    const groups = groupRows(rows, [...chosen, ...added]);
    if (groups.some((group) => group.some((row) => row[key] !== group[0][key]))) added.push(key);
  }
  return added;
}

function refuseAlike(): never {
  throw new InputError("some rows differ only in what they measure", "Leave out --pivot, and keep the seed");
}

function meanOverSeeds(seeds: readonly Row[], measures: readonly Column[]): Row {
  if (groupRows(seeds, ["seed"]).length < seeds.length) refuseAlike();
  const cells = measures.flatMap(({ name }) => {
    const sample = seeds.flatMap((row) => (row[name] as number | null) ?? []);
    const {
      mean = null,
      mean_low = null,
      mean_high = null,
    } = sample.length > 0 ? describeSample(sample) : {};
    const [low, high] = endsOf(name);
    return Object.entries({ [name]: mean, [low]: mean_low, [high]: mean_high });
  });
  return { ...seeds[0], ...Object.fromEntries(cells) };
}

/** The pivot: rows that differ only in `pivot` become one, with a copy of each measure for each of its values. */
function spread(rows: readonly Row[], keys: readonly Column[], measures: readonly Column[], pivot: Column) {
  const partOf = (row: Row): string => printSetting(row[pivot.name] ?? "all", pivot.unit);
  const parts = [...new Set(rows.map(partOf))];
  if (parts.length > MAX_PARTS) {
    throw new InputError(
      `${pivot.name} has over ${MAX_PARTS} values`,
      "Pivot on another column, or use --where",
    );
  }
  const pairs = measures.flatMap((own) =>
    parts.map((part) => ({ own, part, name: pivotedName(own.name, part) })),
  );
  const wide = groupRows(
    rows,
    keys.map(({ name }) => name),
  ).map((group): Row => {
    const byPart = new Map(group.map((row) => [partOf(row), row]));
    if (byPart.size < group.length) refuseAlike();
    const cells = pairs.map(({ own, part, name }) => [name, byPart.get(part)?.[own.name] ?? null]);
    return { ...group[0], ...Object.fromEntries(cells) };
  });
  return { rows: wide, columns: [...keys, ...pairs.map(({ own, name }) => ({ ...own, name }))] };
}

export function viewOf(table: Table, tableName: string, { columns, pivot, where = [] }: View): Table {
  if (!columns && pivot === undefined && where.length === 0) return table;
  const all = columnsOf(table);
  const axes = axesOf(table);
  const namesOf = (some: readonly Column[]): string[] => some.map(({ name }) => name);
  const find: Finder = (name) => {
    const found = all.find((each) => each.name === name);
    if (found) return found;
    throw new InputError(`${tableName} has no column "${name}"`, `Choose among: ${namesOf(all).join(", ")}`);
  };
  const withIntervals = (columns ?? namesOf(all)).flatMap((name) => [name, ...intervalOf(name, table)]);
  const chosen = [...new Set(withIntervals)].map(find).filter(({ name }) => name !== pivot);
  const across = pivot === undefined ? [] : [find(pivot)];
  const measures = chosen.filter((each) => !isKey(each, axes));
  const shownKeys = namesOf([...chosen.filter((each) => isKey(each, axes)), ...across]);
  if (across.length > 0 && (!isKey(across[0], axes) || measures.length === 0)) {
    const remedy = "Pivot on a column such as scheduler or an axis, and choose one such as speedup";
    throw new InputError(`there is nothing to spread over ${pivot}`, remedy);
  }

  const keys = namesOf(all.filter((each) => isKey(each, axes)));
  let rows = selectRows(table, where, find, [...keys, ...namesOf(measures)]);
  const averaged =
    !shownKeys.includes("seed") && !EVENT_TABLES.includes(tableName) && groupRows(rows, ["seed"]).length > 1;
  const added = missingKeys(
    rows,
    shownKeys,
    keys.filter((key) => key !== BASIS && (!averaged || key !== "seed")),
  );
  let shown = [...added.map(find), ...chosen];
  if (averaged) {
    rows = groupRows(rows, [...added, ...shownKeys]).map((seeds) => meanOverSeeds(seeds, measures));
    shown = shown.flatMap((own): Column[] => {
      const names = [own.name, ...endsOf(own.name)];
      return measures.includes(own) ? names.map((name) => ({ ...own, name, type: "real" })) : [own];
    });
  }
  if (across.length > 0) {
    const [own, spreading] = [true, false].map((key) => shown.filter((each) => isKey(each, axes) === key));
    ({ rows, columns: shown } = spread(rows, own, spreading, across[0]));
  }
  const view = buildTable(shown, rows, {});
  for (const [key, value] of table.schema.metadata) view.schema.metadata.set(key, value);
  if (pivot !== undefined) view.schema.metadata.set("regionsim.pivot", pivot);
  return view;
}
