// Finds the header of a table of memory references, and which of its columns is which.
import {
  type HeaderRow,
  possibleHeaders,
  rowsFit,
  suppliedHeadings,
  supplyHeader,
} from "../../parsing/csv-dialect.js";
import { kindOfWord } from "./kind-words.js";

/** The headings that stand for each role, best first, in lower case and without separators. */
const HEADINGS = {
  address: [
    "address",
    "addr",
    "vaddr",
    "va",
    "virtualaddress",
    "dataaddress",
    "memoryaddress",
    "memaddr",
    "ea",
    "paddr",
    "pa",
    "physicaladdress",
  ],
  kind: ["kind", "type", "op", "operation", "access", "accesstype", "rw", "iswrite", "isstore"],
  size: ["size", "bytes", "length", "len"],
  gap: ["gap"],
  thread: ["thread", "tid", "threadid"],
  process: ["process", "pid", "processid"],
};
export type Role = keyof typeof HEADINGS;
export const ROLES = Object.keys(HEADINGS) as Role[];

export interface Header extends HeaderRow {
  /** The index of each role's column, or -1. */
  readonly columns: Readonly<Record<Role, number>>;
}

/** A whole number in either base. */
export const NUMBER = /^(?:0x)?[0-9a-f]+$/i;

/** "Address (hex)" and "size_bytes" are "address" and "size". */
export function stemOf(heading: string): string {
  return heading
    .toLowerCase()
    .replace(/[^a-z]/g, "")
    .replace(/(?<=.)(?:hex|dec|decimal|bytes)$/, "");
}

/** The column of each role, if there is an address column and every column that `mapping` names. */
export function findColumns(
  headings: readonly string[],
  mapping: Record<string, unknown>,
): Header["columns"] | undefined {
  const stems: (string | undefined)[] = headings.map(stemOf);
  const columns = { address: -1, kind: -1, size: -1, gap: -1, thread: -1, process: -1 };
  for (const role of ROLES.filter((each) => mapping[each] !== undefined)) {
    columns[role] = headings.findIndex(
      (heading) => heading.toLowerCase() === `${mapping[role]}`.toLowerCase(),
    );
    if (columns[role] < 0) return undefined;
    stems[columns[role]] = undefined;
  }
  for (const role of ROLES.filter((each) => mapping[each] === undefined)) {
    columns[role] = HEADINGS[role].map((name) => stems.indexOf(name)).find((index) => index >= 0) ?? -1;
  }
  return columns.address >= 0 ? columns : undefined;
}

/** Tells a record from a title or a comment. Its other cells may still be at fault. */
export function hasAddress(row: readonly string[], { address }: Header["columns"]): boolean {
  return NUMBER.test(row[address] ?? "");
}

const rolesIn = ({ columns }: Header): number => ROLES.filter((role) => columns[role] >= 0).length;

/** Of the first lines that have an address column and all that `mapping` names, the one with most roles. */
export function findHeader(head: Uint8Array, mapping: Record<string, unknown>): Header | undefined {
  let best: Header | undefined;
  const mayName = (text: string): boolean => mapping.address !== undefined || /addr|\b[vpe]a\b/i.test(text);
  for (const row of possibleHeaders(head, mayName)) {
    const columns = findColumns(row.headings, mapping);
    if (!columns || (best && rolesIn({ ...row, columns }) <= rolesIn(best))) continue;
    if (!row.couldBeProse || rowsFit(head, row, (cells) => hasAddress(cells, columns)))
      best = { ...row, columns };
  }
  return best;
}

/** The header that the `columns` option supplies. The option's schema has checked that it names an address. */
export function suppliedHeader(head: Uint8Array, options: Record<string, unknown>): Header | undefined {
  const headings = suppliedHeadings(options.columns as string[]);
  const columns = findColumns(headings, options);
  if (!columns) return undefined;
  // A title such as "Trace 1" has a number where the address belongs, but no kind beside it.
  const hasKind = (row: string[]): boolean =>
    columns.kind < 0 ||
    /^(\d+|true|false)$/i.test(row[columns.kind]) ||
    kindOfWord(row[columns.kind], options) !== undefined;
  return { ...supplyHeader(head, headings, (row) => hasAddress(row, columns) && hasKind(row)), columns };
}
