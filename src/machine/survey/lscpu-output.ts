// Cuts what lscpu prints into its three parts, in any order and as text or JSON: the summary, the table of
// caches (-C), and the table of CPUs (-e or -p). Keys and headings are put in lower case.
import { stripVTControlCharacters } from "node:util";
import { InputError } from "../../base/errors.js";
import { isMapping } from "../../base/letter-case.js";

export const REMEDY = "Give what `LC_ALL=C lscpu; lscpu -C; lscpu -p` prints";

export interface Field {
  readonly key: string;
  readonly value: string;
  readonly line?: number;
}

/** A blank cell is left out. */
export type Row = ReadonlyMap<string, string>;

export interface LscpuOutput {
  readonly summary: Field[];
  readonly caches: Row[];
  /** A CPU's cache ids are one cell, such as `0:0:0:0` under `l1d:l1i:l2:l3`. */
  readonly cpus: Row[];
}

const CACHE_HEADER = /^NAME\s.*\b(ONE|ALL)-SIZE\b/i;
const CACHE_ROW = /^L\d[di]?\s/i;
const EXTENDED_HEADER = /^(?=.*\bCPU\b)(?=.*\b(CORE|L1d?|MAXMHZ)\b)[a-z\d:%\s-]+$/i;
const PARSABLE_HEADER = /^#\s*(?=.*\bCPU\b)[a-z\d:%-]*(,[a-z\d:%-]*)+$/i;

function rowOf(headings: readonly string[], cells: readonly unknown[]): Row {
  const pairs = headings.map((heading, at): [string, string] => [
    heading.toLowerCase(),
    `${cells[at] ?? ""}`.trim(),
  ]);
  return new Map(pairs.filter(([, cell]) => cell !== "" && cell !== "-"));
}

/** Any cell may be blank. The others can then be told only by the heading that they are aligned with. */
function cacheRow(header: string, text: string): Row | undefined {
  const [headings, cells] = [header, text].map((line) => [...line.matchAll(/\S+/g)]);
  const names = headings.map(([name]) => name);
  if (cells.length === headings.length)
    return rowOf(
      names,
      cells.map(([cell]) => cell),
    );
  const endOf = (word: RegExpExecArray): number => word.index + word[0].length;
  const isUnder = (heading: RegExpExecArray, cell: RegExpExecArray): boolean =>
    /^\d/.test(cell[0]) ? endOf(cell) === endOf(heading) : cell.index === heading.index;
  const placed = headings.map((heading) => cells.find((cell) => isUnder(heading, cell))?.[0]);
  return placed.filter(Boolean).length === cells.length ? rowOf(names, placed) : undefined;
}

/** -p parts the cache ids by commas too, and a CPU that lacks a level has fewer of them. */
function parsableRow(header: string, text: string): Row {
  const [headings, cells] = [header.replace(/^#\s*/, "").split(","), text.split(",")];
  const isLevel = (heading: string): boolean => /^L\d[di]?$/i.test(heading);
  const first = headings.findIndex(isLevel);
  if (first < 0) return rowOf(headings, cells);
  const columnsAfter = headings.length - 1 - headings.findLastIndex(isLevel);
  const joined = (items: string[]): string[] => {
    const end = Math.max(first, items.length - columnsAfter);
    return [...items.slice(0, first), items.slice(first, end).join(":"), ...items.slice(end)];
  };
  return rowOf(joined(headings), joined(cells));
}

function readText(text: string, file: string, output: LscpuOutput): void {
  let header = "";
  for (const [index, line] of text
    .split("\n")
    .map((each) => each.trim())
    .entries()) {
    const isCpuRow = /^[\d-]/.test(line) && !line.includes(": ");
    if (CACHE_ROW.test(line) && CACHE_HEADER.test(header) && !line.includes(":")) {
      const row = cacheRow(header, line);
      const remedy = "Give lscpu's output with its spaces as they were";
      if (!row)
        throw new InputError("the row has blank cells, and is not aligned with its header", remedy, {
          file,
          line: index + 1,
        });
      output.caches.push(row);
    } else if (isCpuRow && PARSABLE_HEADER.test(header)) output.cpus.push(parsableRow(header, line));
    else if (isCpuRow && EXTENDED_HEADER.test(header))
      output.cpus.push(rowOf(header.split(/\s+/), line.split(/\s+/)));
    else if (/:(\s|$)/.test(line)) {
      const colon = line.search(/:(\s|$)/);
      output.summary.push({
        key: line.slice(0, colon).trim().toLowerCase(),
        value: line.slice(colon + 1).trim(),
        line: index + 1,
      });
    } else if (
      line.length < 1024 &&
      [CACHE_HEADER, EXTENDED_HEADER, PARSABLE_HEADER].some((each) => each.test(line))
    )
      header = line;
  }
}

/** The text of a value that JSON gave, or undefined for one that has none. */
const textOf = (value: unknown): string | undefined =>
  typeof value === "object" || value === undefined ? undefined : `${value}`;
const entriesOf = (list: unknown): Record<string, unknown>[] =>
  Array.isArray(list) ? list.filter(isMapping) : [];

function readJson(document: Record<string, unknown>, output: LscpuOutput): void {
  const waiting = entriesOf(document.lscpu).reverse();
  for (let entry = waiting.pop(); entry; entry = waiting.pop()) {
    const key = textOf(entry.field)?.replace(/:\s*$/, "").toLowerCase() ?? "";
    output.summary.push({ key, value: textOf(entry.data) ?? "" });
    for (const child of entriesOf(entry.children).reverse()) waiting.push(child);
  }
  for (const part of ["caches", "cpus"] as const) {
    for (const entry of entriesOf(document[part]))
      output[part].push(rowOf(Object.keys(entry), Object.values(entry).map(textOf)));
  }
}

/** Reads each JSON document in `text`, and returns the rest with its lines where they were. */
function withoutJson(text: string, file: string, output: LscpuOutput): string {
  const lines = text.split("\n");
  let [start, depth] = [0, 0];
  for (const [index, line] of lines.entries()) {
    if (depth === 0 && !/^\s*\{/.test(line)) continue;
    if (depth === 0) start = index;
    for (const [token] of line.matchAll(/"(?:[^"\\]|\\.?)*"?|[{}]/g))
      depth += token === "{" ? 1 : token === "}" ? -1 : 0;
    if (depth > 0 && index < lines.length - 1) continue;
    let document: Record<string, unknown>;
    try {
      document = JSON.parse(lines.slice(start, index + 1).join("\n"));
    } catch {
      throw new InputError("the JSON that starts here is not valid", REMEDY, { file, line: start + 1 });
    }
    readJson(document, output);
    lines.fill("", start, index + 1);
  }
  return lines.join("\n");
}

export function splitOutput(text: string, file: string): LscpuOutput {
  const output: LscpuOutput = { summary: [], caches: [], cpus: [] };
  // On a terminal lscpu prints its headers in bold, and a log of the session keeps the codes for that.
  const plain = stripVTControlCharacters(text)
    .replaceAll("\0", "")
    .replace(/\r\n?/g, "\n")
    .replace(/\p{Zs}/gu, " ");
  readText(withoutJson(plain, file, output), file, output);
  return output;
}
