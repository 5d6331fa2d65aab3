// Makes a schedule of a table that has a row for each stay on a CPU, or for each switch.

import { InputError, type Location } from "../../../base/errors.js";
import { excerpt } from "../../../base/text.js";
import { formatCount } from "../../../base/units.js";
import type { ReadNotes } from "../../input.js";
import type { Departure } from "../../scheduling/demand.js";
import type { Schedule } from "../../scheduling/format.js";
import { MAX_STAYS, ScheduleBuilder, type TaskLog } from "../../scheduling/schedule-builder.js";
import { type CellOptions, Cells } from "./csv-cells.js";
import type { Columns } from "./csv-columns.js";
import { Runs, Tasks } from "./csv-tasks.js";
import { departureOf } from "./linux-events.js";

/** The causes in a replay's `schedule` table that leave a VCPU runnable. */
const STILL_RUNNABLE = /^(preempt|microschedule)/i;

interface StayRow {
  readonly line: number | undefined;
  readonly cpu: number;
  readonly task: TaskLog | null;
  readonly start: number;
  readonly end: number;
  readonly departure: Departure;
}

export interface TableOptions extends CellOptions {
  /** The format's name, for a message that names one of its options. */
  readonly format: string;
  readonly run?: string;
}

export class ScheduleTable {
  readonly cells: Cells;
  private readonly builder: ScheduleBuilder;
  private readonly tasks: Tasks;
  private readonly runs: Runs;
  private readonly stays: StayRow[] = [];
  private line: number | undefined;
  private rows = 0;
  private isEmpty = true;

  constructor(
    private readonly file: string,
    private readonly columns: Columns,
    private readonly options: TableOptions,
    private readonly notes: ReadNotes,
  ) {
    const isPerfetto =
      columns.start?.heading.toLowerCase() === "ts" && columns.duration?.heading.toLowerCase() === "dur";
    if (isPerfetto && !options.unit)
      notes.warn("ts and dur are taken as nanoseconds, as Perfetto writes them.");
    const unused = columns.unused.slice(0, 20).map(({ heading }) => excerpt(heading));
    if (unused.length > 0) notes.warn(`These columns are not used: ${unused.join(", ")}.`);
    const unit = options.unit ?? (isPerfetto ? "ns" : undefined);
    this.builder = new ScheduleBuilder(notes, this.where);
    this.cells = new Cells(columns, { ...options, unit }, this.where, notes);
    this.tasks = new Tasks(this.cells, this.builder);
    this.runs = new Runs(columns.run, options.run, notes);
  }

  private readonly where = (): Location => ({ file: this.file, line: this.line });

  add(row: readonly string[], line?: number): void {
    const { cells, columns } = this;
    this.line = line;
    this.isEmpty = false;
    if (!this.runs.includes(row)) return;
    if (++this.rows > MAX_STAYS) {
      throw new InputError(`it has over ${formatCount(MAX_STAYS)} rows`, "Give a part of it", this.where());
    }
    cells.learnFrom(row);
    const task = this.tasks.of(row);
    if (task && cells.text(row, "ready")) this.builder.wake(cells.instantNs(row, "ready"), task);
    if (columns.end || columns.duration) this.addStay(row, task);
    else this.addSwitch(row, task);
  }

  finish(): Schedule {
    if (this.isEmpty) {
      const isOwn = this.columns.state?.stem === "cause";
      const remedy = isOwn ? "Replay with --schedule START..END, which fills this table" : "Check the file";
      throw new InputError("no rows follow the header", remedy, this.where());
    }
    this.runs.finish(this.file, this.options.format);
    this.tasks.finish();
    this.stays.sort((a, b) => a.start - b.start || a.end - b.end);
    const busyUntil = new Map<number, number>();
    for (const { line, cpu, task, start, end, departure } of this.stays) {
      this.line = line;
      if (start < (busyUntil.get(cpu) ?? start)) {
        throw new InputError(`the row overlaps another on CPU ${cpu}`, "Check the times", this.where());
      }
      busyUntil.set(cpu, end);
      this.builder.enter(cpu, start, task);
      this.builder.leave(cpu, end, task, departure);
    }
    this.warnOfTwins();
    const schedule = this.builder.finish();
    // The end of a stay is a switch too, though it has no row of its own.
    const lastEnd = Math.max(...busyUntil.values());
    return this.stays.length > 0 ? { ...schedule, spanNs: lastEnd - this.stays[0].start } : schedule;
  }

  /** Clocks differ a little between CPUs. A task that is mostly on two at once is two tasks with one id. */
  private warnOfTwins(): void {
    const latest = new Map<TaskLog, StayRow>();
    for (const stay of this.stays) {
      if (!stay.task) continue;
      const before = latest.get(stay.task);
      latest.set(stay.task, stay);
      if (
        !before ||
        2 * (before.end - stay.start) <= Math.min(before.end - before.start, stay.end - stay.start)
      )
        continue;
      this.notes.warn(
        `Task ${excerpt(stay.task.id)} is on two CPUs at once. If a column tells its VM or process, ` +
          "name that with --input-format csv:group=HEADING.",
      );
      return;
    }
  }

  private addStay(row: readonly string[], task: TaskLog | null): void {
    const { cells, columns } = this;
    const start = cells.instantNs(row, "start");
    // Perfetto gives a stay that the trace's end cut a length of -1.
    if (/^(|-1([.,]0+)?)$/.test(cells.text(row, columns.end ? "end" : "duration"))) {
      this.notes.skip("stays on a CPU whose end is missing");
      return;
    }
    const end = columns.end ? cells.instantNs(row, "end") : start + cells.durationNs(row);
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
    const previous = this.columns.previous ? this.tasks.previousOf(row, cpu) : this.builder.running(cpu);
    if (previous !== undefined) this.builder.leave(cpu, time, previous, this.departure(row));
    this.builder.enter(cpu, time, task);
  }

  private departure(row: readonly string[]): Departure {
    const state = this.cells.text(row, "state");
    if (state === "") return this.columns.ready ? "unknown" : "asleep";
    return STILL_RUNNABLE.test(state) ? "runnable" : departureOf(state.toUpperCase());
  }
}
