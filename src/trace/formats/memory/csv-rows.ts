// What the cells of a row mean. Every row could be read here; csv-bytes.ts takes the plain ones first.

import { unguarded } from "../../../base/csv-cell.js";
import { excerpt } from "../../../base/text.js";
import { Kind, LAST_KIND, MAX_GAP } from "../../batch.js";
import { MAIN_THREAD } from "../../format.js";
import type { ReadNotes } from "../../input.js";
import { firstRows, isMissing, ROUNDED_FROM } from "../../parsing/csv-dialect.js";
import type { Lines } from "../../parsing/lines.js";
import type { ThreadLabel } from "../../reading/blocks.js";
import { MAX_THREADS, tooManyThreads } from "../../reading/regroup.js";
import { type Header, type Role, stemOf } from "./csv-header.js";
import { kindOfWord, MODIFY, ownKind } from "./kind-words.js";

export type Radix = "hex" | "decimal";

/** Among this many different hexadecimal addresses, some would have a letter. */
const DECIMAL_EVIDENCE = 100;
const ROUNDED = /^\d+[.,]\d+e[+-]?\d+$|^\d+e[+-]\d+$/i;
/** A whole number, perhaps as a float is printed. Three zeros could be thousands. */
const WHOLE = /^(0x[0-9a-f]+|\d+)$|^(\d+)[.,](?!000$)0+$/i;

/** A count has no fraction, so `1,200` parts thousands. Only `4,000` could also be a 4 that was printed as a float. */
const GROUPED = /^(?!\d+[.,]000$)[1-9]\d{0,2}([.,\s'’])\d{3}(?:\1\d{3})*$/;

/** The value of a cell such as 1e+05, unless it is so large that a spreadsheet may have rounded it. */
function exactExponent(cell: string): number | undefined {
  const value = ROUNDED.test(cell) ? Number(cell.replace(",", ".")) : -1;
  return value >= 0 && value < ROUNDED_FROM ? value : undefined;
}

/** The name under which the options of this header's format are given. */
const formatOf = ({ isSupplied }: Header): string => (isSupplied ? "lines" : "csv");

/** The base of addresses that have no 0x, if the heading or the first rows leave no doubt. */
export function inferRadix(head: Uint8Array, header: Header, notes: ReadNotes): Radix | undefined {
  const { headings, columns } = header;
  if (/hex/i.test(headings[columns.address])) return "hex";
  if (/dec(imal)?\W*$/i.test(headings[columns.address])) return "decimal";
  const accesses = firstRows(head, header, 2000).filter(
    (row) => (kindOfWord(row[columns.kind] ?? "") ?? 0) <= Kind.fetch,
  );
  const cells = accesses.map((row) => row[columns.address] ?? "");
  if (cells.some((cell) => /^\d*[a-f][0-9a-f]*$/i.test(cell) && !/^\d+e\d\d?$/i.test(cell))) return "hex";
  if (cells.some((cell) => WHOLE.exec(cell)?.[2])) return "decimal";
  if (new Set(cells.filter((cell) => /^[1-9]\d*$/.test(cell))).size < DECIMAL_EVIDENCE) return undefined;
  notes.warn(
    `Its addresses are read as decimal, since none has 0x or a letter. Otherwise give ${formatOf(header)}:radix=hex.`,
  );
  return "decimal";
}

export class Rows {
  /** In order of first appearance. */
  readonly threads: ThreadLabel[] = [];
  /** The thread of each record in the batch being filled. */
  owners = new Uint16Array(0);
  private readonly threadNumbers = new Map<string, number>();
  private readonly processNumbers = new Map<string, number>();

  constructor(
    private readonly file: string,
    readonly header: Header,
    readonly radix: Radix | undefined,
    private readonly options: Record<string, unknown>,
    private readonly notes: ReadNotes,
  ) {}

  add(row: readonly string[], lines: Lines): void {
    const { batch } = lines;
    const { columns } = this.header;
    const kind = columns.kind < 0 ? Kind.load : this.kindOf(row[columns.kind]);
    if (kind === undefined) {
      throw lines.error(
        `${excerpt(row[columns.kind])} is no kind of record`,
        `Give one of: ${Object.keys(Kind).join(", ")}, modify; or name your own words, as in ${formatOf(this.header)}:load=WORD,store=WORD`,
      );
    }
    const first = batch.length;
    let gap = this.count(row, "gap", lines);
    if (gap > MAX_GAP || (gap > 0 && kind > Kind.fetch)) {
      batch.addControl(Kind.compute, gap);
      gap = 0;
    }
    if (kind > Kind.fetch) batch.addControl(kind as Kind, this.count(row, "address", lines));
    else {
      const [address, size] = [this.address(row[columns.address], lines), this.count(row, "size", lines)];
      lines.addNumber(kind === MODIFY ? Kind.load : kind, address, size, gap);
      if (kind === MODIFY) lines.addNumber(Kind.store, address, size);
    }
    this.ownersFor(lines).fill(this.threadOf(row[columns.thread], row[columns.process]), first, batch.length);
  }

  ownersFor({ batch }: Lines): Uint16Array {
    if (this.owners.length < batch.capacity) this.owners = new Uint16Array(batch.capacity);
    return this.owners;
  }

  kindOf(cell: string): number | undefined {
    const { headings, columns } = this.header;
    const own = ownKind(cell, this.options);
    if (own !== undefined) return own;
    const stem = stemOf(headings[columns.kind]);
    if (/^is(write|store)$/.test(stem))
      return [/^(0|false)$/i, /^(1|true)$/i]
        .map((truth, kind) => (truth.test(cell) ? kind : undefined))
        .find((kind) => kind !== undefined);
    if (!/^\d+$/.test(cell)) return kindOfWord(cell);
    // A table exported from an arrow trace has its numbers for all kinds.
    if (Number(cell) > (stem === "kind" && columns.gap >= 0 ? LAST_KIND : Kind.fetch)) return undefined;
    this.notes.warn("Kinds that are numbers are read as 0 for a load, 1 for a store and 2 for a fetch.");
    return Number(cell);
  }

  threadOf(name = "", process = ""): number {
    const key = `${process.length}/${process}${name}`;
    const known = this.threadNumbers.get(key);
    if (known !== undefined) return known;
    if (this.threads.length === MAX_THREADS) throw tooManyThreads(this.file);
    if (!this.processNumbers.has(process)) this.processNumbers.set(process, this.processNumbers.size);
    this.threadNumbers.set(key, this.threads.length);
    return (
      this.threads.push({
        name: unguarded(name) || process || MAIN_THREAD,
        process: this.processNumbers.get(process) ?? 0,
      }) - 1
    );
  }

  /** As `Lines.addNumber` takes it. */
  private address(cell: string, lines: Lines): string {
    if (/^0x[0-9a-f]+$|^0*\d$/i.test(cell)) return cell;
    if (this.radix === "hex" && /^[0-9a-f]+$/i.test(cell)) return `0x${cell}`;
    const [, plain, float] = WHOLE.exec(cell) ?? [];
    if (this.radix === "decimal" && (plain ?? float)) return plain ?? float;
    const shown = `the address ${excerpt(cell)}`;
    if (ROUNDED.test(cell)) {
      throw lines.error(
        `${shown} has lost digits, as in a spreadsheet`,
        "Export the column again, as text with all its digits",
      );
    }
    if (!/^[0-9a-f]+$/i.test(cell))
      throw lines.error(`${shown} is not a whole number`, "Write it like 0x7ffc0f38");
    const format = formatOf(this.header);
    const remedy = `Write 0x before hexadecimal ones, or give --input-format ${format}:radix=hex or ${format}:radix=decimal`;
    if (this.radix === "decimal") throw lines.error(`${shown} is not decimal`, remedy);
    throw lines.error(`${shown} could be hexadecimal or decimal`, remedy);
  }

  /** Whether the heading of a size or gap column says that it is hexadecimal, as `size_hex` does. */
  isHex(role: Role): boolean {
    return role !== "address" && /hex/i.test(this.header.headings[this.header.columns[role]] ?? "");
  }

  /** Decimal unless it has 0x or its heading says so, whatever the base of addresses. A missing value is 0. */
  private count(row: readonly string[], role: Role, lines: Lines): number {
    const column = this.header.columns[role];
    const cell = isMissing(row[column] ?? "") ? "0" : row[column];
    const [, plain, float] = WHOLE.exec(this.isHex(role) ? cell.replace(/^(0x)?/i, "0x") : cell) ?? [];
    const grouped = GROUPED.test(cell) ? cell.replace(/\D/g, "") : undefined;
    const value = Number(plain ?? float ?? grouped ?? exactExponent(cell));
    if (Number.isSafeInteger(value)) return value;
    const problem = `${excerpt(row[column])} in column ${excerpt(this.header.headings[column])} is not a whole number below 2^53`;
    throw lines.error(problem, "Write all its digits, with no sign or separators");
  }
}
