// A table with a row for each record.

import { InputError } from "../../../base/errors.js";
import * as field from "../../../base/fields.js";
import { excerpt } from "../../../base/text.js";
import type { Batch, BatchBuilder } from "../../batch.js";
import type { ThreadBatch, TraceFormat } from "../../format.js";
import type { Input, ReadNotes } from "../../input.js";
import { checkRowLength, splitRecord } from "../../parsing/csv-dialect.js";
import { type Lines, MAX_LINE_BYTES, readLines } from "../../parsing/lines.js";
import { withRoom } from "../../reading/regroup.js";
import { PlainRows } from "./csv-bytes.js";
import { findHeader, firstRows, type Header, ROLES } from "./csv-header.js";
import { inferRadix, type Radix, Rows } from "./csv-rows.js";

/** A quoted cell may hold line breaks, but not more than this many. */
const MAX_RECORD_LINES = 100;

/** Puts lines together into rows, and checks their shape. */
class Records {
  /** The lines so far of a record whose quotes are still open. */
  open: string[] = [];
  /** Where the current record starts. */
  line = 0;

  constructor(
    private readonly rows: Rows,
    private readonly notes: ReadNotes,
  ) {}

  take(text: string, lines: Lines): void {
    const { line, delimiter, headings } = this.rows.header;
    if (lines.number <= line) return;
    if (this.open.length === 0) this.line = lines.number;
    const record = [...this.open, text].join("\n");
    // A thread's name may start with #, but then the row has its cells.
    const isComment = record.startsWith("#") && record.split(delimiter).length < headings.length;
    const row = isComment ? [] : splitRecord(record, delimiter);
    if (row === "open" && this.open.length < MAX_RECORD_LINES && record.length < MAX_LINE_BYTES) {
      this.open.push(text);
      return;
    }
    if (typeof row === "string") throw quoteError(lines.file, this.line);
    this.open = [];
    if (isComment) this.notes.skip("comment lines");
    else if (headings.every((heading, column) => row[column] === heading))
      this.notes.skip("repeated headers");
    else if (row.some(Boolean)) this.addRow(row, lines);
  }

  private addRow(row: readonly string[], lines: Lines): void {
    checkRowLength(row, this.rows.header, { file: lines.file, line: lines.number });
    this.rows.add(row, lines);
  }
}

const quoteError = (file: string, line: number): InputError =>
  new InputError("a row's quotes do not match", "Close each quoted cell, and double the quotes inside it", {
    file,
    line,
  });

/** Rows may change thread at every line, so a batch is sorted by thread before it is passed on. */
function* byThread(batch: Batch, { owners, threads }: Rows): Generator<ThreadBatch> {
  const tagged = (records: Batch, owner: number): ThreadBatch => ({
    ...records,
    thread: threads[owner].name,
    process: threads[owner].process,
  });
  let run = 1;
  while (run < batch.length && owners[run] === owners[0]) run++;
  if (run === batch.length) {
    yield tagged(batch, owners[0]);
    return;
  }
  const parts = new Map<number, BatchBuilder>();
  const { kind, address, size, gap } = batch;
  for (let at = 0; at < batch.length; at++) {
    let part = parts.get(owners[at]);
    if (!part?.room) {
      part = withRoom(part, 1);
      parts.set(owners[at], part);
    }
    part.add(kind[at], address[2 * at], address[2 * at + 1], size[at], gap[at]);
  }
  for (const [owner, part] of parts) yield tagged(part, owner);
}

function warnOfColumns({ headings, columns }: Header, notes: ReadNotes): void {
  const unused = headings.filter((heading, column) => heading && !Object.values(columns).includes(column));
  if (unused.length > 0)
    notes.warn(`These columns are not used: ${unused.slice(0, 20).map(excerpt).join(", ")}.`);
  if (columns.kind < 0)
    notes.warn("No column tells the kind, so every row is a load. Name one with csv:kind=HEADING.");
}

async function* read(
  input: Input,
  options: Record<string, unknown>,
  notes: ReadNotes,
): AsyncGenerator<ThreadBatch> {
  const header = findHeader(input.head, options);
  if (!header) {
    const wanted = ROLES.flatMap((role) =>
      options[role] ? excerpt(`${options[role]}`) : role === "address" ? role : [],
    );
    const remedy = "Name the columns as in --input-format csv:address=HEADING,kind=HEADING";
    throw new InputError(`no header has the columns ${wanted.join(", ")}`, remedy, { file: input.name });
  }
  warnOfColumns(header, notes);
  const radix = (options.radix as Radix | undefined) ?? inferRadix(input.head, header, notes);
  const rows = new Rows(input.name, header, radix, notes);
  const records = new Records(rows, notes);
  const plain = new PlainRows(rows);
  const batches = readLines(input, notes, {
    fast: (text, at, end, lines) =>
      lines.number < header.line || records.open.length > 0 ? at : plain.parse(text, at, end, lines),
    parse: (text, lines) => records.take(text, lines),
  });
  for await (const batch of batches) yield* byThread(batch, rows);
  if (records.open.length > 0) throw quoteError(input.name, records.line);
}

export const csv: TraceFormat = {
  name: "csv",
  summary: "CSV or TSV with named columns and a row for each record",
  options: {
    ...Object.fromEntries(
      ROLES.map((role) => [role, field.text().optional().describe(`The heading of the ${role} column`)]),
    ),
    radix: field.choice(["hex", "decimal"]).optional().describe("The base of addresses that have no 0x"),
  },

  detect(head) {
    const header = findHeader(head, {});
    if (!header) return "no";
    if (header.columns.kind >= 0) return "certain";
    // With no kinds, a header in a comment is that of a profiler's samples.
    if (header.headings[0].startsWith("#")) return "no";
    return firstRows(head, header, 10).every((row) => /^[\da-f]/i.test(row[header.columns.address] ?? ""))
      ? "certain"
      : "no";
  },

  hasThreads(head, options) {
    const columns = findHeader(head, options)?.columns;
    return columns !== undefined && (columns.thread >= 0 || columns.process >= 0);
  },

  read,
};
