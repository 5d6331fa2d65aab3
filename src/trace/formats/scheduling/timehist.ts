// The table of `perf sched timehist`. Each row is a switch, and tells of the task that it took off the CPU.
import { InputError, type Location } from "../../../base/errors.js";
import { MS, US } from "../../../base/units.js";
import type { ReadNotes } from "../../input.js";
import { headLines, headText } from "../../parsing/head.js";
import type { Departure } from "../../scheduling/demand.js";
import type { Schedule, SchedulingFormat } from "../../scheduling/format.js";
import { ScheduleBuilder, type TaskLog } from "../../scheduling/schedule-builder.js";
import { EVENT_CHARACTERS } from "./linux-events.js";
import { decodeName, TextLines } from "./text-lines.js";
import { Timestamps } from "./timestamps.js";

//      time    cpu  012  task name    prio  wait time  sch delay  run time  pre-mig time  state
//  50.000800 [0001]   s  beta[42/40]  120       0.000      0.100     0.500         0.000      S  next: ...
// Only the time, the CPU, the task and the first three lengths are always there. A long name loses its last `]`.
const ROW = new RegExp(
  [
    /^\s*(?<seconds>\d+)\.(?<fraction>\d+)\s+\[(?<cpu>\d+)\]\s+(?:[si]\s{2,})?/,
    /(?:<idle>|(?<name>\S.{0,30}?|)\[(?<thread>-?\d+)(?:\/(?<process>-?\d+))?\]?)\s+(?:-?\d+(?:->-?\d+)?\s+)?/,
    /(?<away>\d+\.\d{3})\s+(?<delay>\d+\.\d{3})\s+(?<run>\d+\.\d{3})(?:\s+\d+\.\d{3})?(?:\s+(?<state>[A-Za-z?])(?!\S))?/,
  ]
    .map((part) => part.source)
    .join(""),
);
const EVENT_START = /^\s*\d+\.\d+\s+\[\d+\]\s/;
const OTHER_EVENT = /\s(?:awakened|migrated): /;
const LOST = /^\s*\d+\.\d+ lost \d+ events on cpu (\d+)/;
const HEADER = /^[ \t]*time +cpu .{0,1100}?task name .{0,80}?sch delay +run time/im;
const HEADER_REST = /^\s*(?:\[tid\/pid\]\s|-{6}[-\s]*$|Samples do not have callchains)/;
const SUMMARY = /^(?:Runtime|Wait-time|Idle-time) summary\s*$/m;

/** perf cuts every figure to whole microseconds, so two that stand for one instant can differ by this much. */
const ROUNDING_NS = 2 * US;

type Row = Record<"seconds" | "fraction" | "cpu" | "away" | "delay" | "run", string> &
  Partial<Record<"name" | "thread" | "process" | "state", string>>;

const rowIn = (line: string): Row | undefined =>
  ROW.exec(line.slice(0, EVENT_CHARACTERS))?.groups as Row | undefined;
const nanoseconds = (milliseconds: string): number => Math.round(Number(milliseconds) * MS);

class Timehist {
  private readonly builder: ScheduleBuilder;
  private readonly timestamps = new Timestamps();
  /** The time of each CPU's latest row, or null if events have been lost there since. */
  private readonly latest = new Map<number, number | null>();
  private rows = 0;

  /** Some versions of perf miss every wake-up, and then print no delay at all. */
  constructor(
    private readonly hasDelays: boolean,
    private readonly notes: ReadNotes,
    private readonly where: () => Location,
  ) {
    this.builder = new ScheduleBuilder(notes, where);
  }

  add(row: Row): void {
    const { builder } = this;
    const [cpu, end] = [Number(row.cpu), this.timestamps.nanoseconds(row.seconds, row.fraction)];
    const [runNs, delayNs] = [nanoseconds(row.run), nanoseconds(row.delay)];
    const before = this.latest.get(cpu);
    const task = this.taskIn(row);
    this.latest.set(cpu, end);
    this.rows++;

    // A CPU's first row has no run time, and the one after a loss has that of several tasks.
    const isStartKnown = before !== null && (before !== undefined || runNs > 0);
    if (isStartKnown) {
      // Rows can be missing between two stays, since options such as --pid leave tasks out.
      const start = typeof before === "number" && end - runNs <= before + ROUNDING_NS ? before : end - runNs;
      // A delay as long as the whole absence means that the task never slept, whatever the rounding suggests.
      const neverSlept = Math.abs(nanoseconds(row.away) - delayNs) < US;
      const readyNs = (neverSlept ? task?.stays.at(-1)?.end : undefined) ?? start - delayNs;
      if (task && delayNs > 0) builder.wake(readyNs, task);
      builder.enter(cpu, start, task);
    } else if (before === null) this.notes.skip("stays on a CPU whose start is missing");
    builder.leave(cpu, end, task, this.departureIn(row));
    builder.enterUnknown(cpu, end);
  }

  lose(cpu: number): void {
    this.builder.lose(cpu);
    this.latest.set(cpu, null);
  }

  finish(): Schedule {
    const schedule = this.rows > 0 ? this.builder.finish() : undefined;
    if (!schedule?.tasks.some(({ runs }) => runs.length > 0)) {
      const remedy = "Give what `perf sched timehist --state` prints, without --summary or --idle-hist";
      throw new InputError("it tells of no task that ran", remedy, { file: this.where().file });
    }
    const tasks = schedule.tasks.map((task) => ({ ...task, name: decodeName(task.name) }));
    return { ...schedule, switches: this.rows, tasks };
  }

  private taskIn({ name, thread, process }: Row): TaskLog | null {
    if (thread === undefined || thread === "0") return null;
    if (thread.startsWith("-")) {
      this.notes.skip("last stays of threads that perf could no longer name");
      return null;
    }
    const task = this.builder.task(thread);
    // A copy, because a slice would keep its whole chunk of the file alive.
    if (name && name !== task.name) task.name = structuredClone(name);
    if (process && !process.startsWith("-")) task.group = process;
    return task;
  }

  /** Older versions of perf print a preempted task's state as W or K. */
  private departureIn({ state }: Row): Departure {
    if (state === "R") return "runnable";
    if (state !== undefined && !/[WK?]/.test(state)) return "asleep";
    return this.hasDelays ? "unknown" : "asleep";
  }
}

export const timehist: SchedulingFormat = {
  name: "perf-timehist",
  summary: "the output of `perf sched timehist`",

  detect(head) {
    const text = headText(head);
    return HEADER.test(text) || SUMMARY.test(text) || headLines(head).some(rowIn) ? "certain" : "no";
  },

  async read(input, _options, notes) {
    const lines = new TextLines(input);
    const hasDelays = headLines(input.head).some((line) => Number(rowIn(line)?.delay) > 0);
    const table = new Timehist(hasDelays, notes, lines.where);
    await lines.read((line) => {
      const [row, lost] = [rowIn(line), LOST.exec(line)];
      if (row) table.add(row);
      else if (lost) table.lose(Number(lost[1]));
      else if (OTHER_EVENT.test(line)) notes.skip("events other than switches");
      else if (EVENT_START.test(line)) notes.skip("switches that could not be read");
      else if (!HEADER.test(line) && !HEADER_REST.test(line)) notes.skip("lines that are not events");
    });
    return table.finish();
  },
};
