// What a sweep's page is drawn from: the rows of its summary, and the mean speedup of each kind of program.
import type { Table } from "apache-arrow";
import type { Column } from "../../base/column.js";
import { formatBytes, formatNanoseconds, SECOND } from "../../base/units.js";
import type { Pairing } from "../../tables/pairings.js";
import { rankingsBySetting } from "../../tables/ranking.js";
import { axesOf } from "../../tables/roles.js";
import { groupRows } from "../../tables/rows.js";
import { cutMiddle, MAX_LABEL_CHARACTERS } from "../../tables/short-names.js";
import { storedIn } from "../../tables/stored-scenario.js";
import { type Cell, columnsOf, type Row, rowsOf } from "../../tables/table.js";
import { formatNumber } from "../markup.js";
import { distinct } from "../rows.js";
import { numberOrNull } from "./content.js";
import { labellerOf } from "./labels.js";

export interface Summary {
  /** Those that take more than one value. */
  readonly axes: readonly Column[];
  readonly rows: readonly Row[];
  /** Each VM's speedups. The first scheduler has some only if the sweep names a setting as its baseline. */
  readonly byVm: readonly Row[];
  /** Their means. If there are several kinds of program, each has its own, and both lists give it under KIND. */
  readonly means: readonly Row[];
  /** Whether a row is about the very run that the speedups are taken against. */
  isBaseline(row: Row): boolean;
}

/** A key that is not the name of any axis. */
export const KIND = "\0kind";

export function formatSetting(cell: Cell, { unit }: Column): string {
  if (typeof cell !== "number") return cutMiddle(`${cell}`, MAX_LABEL_CHARACTERS);
  if (unit === "Hz") return `${formatNumber(cell / 1e9, 9)} GHz`;
  if (unit === "B") return formatBytes(cell);
  return unit === "s" ? formatNanoseconds(cell * SECOND) : formatNumber(cell, 9);
}

/** Ratios are averaged geometrically over the seeds, and the rest arithmetically. */
export function estimate(row: Row): Record<"value" | "low" | "high", number | null> {
  const mean = `${row.metric}`.endsWith("speedup") ? "geomean" : "mean";
  const low = numberOrNull(row[`${mean}_low`]);
  return {
    value: numberOrNull(row[mean]),
    // Student's interval can reach below zero, where no metric does.
    low: low && Math.max(0, low),
    high: numberOrNull(row[`${mean}_high`]),
  };
}

/** In the form of the summary's rows for `geomean_speedup`, which would mix the kinds. */
function meansByKind(pairings: readonly Pairing[], axes: readonly string[]): Row[] {
  return rankingsBySetting(pairings).flatMap(({ kind, standings, pairings: own }) => {
    const setting = Object.fromEntries(axes.map((axis) => [axis, own[0].row[axis]]));
    const asListed = distinct(own, ({ row }) => row.scheduler);
    return standings
      .toSorted((a, b) => asListed.indexOf(a.scheduler) - asListed.indexOf(b.scheduler))
      .map(({ scheduler, speedup, interval: [low = null, high = null] }) => ({
        ...setting,
        scheduler,
        vm: null,
        [KIND]: kind,
        metric: "geomean_speedup",
        geomean: speedup,
        geomean_low: low,
        geomean_high: high,
      }));
  });
}

export function readSummary(summary: Table, pairings: readonly Pairing[]): Summary {
  const [label, names] = [labellerOf(summary), axesOf(summary)];
  const rows = label(rowsOf(summary));
  const axes = columnsOf(summary).filter(
    ({ name }) => names.includes(name) && distinct(rows, (row) => row[name]).length > 1,
  );
  // An axis may set the schedulers, so each setting has a first one of its own.
  const keyOf = (row: Row): string => JSON.stringify([row.scheduler, ...names.map((name) => row[name])]);
  const firsts = new Set(groupRows(rows, names).map(([row]) => keyOf(row)));
  const named = Object.entries(storedIn<Row>(summary, "baseline") ?? {});
  const isBaseline = (row: Row): boolean =>
    firsts.has(keyOf(row)) && named.every(([axis, cell]) => row[axis] === cell);
  const isShown = (row: Row): boolean => named.length > 0 || !isBaseline(row);
  const ofMetric = (name: string): Row[] => rows.filter(({ metric }) => metric === name);
  const isMixed = distinct(pairings, ({ kind }) => kind).length > 1;
  const means = isMixed ? label(meansByKind(pairings, names)) : ofMetric("geomean_speedup");
  const vmKeyOf = (row: Row): string => keyOf(row) + row.vm;
  const labelled = isMixed ? label(pairings.map(({ row, kind }) => ({ ...row, [KIND]: kind }))) : [];
  const kinds = new Map(labelled.map((row) => [vmKeyOf(row), row[KIND]]));
  const byVm = ofMetric("speedup")
    .filter(isShown)
    .map((row) => (isMixed ? { ...row, [KIND]: kinds.get(vmKeyOf(row)) ?? null } : row));
  return { axes, rows, byVm, means: means.filter(isShown), isBaseline };
}
