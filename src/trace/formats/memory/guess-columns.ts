// Many courses and simulators write a trace with no header: on each line an address, a word for its kind, and
// perhaps more. This finds those two columns from what the first lines hold.
import { range } from "../../../base/collections.js";
import { PAGE_BYTES } from "../../../base/units.js";
import { Kind } from "../../batch.js";
import { ALL_DELIMITERS, firstRows } from "../../parsing/csv-dialect.js";
import { hashLines, median } from "../../parsing/head.js";
import { NUMBER } from "./csv-header.js";
import { kindOfWord } from "./kind-words.js";

const SAMPLE_LINES = 200;
const MAX_COLUMNS = 8;
/** The share of lines that must agree. The rest get an error of their own when they are read. */
const AGREEMENT = 0.75;
/** `# 0 7fffed80 4`: a load (0) or a store (1), an address and a count of instructions. */
const HASH_RECORD = /^\s*#\s+[01]\s+(?:0x)?[0-9a-f]+\s+\d+\s*$/i;

export interface Guess {
  /** The index of the column of kinds. */
  readonly kind: number;
  /** The columns that could be the address. With more than one, the user must choose. */
  readonly addresses: readonly number[];
  /** The different words in the column of kinds. */
  readonly words: readonly string[];
}

const isMarkedHex = (cell: string): boolean => /[a-fx]/i.test(cell);

/** Those that pass `test`, or all if none does. */
function prefer<T>(items: T[], test: (item: T) => boolean): T[] {
  return items.some(test) ? items.filter(test) : items;
}

/** Sizes and counts are small, and times are decimal and never fall. What is left could be an address. */
function likelyAddresses(rows: readonly string[][], numeric: number[]): number[] {
  const cellsOf = (column: number): string[] =>
    rows.map((row) => row[column] ?? "").filter((cell) => NUMBER.test(cell));
  const isHex = (column: number): boolean => cellsOf(column).some(isMarkedHex);
  const valuesOf = (column: number): number[] => {
    const radix = isHex(column) ? 16 : 10;
    return cellsOf(column).map((cell) => Number.parseInt(cell, radix));
  };
  const isTime = (column: number): boolean =>
    !isHex(column) && valuesOf(column).every((value, at, values) => at === 0 || value >= values[at - 1]);
  const large = numeric.filter((column) => median(valuesOf(column)) >= PAGE_BYTES && !isTime(column));
  return large.length > 0 ? large : prefer(numeric, isHex);
}

function guessFrom(all: string[][], options: Record<string, unknown>): Guess | undefined {
  const isAccess = (cell = ""): boolean => (kindOfWord(cell, options) ?? Kind.compute) <= Kind.fetch;
  // What stands above the first line with a kind and a number is a title.
  const first = all.findIndex(
    (row) => row.some((cell) => isAccess(cell)) && row.some((cell) => NUMBER.test(cell)),
  );
  if (first < 0) return undefined;
  const rows = all.slice(first);
  const columnsWhere = (test: (cell: string) => boolean): number[] =>
    range(MAX_COLUMNS).filter(
      (column) => rows.filter((row) => test(row[column] ?? "")).length >= AGREEMENT * rows.length,
    );
  const kinds = columnsWhere(isAccess);
  const numeric = columnsWhere((cell) => NUMBER.test(cell)).filter((column) => column !== kinds[0]);
  // A longer line is a log, which is likely to hold several accesses.
  const isShort = median(rows.map((row) => row.filter(Boolean).length)) <= MAX_COLUMNS;
  if (kinds.length !== 1 || numeric.length === 0 || !isShort) return undefined;
  const words = new Set(rows.map((row) => row[kinds[0]]).filter((cell) => isAccess(cell)));
  return { kind: kinds[0], addresses: likelyAddresses(rows, numeric), words: [...words] };
}

export function guessColumns(head: Uint8Array, options: Record<string, unknown> = {}): Guess | undefined {
  // A binary file has zeros near its start, and is spared the work.
  if (head.subarray(0, 256).includes(0)) return undefined;
  const hashed = hashLines(head);
  const records = hashed.filter((text) => HASH_RECORD.test(text)).length;
  if (records > 0 && records >= AGREEMENT * hashed.length) return { kind: 1, addresses: [2], words: [] };
  for (const delimiter of ALL_DELIMITERS) {
    const guess = guessFrom(firstRows(head, { line: 0, delimiter }, SAMPLE_LINES), options);
    if (guess) return guess;
  }
  return undefined;
}

/** Whether the lines have kinds that `known` does not match, so that a format with only those is the wrong one. */
export function hasOtherKinds(head: Uint8Array, known: RegExp): boolean {
  return guessColumns(head)?.words.some((word) => !known.test(word)) ?? false;
}
