// Names as a person reads them.
import { posix } from "node:path";
import type { Data } from "./uses.js";

/** A C++ symbol can have thousands of characters. */
const MAX_NAME_CHARACTERS = 80;
const MAX_LISTED = 3;
const LEAST_LISTED_SHARE = 0.05;

/** At most `most` characters, on one line. It keeps both ends, as overloads and copies differ only at the last. */
export function shortened(name: string, most = MAX_NAME_CHARACTERS): string {
  const characters = [...name.replace(/\p{Cc}/gu, "?")];
  if (characters.length <= most) return characters.join("");
  const tail = Math.floor((most - 3) / 3);
  return [...characters.slice(0, most - 3 - tail), "...", ...characters.slice(-tail)].join("");
}

/** The variable, or else the mapping without its folder. */
export function dataName({ mapping, variable }: Data): string | null {
  return variable ?? (mapping === null ? null : posix.basename(mapping));
}

/** The sum for each key, the largest first. */
export function totalsBy<Item, Key>(
  items: Iterable<Item>,
  keyOf: (item: Item) => Key,
  amountOf: (item: Item) => number,
): [key: Key, total: number][] {
  const totals = new Map<Key, number>();
  for (const item of items) totals.set(keyOf(item), (totals.get(keyOf(item)) ?? 0) + amountOf(item));
  return [...totals].sort(([, a], [, b]) => b - a);
}

/** Such as "fill (70%); scan (28%)", from totals that have the largest first. Null if none has a name. */
export function listWithShares(totals: readonly [name: string | null, total: number][]): string | null {
  const whole = totals.reduce((sum, [, total]) => sum + total, 0);
  const listed = totals
    .filter(([name]) => name !== null)
    .filter(([, total], rank) => rank === 0 || total >= LEAST_LISTED_SHARE * whole)
    .slice(0, MAX_LISTED)
    .map(([name, total]) => `${shortened(name as string)} (${Math.round((100 * total) / whole)}%)`);
  return listed.length > 0 ? listed.join("; ") : null;
}
