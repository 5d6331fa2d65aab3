// The `sides` table in words: which parts of a program ran on separate caches.
import { dataName, shortened, totalsBy } from "../analysis/naming/wording.js";
import { groupBy } from "../base/collections.js";
import { formatNanoseconds, SECOND } from "../base/units.js";
import type { RunRows } from "../simulation/measure/rows.js";
import { type Results, rowsOf } from "./table.js";

export type SideRow = RunRows["sides"][number] & { readonly scheduler?: string };

/** Code or data belongs to a cache that has this share of its loads and stores. */
const OWN_SHARE = 0.75;
/** Of all the VM's loads and stores: the least that makes a side, and the least that is named. */
const LEAST_SIDE = 0.05;
const LEAST_TOLD = 0.01;
const MAX_PARTS_TOLD = 5;
const MAX_SHARED_TOLD = 3;
const MAX_SPLITS_TOLD = 3;
const NAME_CHARACTERS = 52;
const DATA_CHARACTERS = 32;
const NUMBERS = ["Two", "Three", "Four"];

export const NO_SYMBOL_NOTE = "[FILE+OFFSET] is code that has no symbol, by its 4 KiB page in that file.";

export interface Told {
  readonly headline: string;
  /** One that starts with a space goes under the one before. */
  readonly reasons: readonly string[];
}

interface Part {
  /** Null for one that no cache has to itself. */
  readonly cache: number | null;
  readonly share: number;
  readonly rows: readonly SideRow[];
}

const shareOf = ({ reference_share }: SideRow): number => reference_share;
const percent = (share: number): string => `${Math.round(100 * share)}%`;
const time = (seconds: number): string => formatNanoseconds(seconds * SECOND);

export const lacksSymbol = (name: unknown): boolean => /^\[(.*\+)?0x[\da-f]+\]$/s.test(`${name}`);

/** What a row is mainly known by: its function, or in a generated program its structure. */
export const subjectOf = (row: SideRow): string => row.function ?? dataName(row) ?? "[unknown]";

function partOf(rows: readonly SideRow[]): Part {
  const byCache = totalsBy(rows, ({ cache }) => cache, shareOf);
  const all = byCache.reduce((sum, [, share]) => sum + share, 0);
  const [[cache, share]] = byCache;
  if (share < OWN_SHARE * all) return { cache: null, share: all, rows };
  return { cache, share, rows: rows.filter((row) => row.cache === cache) };
}

/** One function may work on other data on each side, so one without a cache of its own is divided by its data. */
function partsOf(rows: readonly SideRow[]): Part[] {
  const parts = [...groupBy(rows, subjectOf).values()].flatMap((ofSubject) => {
    const whole = partOf(ofSubject);
    if (whole.cache !== null) return [whole];
    const pieces = [...groupBy(ofSubject, dataName).values()].map(partOf);
    const byCache = groupBy(pieces, ({ cache }) => cache);
    return Array.from(byCache, ([cache, same]) => ({
      cache,
      share: same.reduce((sum, { share }) => sum + share, 0),
      rows: same.flatMap((piece) => piece.rows),
    }));
  });
  return parts.filter(({ share }) => share >= LEAST_TOLD).sort((a, b) => b.share - a.share);
}

function describePart({ share, rows }: Part): string {
  const name = shortened(subjectOf(rows[0]), NAME_CHARACTERS);
  const data = totalsBy(rows, dataName, shareOf)
    .filter(([known, own], rank) => known !== null && (rank === 0 || own >= share / 4))
    .map(([known]) => known as string);
  const both = data.slice(0, 2).join(" and ");
  const used = both.length <= DATA_CHARACTERS ? both : data[0];
  const on = rows[0].function !== null && used ? `, on ${shortened(used, DATA_CHARACTERS)}` : "";
  return `  ${percent(share).padStart(3)} ${name}${on}`;
}

/** The rows of each scheduler and VM, where two caches or more had a real share. The most even split comes first. */
export function splitsIn({ sides }: Results["tables"]): SideRow[][] {
  const rows = (sides ? rowsOf(sides) : []) as unknown as SideRow[];
  const secondShare = (own: SideRow[]): number => totalsBy(own, ({ cache }) => cache, shareOf)[1]?.[1] ?? 0;
  return [...groupBy(rows, ({ scheduler, vm }) => JSON.stringify([scheduler, vm])).values()]
    .filter((own) => secondShare(own) >= LEAST_SIDE)
    .sort((a, b) => secondShare(b) - secondShare(a));
}

function describeSplit(rows: readonly SideRow[]): Told {
  const [{ scheduler, start_s, end_s }] = rows;
  const vm = shortened(rows[0].vm, DATA_CHARACTERS);
  const parts = partsOf(rows);
  const sides = totalsBy(rows, ({ cache }) => cache, shareOf)
    .map(([cache, share]) => ({ cache, share, own: parts.filter((part) => part.cache === cache) }))
    .filter(({ share }) => share >= LEAST_SIDE)
    .sort((a, b) => a.cache - b.cache);
  const count = NUMBERS[sides.length - 2] ?? `${sides.length}`;
  const under = `Under ${shortened(scheduler ?? "the map", DATA_CHARACTERS)}`;
  const isNamed = sides.filter(({ own }) => own.length > 0).length > 1;
  // The advisor has no scheduler column, and keeps only the rows of a map that gains.
  const named =
    scheduler === undefined
      ? `${count} parts of ${vm} want separate caches.`
      : `${under}, ${count.toLowerCase()} parts of ${vm} run on separate caches.`;
  const shared = parts.filter(({ cache }) => cache === null).slice(0, MAX_SHARED_TOLD);
  const told = [...sides.flatMap(({ own }) => own.slice(0, MAX_PARTS_TOLD)), ...shared];
  return {
    headline: isNamed
      ? named
      : `${under}, ${vm} divides the same code and data among ${sides.length} caches.`,
    reasons: [
      ...sides.flatMap(({ cache, share, own }) => [
        `Cache ${cache} has ${percent(share)} of its loads and stores${own.length > 0 ? ":" : "."}`,
        ...own.slice(0, MAX_PARTS_TOLD).map(describePart),
      ]),
      ...(shared.length > 0 ? ["On more than one cache:", ...shared.map(describePart)] : []),
      `The shares are of a sample, taken under one map from ${time(start_s)} to ${time(end_s)}.`,
      ...(told.some((part) => lacksSymbol(part.rows[0].function)) ? [NO_SYMBOL_NOTE] : []),
    ],
  };
}

/** For the tables of a replay or of the advisor. Empty if no program with names was split. */
export function describeSides(tables: Results["tables"]): Told[] {
  const splits = splitsIn(tables);
  const told = splits.slice(0, MAX_SPLITS_TOLD).map(describeSplit);
  const rest = splits.length - told.length;
  return told.map((each, at) =>
    rest > 0 && at === told.length - 1
      ? { ...each, reasons: [...each.reasons, `The sides table has ${rest} more.`] }
      : each,
  );
}
