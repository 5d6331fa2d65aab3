// What a table's metadata says of the scenario behind its rows. In a sweep, each setting has a scenario of its own.
import type { Table } from "apache-arrow";
import { InputError } from "../base/errors.js";
import { printSetting } from "./printed.js";
import { axesOf } from "./roles.js";
import { groupRows } from "./rows.js";
import { type Cell, columnsOf, type Results, type Row, rowsOf } from "./table.js";

export interface StoredSource {
  readonly workload?: { readonly name: string; readonly program?: string; readonly profile?: string } | null;
}

export interface StoredVm extends StoredSource {
  readonly name?: string | null;
  readonly processes?: readonly StoredSource[] | null;
  readonly tasks?: readonly unknown[] | null;
}

export interface StoredScenario {
  readonly vms?: readonly StoredVm[];
  readonly loop?: boolean;
  readonly fast?: boolean | null;
}

/** The dotted paths in which a setting differs from the first, with their values. */
type Differences = Readonly<Record<string, unknown>>;

export function storedIn<T>(table: Table, key: string): T | undefined {
  try {
    return JSON.parse(table.schema.metadata.get(`regionsim.${key}`) ?? "null") ?? undefined;
  } catch {
    throw new InputError(`the tables' regionsim.${key} is damaged`, "Run the command that wrote them again");
  }
}

function withDifferences(first: StoredScenario, differences: Differences): StoredScenario {
  const set = (holder: unknown, [key, ...rest]: string[], value: unknown): unknown => {
    const copy = Object.assign(Array.isArray(holder) ? [] : {}, holder) as Record<string, unknown>;
    copy[key] = rest.length > 0 ? set(copy[key], rest, value) : value;
    return copy;
  };
  const edits = Object.entries(differences);
  return edits.reduce((scenario, [path, value]) => set(scenario, path.split("."), value) as object, first);
}

/** Each setting's value on each axis. The first releases did not store them, but their rows are in that order. */
function settingValues(table: Table, count: number): Cell[][] {
  const stored = storedIn<Cell[][]>(table, "setting_values");
  if (stored) return stored;
  const axes = axesOf(table);
  const seen = groupRows(rowsOf(table.select(axes)), axes).map(([row]) => axes.map((axis) => row[axis]));
  return seen.length === count ? seen : [];
}

/** Gives the scenario of any row of `table`, which must have all the axes' columns. */
export function scenarioFinder(table: Table): (row: Row) => StoredScenario {
  const first = storedIn<StoredScenario>(table, "scenario") ?? {};
  const settings = storedIn<Differences[]>(table, "settings") ?? [];
  const axes = axesOf(table);
  const places = new Map(
    settingValues(table, settings.length).map((values, at) => [JSON.stringify(values), at]),
  );
  return (row) =>
    withDifferences(first, settings[places.get(JSON.stringify(axes.map((axis) => row[axis]))) ?? 0] ?? {});
}

/** The words for the settings that are fast, if one value of one axis picks them out. */
function whereFast(table: Table, isFast: readonly boolean[]): string {
  const values = storedIn<Cell[][]>(table, "setting_values") ?? [];
  const fast = values[isFast.indexOf(true)] ?? [];
  const axis = fast.findIndex((cell, at) => values.every((own, row) => (own[at] === cell) === isFast[row]));
  if (axis < 0) return "in some settings";
  const name = axesOf(table)[axis];
  return `where ${name}=${printSetting(fast[axis], columnsOf(table).find((own) => own.name === name)?.unit)}`;
}

/** The sentence that goes wherever results of --fast are shown. Exact results have none. */
export function estimateNote(table: Table): string[] {
  const first = storedIn<StoredScenario>(table, "scenario")?.fast;
  const settings = storedIn<Differences[]>(table, "settings") ?? [{}];
  const isFast = settings.map((own) => ("fast" in own ? own.fast : first) === true);
  if (!isFast.includes(true)) return [];
  const where = isFast.includes(false) ? ` ${whereFast(table, isFast)}` : "";
  return [`Estimated with --fast${where}, from a sample of the cache's sets.`];
}

export function estimateNoteOf({ tables }: Results): string[] {
  return Object.values(tables).slice(0, 1).flatMap(estimateNote);
}
