// A table with a row for each stay on a CPU, or for each switch.

import { isUtf8 } from "node:buffer";
import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import type { Options } from "csv-parse";
import { InputError, type Location } from "../../../base/errors.js";
import { CODE_PAGE_WARNING } from "../../../base/text.js";
import { formatCount } from "../../../base/units.js";
import { copies, type Input, type ReadNotes } from "../../input.js";
import { checkRowLength, decodeCell, type HeaderRow, possibleHeaders } from "../../parsing/csv-dialect.js";
import { MAX_LINE_BYTES } from "../../parsing/lines.js";
import type { Departure } from "../../scheduling/demand.js";
import type { Schedule, SchedulingFormat } from "../../scheduling/format.js";
import { MAX_STAYS, ScheduleBuilder, type TaskLog } from "../../scheduling/schedule-builder.js";
import { findHeader as findMemoryHeader } from "../memory/csv-header.js";
import { Cells, type Columns, csvOptions, findColumns, type Unit } from "./csv-columns.js";
import { departureOf } from "./linux-events.js";

const DIALECT: Options = {
  encoding: "latin1",
  record_delimiter: ["\r\n", "\n"],
  relax_column_count: true,
  relax_quotes: true,
  max_record_size: MAX_LINE_BYTES,
};

interface Header extends HeaderRow {
  readonly columns: Columns;
}

interface StayRow {
  readonly line: number;
  readonly cpu: number;
  readonly task: TaskLog | null;
  readonly start: number;
  readonly end: number;
  readonly departure: Departure;
}

function findHeader(head: Uint8Array, mapping: Record<string, unknown>): Header | undefined {
  for (const row of possibleHeaders(head, (text) => text !== "")) {
    const columns = findColumns(row.headings, mapping);
    if (columns) return { ...row, columns };
  }
  return undefined;
}

class CsvReader {
  private readonly builder: ScheduleBuilder;
  private readonly cells: Cells;
  private readonly stays: StayRow[] = [];
  private line: number;
  private rows = 0;

  constructor(
    private readonly file: string,
    private readonly header: Header,
    unit: Unit | undefined,
    private readonly notes: ReadNotes,
  ) {
    const { columns } = header;
    const isPerfetto = columns.start?.heading === "ts" && columns.duration?.heading === "dur";
    if (isPerfetto && !unit) notes.warn("ts and dur are taken as nanoseconds, as Perfetto writes them.");
    this.line = header.line;
    this.builder = new ScheduleBuilder(notes, this.where);
    this.cells = new Cells(columns, unit ?? (isPerfetto ? "ns" : undefined), this.where);
  }

  readonly where = (): Location => ({ file: this.file, line: this.line });

  add(raw: readonly string[], line: number): void {
    this.line = line;
    const row = raw.map(decodeCell);
    const { columns } = this.header;
    if (line <= this.header.line || row.every((cell) => cell === "")) return;
    checkRowLength(row, this.header, this.where());
    if (++this.rows > MAX_STAYS) {
      throw new InputError(`it has over ${formatCount(MAX_STAYS)} rows`, "Give a part of it", this.where());
    }
    if (!isUtf8(Buffer.from(raw.join(), "latin1"))) {
      this.notes.warn(CODE_PAGE_WARNING);
    }
    const task = this.taskIn(row, "task");
    if (task) task.name = this.cells.label(row, "name") || task.name;
    if (task) task.group = this.cells.label(row, "group") || task.group;
    if (task && this.cells.text(row, "ready")) this.builder.wake(this.cells.instantNs(row, "ready"), task);
    if (columns.end || columns.duration) this.addStay(row, task);
    else this.addSwitch(row, task);
  }

  finish(): Schedule {
    if (this.rows === 0) throw new InputError("no rows follow the header", "Check the file", this.where());
    const busyUntil = new Map<number, number>();
    for (const { line, cpu, task, start, end, departure } of this.stays.sort(
      (a, b) => a.start - b.start || a.end - b.end,
    )) {
      this.line = line;
      if (start < (busyUntil.get(cpu) ?? start)) {
        throw new InputError(`the row overlaps another on CPU ${cpu}`, "Check the times", this.where());
      }
      busyUntil.set(cpu, end);
      this.builder.enter(cpu, start, task);
      this.builder.leave(cpu, end, task, departure);
    }
    const schedule = this.builder.finish();
    // The end of a stay is a switch too, though it has no row of its own.
    const lastEnd = Math.max(...busyUntil.values());
    return this.stays.length > 0 ? { ...schedule, spanNs: lastEnd - this.stays[0].start } : schedule;
  }

  private addStay(row: readonly string[], task: TaskLog | null): void {
    const { cells } = this;
    const start = cells.instantNs(row, "start");
    // Perfetto gives a stay that the trace's end cut a length of -1.
    if (["", "-1"].includes(cells.text(row, cells.columns.end ? "end" : "duration"))) {
      this.notes.skip("stays on a CPU whose end is missing");
      return;
    }
    const end = cells.columns.end ? cells.instantNs(row, "end") : start + cells.durationNs(row);
    if (end < start) throw new InputError("the row ends before it starts", "Check the times", this.where());
    this.stays.push({
      line: this.line,
      cpu: cells.cpu(row),
      task,
      start,
      end,
      departure: this.departure(row),
    });
  }

  private addSwitch(row: readonly string[], task: TaskLog | null): void {
    const cpu = this.cells.cpu(row);
    const time = this.cells.instantNs(row, "start");
    const previous = this.cells.columns.previous ? this.taskIn(row, "previous") : this.builder.running(cpu);
    if (previous !== undefined) this.builder.leave(cpu, time, previous, this.departure(row));
    this.builder.enter(cpu, time, task);
  }

  private departure(row: readonly string[]): Departure {
    const state = this.cells.text(row, "state");
    if (state === "") return this.cells.columns.ready ? "unknown" : "asleep";
    return /^preempt/i.test(state) ? "runnable" : departureOf(state.toUpperCase());
  }

  private taskIn(row: readonly string[], role: "task" | "previous"): TaskLog | null {
    const id = this.cells.label(row, role);
    const isLinuxIdle = id === "0" && /[pt]id$/.test(this.cells.columns[role]?.stem ?? "");
    return isLinuxIdle || /^(|<?idle>?|swapper(\/\d+)?)$/i.test(id) ? null : this.builder.task(id);
  }
}

async function read(input: Input, options: Record<string, unknown>, notes: ReadNotes): Promise<Schedule> {
  const header = findHeader(input.head, options);
  if (!header) {
    const remedy = "Name them as in --input-format csv:task=HEADING,cpu=HEADING,start=HEADING";
    throw new InputError("no header has columns for task, cpu and start", remedy, { file: input.name });
  }
  const reader = new CsvReader(input.name, header, options.unit as Unit | undefined, notes);
  const { CsvError, parse } = await import("csv-parse");
  const parser = parse({
    ...DIALECT,
    delimiter: header.delimiter,
    on_record(row, { lines }) {
      reader.add(row, lines);
      return null;
    },
  });
  try {
    await pipeline(Readable.from(copies(input.chunks())), parser.resume());
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    const problem = `it is not valid CSV after this line (${error.message.split(":")[0]})`;
    throw new InputError(problem, "Check the quotes", reader.where());
  }
  return reader.finish();
}

export const csv: SchedulingFormat = {
  name: "csv",
  summary: "CSV or TSV with a row for each stay on a CPU, or for each switch",
  options: csvOptions,
  detect: (head) => (findHeader(head, {}) && !findMemoryHeader(head, {}) ? "certain" : "no"),
  read,
};
