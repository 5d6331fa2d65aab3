// The `uses` table of inspect, summed by function and by data.
import type { Use } from "../../analysis/naming/uses.js";
import { dataName, totalsBy } from "../../analysis/naming/wording.js";
import { groupBy } from "../../base/collections.js";
import { type Results, rowsOf } from "../table.js";

type UseRow = Use & { readonly references: number; readonly misses: number | null };

export interface Ranked {
  readonly name: string;
  /** Of all misses, or without a machine of all references. */
  readonly share: number;
  /** For a function, the data that has most of its share. For data, the function. */
  readonly partner: string | null;
}

export interface TopUses {
  readonly measure: "misses" | "references";
  /** The largest first. A generated program has no functions. */
  readonly functions: readonly Ranked[];
  readonly data: readonly Ranked[];
}

export function topUses({ uses }: Results["tables"]): TopUses {
  const rows = (uses ? rowsOf(uses) : []) as unknown as UseRow[];
  const measure = rows.some(({ misses }) => misses) ? "misses" : "references";
  const amountOf = (row: UseRow): number => row[measure] ?? 0;
  const all = rows.reduce((sum, row) => sum + amountOf(row), 0);
  const rank = (nameOf: (use: Use) => string | null, partnerOf: (use: Use) => string | null): Ranked[] => {
    if (rows.every((row) => nameOf(row) === null)) return [];
    const groups = groupBy(rows, nameOf);
    return totalsBy(rows, nameOf, amountOf)
      .filter(([, amount]) => amount > 0)
      .map(([name, amount]) => ({
        name: name ?? "[unknown]",
        share: amount / all,
        partner: totalsBy(groups.get(name) ?? [], partnerOf, amountOf)[0][0],
      }));
  };
  const functionOf = (use: Use): string | null => use.function;
  return { measure, functions: rank(functionOf, dataName), data: rank(dataName, functionOf) };
}
