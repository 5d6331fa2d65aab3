// Finds the header of a table of memory references, and which of its columns is which.
import { createRequire } from "node:module";
import { decodeText } from "../../base/text.js";
import { headText } from "../lines.js";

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

/** The header may follow a title, within this many lines. */
const HEADER_LINES = 50;
const DELIMITERS = [",", ";", "\t", "|"];

export interface Header {
  /** From 1. */
  readonly line: number;
  readonly delimiter: string;
  readonly headings: readonly string[];
  /** The index of each role's column, or -1. */
  readonly columns: Readonly<Record<Role, number>>;
}

let csvParse: typeof import("csv-parse/sync") | undefined;

/** The cells of one record, given as Latin-1. "open" if a quoted cell goes on past the end of the text. */
export function splitRecord(text: string, delimiter: string): string[] | "open" | "malformed" {
  const decode = (cell: string): string =>
    (/[\x80-\xff]/.test(cell) ? decodeText(Buffer.from(cell, "latin1")) : cell).trim();
  if (!text.includes('"')) return text.split(delimiter).map(decode);
  csvParse ??= createRequire(import.meta.url)("csv-parse/sync") as typeof import("csv-parse/sync");
  try {
    const options = { delimiter, record_delimiter: "\n", relax_quotes: true, trim: delimiter !== "\t" };
    const rows = csvParse.parse(Buffer.from(text, "latin1"), { ...options, encoding: "latin1" });
    return rows.length === 1 ? rows[0].map(decode) : "malformed";
  } catch (error) {
    return (error as { code?: string }).code === "CSV_QUOTE_NOT_CLOSED" ? "open" : "malformed";
  }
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
  for (const [index, text] of headText(head).split(/\r?\n/, HEADER_LINES).entries()) {
    // Spares a binary file the work.
    if (mapping.address === undefined && !/addr|\b[vpe]a\b/i.test(text)) continue;
    const delimiters = DELIMITERS.filter((each) => text.includes(each));
    for (const delimiter of delimiters.length > 0 ? delimiters : [","]) {
      const headings = splitRecord(text, delimiter);
      const columns = typeof headings === "string" ? undefined : findColumns(headings, mapping);
      if (!columns || typeof headings === "string") continue;
      const header = { line: index + 1, delimiter, headings, columns };
      if (!best || rolesIn(header) > rolesIn(best)) best = header;
    }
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
