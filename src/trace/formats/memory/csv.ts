// A table with a row for each record: `csv` if it has a header, and `lines` if it has none.

import { range } from "../../../base/collections.js";
import { InputError } from "../../../base/errors.js";
import * as field from "../../../base/fields.js";
import { excerpt } from "../../../base/text.js";
import type { Batch, BatchBuilder } from "../../batch.js";
import type { ThreadBatch, TraceFormat } from "../../format.js";
import type { Input, ReadNotes } from "../../input.js";
import { firstRows, nameList } from "../../parsing/csv-dialect.js";
import { headText } from "../../parsing/head.js";
import { readLines } from "../../parsing/lines.js";
import { TableRows } from "../../parsing/table-rows.js";
import { withRoom } from "../../reading/regroup.js";
import { PlainRows } from "./csv-bytes.js";
import { findColumns, findHeader, type Header, hasAddress, ROLES, suppliedHeader } from "./csv-header.js";
import { inferRadix, type Radix, Rows } from "./csv-rows.js";
import { type Guess, guessColumns } from "./guess-columns.js";
import { ACCESS_NAMES } from "./kind-words.js";

type Options = Record<string, unknown>;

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

function warnOfColumns({ headings, columns, isSupplied }: Header, notes: ReadNotes): void {
  const unused = headings.filter((heading, column) => heading && !Object.values(columns).includes(column));
  if (unused.length > 0)
    notes.warn(`These columns are not used: ${unused.slice(0, 20).map(excerpt).join(", ")}.`);
  const remedy = isSupplied ? "Put kind among the columns" : "Name one with csv:kind=HEADING";
  if (columns.kind < 0) notes.warn(`No column tells the kind, so every row is a load. ${remedy}.`);
}

/** The value of `columns` that reads column `address` as the address. */
function namesFor({ kind }: Guess, address: number): string[] {
  const nameOf = (column: number): string =>
    column === kind ? "kind" : column === address ? "address" : "skip";
  return range(Math.max(kind, address) + 1).map(nameOf);
}

function guessedHeader(input: Input, options: Options, notes: ReadNotes): Header | undefined {
  const guess = guessColumns(input.head, options);
  if (!guess) return undefined;
  const choices = guess.addresses.map((address) => namesFor(guess, address));
  if (choices.length > 1) {
    const problem = `the address could be column ${guess.addresses.map((column) => column + 1).join(" or ")}`;
    const specs = choices.map((names) => `lines:columns=${names.join("+")}`);
    throw new InputError(problem, `Give --input-format ${specs.join(" or ")}`, { file: input.name });
  }
  const [columns] = choices;
  const header = suppliedHeader(input.head, { ...options, columns }) as Header;
  const width = Math.max(
    0,
    ...firstRows(input.head, header, 200).map((row) => row.findLastIndex(Boolean) + 1),
  );
  const unused = range(width).filter(
    (column) => !header.headings[column] && !(header.hasHashRecords && column === 0),
  );
  if (unused.length === 0) return header;
  notes.warn(
    `It has no header, and is read as lines:columns=${columns.join("+")}. These columns are not used: ` +
      `${unused
        .slice(0, 20)
        .map((column) => column + 1)
        .join(", ")}. To use one, name it there as size, gap, thread or process.`,
  );
  return { ...header, headings: range(width).map((column) => header.headings[column] ?? "") };
}

function missingColumns(options: Options, file: string): InputError {
  const wanted = ROLES.flatMap((role) =>
    options[role] ? excerpt(`${options[role]}`) : role === "address" ? role : [],
  );
  const remedy =
    "Name the columns as in --input-format csv:address=HEADING,kind=HEADING, or if there is no header, " +
    "as in lines:columns=skip+kind+address";
  return new InputError(`no header has the columns ${wanted.join(", ")}`, remedy, { file });
}

async function* readTable(
  input: Input,
  header: Header,
  options: Options,
  notes: ReadNotes,
): AsyncGenerator<ThreadBatch> {
  warnOfColumns(header, notes);
  const radix = (options.radix as Radix | undefined) ?? inferRadix(input.head, header, notes);
  const rows = new Rows(input.name, header, radix, options, notes);
  // No kind starts with #, so where the kind comes first, such a line is a record that was commented out.
  const isRecord = (row: string[]): boolean => header.columns.kind !== 0 && hasAddress(row, header.columns);
  const table = new TableRows(input.name, header, isRecord, notes);
  const plain = new PlainRows(rows);
  const batches = readLines(input, notes, {
    fast: (text, at, end, lines) =>
      lines.number < header.line || table.isWithinRow ? at : plain.parse(text, at, end, lines),
    parse(text, lines) {
      const row = table.take(text, lines.number);
      if (row) rows.add(row, lines);
    },
  });
  for await (const batch of batches) yield* byThread(batch, rows);
  table.finish();
}

const namedHeader = (head: Uint8Array, options: Options): Header | undefined =>
  options.columns ? suppliedHeader(head, options) : findHeader(head, options);

const namesThreads = (header?: Header): boolean =>
  header !== undefined && (header.columns.thread >= 0 || header.columns.process >= 0);

const cellOptions = {
  radix: field.choice(["hex", "decimal"]).optional().describe("The base of addresses that have no 0x"),
  columns: nameList()
    .refine((names) => findColumns(names, {}) !== undefined, {
      error:
        "it names no address. Give names such as skip+thread+address+size+kind, " +
        "or for a schedule task+cpu+start_us+end_us",
    })
    .optional()
    .describe("The columns of a file with no header, such as skip+kind+address"),
  ...Object.fromEntries(
    ACCESS_NAMES.map((name) => [name, nameList().optional().describe(`The file's own words for a ${name}`)]),
  ),
};

export const csv: TraceFormat = {
  name: "csv",
  summary: "A table with named columns and a row for each record",
  options: {
    ...Object.fromEntries(
      ROLES.map((role) => [role, field.text().optional().describe(`The heading of the ${role} column`)]),
    ),
    ...cellOptions,
  },

  detect(head) {
    const header = findHeader(head, {});
    if (!header) return "no";
    const isInComment = /^\s*#/.test(headText(head).split("\n", header.line)[header.line - 1]);
    // Other formats' files describe their own columns in a comment, and their reading must then win.
    if (header.columns.kind >= 0) return isInComment ? "possible" : "certain";
    // With no kinds, a header in a comment is that of a profiler's samples.
    if (isInComment) return "no";
    return firstRows(head, header, 10).every((row) => /^[\da-f]/i.test(row[header.columns.address] ?? ""))
      ? "certain"
      : "no";
  },

  hasThreads: (head, options) => namesThreads(namedHeader(head, options)),

  async *read(input, options, notes) {
    const isMapped = ROLES.some((role) => options[role] !== undefined);
    const header =
      namedHeader(input.head, options) ?? (isMapped ? undefined : guessedHeader(input, options, notes));
    if (!header) throw missingColumns(options, input.name);
    yield* readTable(input, header, options, notes);
  },
};

export const lines: TraceFormat = {
  name: "lines",
  summary: "Lines with no header: an address and a word for its kind, or the columns that you name",
  options: cellOptions,
  detect: (head) => (guessColumns(head) ? "possible" : "no"),
  hasThreads: (head, options) => options.columns !== undefined && namesThreads(suppliedHeader(head, options)),

  async *read(input, options, notes) {
    const header = options.columns
      ? suppliedHeader(input.head, options)
      : guessedHeader(input, options, notes);
    if (!header) {
      const remedy = "Name the columns, as in --input-format lines:columns=skip+kind+address";
      throw new InputError("its lines have no word for a kind beside an address", remedy, {
        file: input.name,
      });
    }
    yield* readTable(input, header, options, notes);
  },
};
