// Each row of a `vms` table beside the baseline's row for the same VM and seed. A ranking is made of these.
import type { Table } from "apache-arrow";
import type { Column } from "../base/column.js";
import { printSetting } from "./printed.js";
import { kindsOf } from "./program-kinds.js";
import { axesOf } from "./roles.js";
import { groupRows } from "./rows.js";
import { scenarioFinder, storedIn } from "./stored-scenario.js";
import { columnsOf, type Row, rowsOf } from "./table.js";

const KEPT = [
  "seed",
  "scheduler",
  "vm",
  "speedup",
  "speedup_basis",
  "instructions",
  "elapsed_s",
  "cpu_s",
  "response_mean_s",
];

export interface Pairing {
  readonly row: Row;
  /** None if the baseline has no such VM, or its run failed. */
  readonly baseline?: Row;
  readonly kind: string;
  /** The row's values on the axes that a sweep's `baseline` names, such as `start=2`. They are ranked too. */
  readonly variant: string;
  /** Its values on the other axes. Only rows that agree in these are compared. */
  readonly context: string;
  /** A VM that the baseline never ran has no speedup. The others had its share, so their mean would mislead. */
  readonly isWhole: boolean;
}

function nameOf(row: Row, axes: readonly Column[]): string {
  return axes.map(({ name, unit }) => `${name}=${printSetting(row[name], unit)}`).join(", ");
}

/** The setting that a sweep names as its baseline, such as `start=2`. */
export function baselineSetting(table: Table): string {
  const cells = storedIn<Row>(table, "baseline") ?? {};
  return nameOf(
    cells,
    columnsOf(table).filter(({ name }) => Object.hasOwn(cells, name)),
  );
}

/** For a replay or a sweep. */
export function pairingsOf(vms: Table): Pairing[] {
  const axisNames = axesOf(vms);
  const columns = columnsOf(vms);
  const isKept = (name: string): boolean =>
    [...KEPT, ...axisNames].includes(name) || name.startsWith("time_");
  const rows = rowsOf(vms.select(columns.map(({ name }) => name).filter(isKept)));
  const named = storedIn<Row>(vms, "baseline") ?? {};
  const axes = columns.filter(({ name }) => axisNames.includes(name));
  const [varied, others] = [true, false].map((is) =>
    axes.filter(({ name }) => Object.hasOwn(named, name) === is),
  );
  const scenarioOf = scenarioFinder(vms);

  return groupRows(rows, [...others.map(({ name }) => name), "seed"]).flatMap((compared) => {
    const runs = groupRows(compared, [...axisNames, "scheduler"]);
    const first = runs.find(([row]) => varied.every(({ name }) => row[name] === named[name])) ?? [];
    const baselines = new Map(first.map((row) => [row.vm, row]));
    const isWhole = !first.some((row) => row.cpu_s === 0 && Number(row.time_waiting_s) > 0);
    return runs.flatMap((run) => {
      const kinds = kindsOf(
        scenarioOf(run[0]),
        run.map(({ vm }) => `${vm}`),
      );
      const [variant, context] = [varied, others].map((some) => nameOf(run[0], some));
      return run.map((row, at) => ({
        row,
        baseline: baselines.get(row.vm),
        kind: kinds[at],
        variant,
        context,
        isWhole,
      }));
    });
  });
}
