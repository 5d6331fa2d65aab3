// A scheduling table as text.

import { isUtf8 } from "node:buffer";
import { InputError } from "../../../base/errors.js";
import { CODE_PAGE_WARNING } from "../../../base/text.js";
import type { Input, ReadNotes } from "../../input.js";
import {
  firstRows,
  type HeaderRow,
  possibleHeaders,
  rowsFit,
  suppliedHeadings,
  supplyHeader,
} from "../../parsing/csv-dialect.js";
import { TableRows } from "../../parsing/table-rows.js";
import type { Schedule, SchedulingFormat } from "../../scheduling/format.js";
import { findHeader as findMemoryHeader } from "../memory/csv-header.js";
import { type Columns, csvOptions, findColumns } from "./csv-columns.js";
import { ScheduleTable } from "./table.js";
import { TextLines } from "./text-lines.js";

interface Header extends HeaderRow {
  readonly columns: Columns;
}

/** Tells a record from a title or a comment. Its other cells may still be at fault. */
function isRecord(row: readonly string[], { cpu, start }: Columns): boolean {
  return [cpu, start].every((column) => /^[\d.]/.test(row[column?.index ?? -1] ?? ""));
}

function findHeader(head: Uint8Array, mapping: Record<string, unknown>): Header | undefined {
  const mayName = (text: string): boolean => mapping.cpu !== undefined || /cpu|core/i.test(text);
  for (const row of possibleHeaders(head, mayName)) {
    const columns = findColumns(row.headings, mapping);
    if (!columns) continue;
    if (!row.couldBeProse || rowsFit(head, row, (cells) => isRecord(cells, columns)))
      return { ...row, columns };
  }
  return undefined;
}

function suppliedHeader(head: Uint8Array, options: Record<string, unknown>): Header | undefined {
  const headings = suppliedHeadings(options.columns as string[]);
  const columns = findColumns(headings, options);
  return columns && { ...supplyHeader(head, headings, (row) => isRecord(row, columns)), columns };
}

async function read(input: Input, options: Record<string, unknown>, notes: ReadNotes): Promise<Schedule> {
  const { head, name: file } = input;
  const header = options.columns ? suppliedHeader(head, options) : findHeader(head, options);
  if (!header) {
    const remedy =
      "Name them as in --input-format csv:task=HEADING,cpu=HEADING,start=HEADING, or if there is no header, " +
      "as in csv:columns=task+cpu+start_us+end_us";
    throw new InputError("no header has columns for task, cpu and start", remedy, { file });
  }
  const { columns, delimiter } = header;
  const table = new ScheduleTable(
    file,
    columns,
    { ...options, format: "csv", isCommaSeparated: delimiter === "," },
    notes,
  );
  // A later row may show how to read the decimal mark of an earlier one.
  for (const row of firstRows(head, header, Number.POSITIVE_INFINITY)) table.cells.learnFrom(row);

  const rows = new TableRows(file, header, (row) => isRecord(row, columns), notes);
  const lines = new TextLines(input);
  await lines.read((text) => {
    const row = rows.take(text, lines.number);
    if (!row) return;
    if (/[\x80-\xff]/.test(text) && !isUtf8(Buffer.from(text, "latin1"))) notes.warn(CODE_PAGE_WARNING);
    table.add(row, rows.line);
  });
  rows.finish();
  return table.finish();
}

export const csv: SchedulingFormat = {
  name: "csv",
  summary: "A table with a row for each stay on a CPU, or for each switch",
  options: csvOptions,
  detect: (head) => (findHeader(head, {}) && !findMemoryHeader(head, {}) ? "certain" : "no"),
  read,
};
