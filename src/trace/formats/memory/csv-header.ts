// Finds the header of a table of memory references, and which of its columns is which.
import { type HeaderRow, possibleHeaders, splitRecord } from "../../parsing/csv-dialect.js";
import { headText } from "../../parsing/head.js";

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

/** "Address (hex)" and "size_bytes" are "address" and "size". */
export function stemOf(heading: string): string {
  return heading
    .toLowerCase()
    .replace(/[^a-z]/g, "")
    .replace(/(?<=.)(?:hex|dec|decimal|bytes)$/, "");
}

function findColumns(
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

const rolesIn = ({ columns }: Header): number => ROLES.filter((role) => columns[role] >= 0).length;

/** Of the first lines that have an address column and all that `mapping` names, the one with most roles. */
export function findHeader(head: Uint8Array, mapping: Record<string, unknown>): Header | undefined {
  let best: Header | undefined;
  const mayName = (text: string): boolean => mapping.address !== undefined || /addr|\b[vpe]a\b/i.test(text);
  for (const row of possibleHeaders(head, mayName)) {
    const columns = findColumns(row.headings, mapping);
    if (columns && (!best || rolesIn({ ...row, columns }) > rolesIn(best))) best = { ...row, columns };
  }
  return best;
}

/** The rows that follow the header within `head`, but for one that may be cut. */
export function firstRows(head: Uint8Array, { line, delimiter }: Header, count: number): string[][] {
  const lines = headText(head).split(/\r?\n/).slice(line);
  if (lines.length > count || head.length >= 2 ** 16)
    lines.length = Math.max(0, Math.min(count, lines.length - 1));
  return lines
    .map((text) => splitRecord(text, delimiter))
    .filter((row): row is string[] => typeof row !== "string" && row.some(Boolean));
}
