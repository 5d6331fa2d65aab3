// Every scheduling format reports switches and wake-ups here. Only each CPU's own events need be in order.
import { InputError, type Location } from "../../base/errors.js";
import { formatCount, formatNanoseconds } from "../../base/units.js";
import type { ReadNotes } from "../input.js";
import { type Departure, demandOf, type Stay } from "./demand.js";
import type { Schedule, Task } from "./format.js";

const MAX_CPUS = 8192;
const MAX_TASKS = 1_000_000;
export const MAX_STAYS = 5_000_000;
/** A CPU's clock may jitter backwards by this many ticks. More means joined or shuffled traces. */
const MAX_BACKWARD_TICKS = 1_000_000;
/** Stays cut by the trace's ends earn a warning when they exceed this share of the time that was counted. */
const NOTABLE_CUT_SHARE = 0.05;

/** A task as it is being read. The format fills in `name` and `group` as it learns them, and may change `id`. */
export interface TaskLog {
  id: string;
  name: string;
  group: string;
  /** True once it has entered or left a CPU. */
  switched: boolean;
  /** True if the trace shows it on a CPU other than at a switch. */
  seenRunning?: boolean;
  readonly stays: Stay[];
  readonly wakes: number[];
}

interface CpuLog {
  /** Null while idle, undefined while unknown. */
  current: TaskLog | null | undefined;
  /** The time of the CPU's latest event. */
  since: number;
  switched: boolean;
}

/**
 * Times are ticks from any origin, and a tick is a nanosecond unless `finish` is told otherwise.
 * A null task is the idle one.
 */
export class ScheduleBuilder {
  private readonly tasks = new Map<string, TaskLog>();
  private readonly cpus = new Map<number, CpuLog>();
  /** When each task that was already running as the trace began left its CPU. */
  private readonly firstDepartures: number[] = [];
  private switches = 0;
  private wakes = 0;
  private losses = 0;
  private first = Number.POSITIVE_INFINITY;
  private last = Number.NEGATIVE_INFINITY;

  constructor(
    private readonly notes: ReadNotes,
    private readonly where: () => Location,
  ) {}

  task(id: string): TaskLog {
    let task = this.tasks.get(id);
    if (task) return task;
    if (this.tasks.size === MAX_TASKS) throw this.overLimit(MAX_TASKS, "tasks");
    task = { id, name: id, group: id, switched: false, stays: [], wakes: [] };
    this.tasks.set(id, task);
    return task;
  }

  /** A switch: `task` starts to run. */
  enter(cpu: number, time: number, task: TaskLog | null): void {
    if (++this.switches > MAX_STAYS) throw this.overLimit(MAX_STAYS, "switches");
    const log = this.cpuAt(cpu, time);
    this.abandon(log);
    Object.assign(log, { current: task, since: Math.max(time, log.since), switched: true });
    if (task) task.switched = true;
    this.first = Math.min(this.first, time);
    this.last = Math.max(this.last, time);
  }

  /** A switch to a task that the format cannot name yet. It counts towards the trace's span, and its CPUs. */
  enterUnknown(cpu: number, time: number): void {
    this.cpuAt(cpu, time).switched = true;
    this.first = Math.min(this.first, time);
    this.last = Math.max(this.last, time);
  }

  leave(cpu: number, time: number, task: TaskLog | null, departure: Departure): void {
    const log = this.cpuAt(cpu, time);
    const end = Math.max(time, log.since);
    const entered = log.current === task;
    if (!entered) this.abandon(log);
    if (task) {
      if (!log.switched) this.firstDepartures.push(end);
      task.switched = true;
      task.stays.push({ cpu, start: entered ? log.since : end, end, entered, departure });
    }
    Object.assign(log, { current: undefined, since: end });
  }

  /** What `cpu` runs: null if it is idle, undefined if that is not known. */
  running(cpu: number): TaskLog | null | undefined {
    return this.cpus.get(cpu)?.current;
  }

  wake(time: number, task: TaskLog): void {
    if (++this.wakes > 2 * MAX_STAYS) throw this.overLimit(2 * MAX_STAYS, "wake-ups");
    task.wakes.push(time);
  }

  /** `task` stops being runnable without having run. */
  suspend(time: number, task: TaskLog): void {
    task.stays.push({ cpu: -1, start: time, end: time, entered: true, departure: "asleep" });
  }

  /** The tracer dropped events of `cpu` here. */
  lose(cpu: number): void {
    this.losses++;
    const log = this.cpus.get(cpu);
    if (log) this.abandon(log);
  }

  finish(nsPerTick: number = 1): Schedule {
    const toNs = (time: number): number => Math.max(0, Math.round((time - this.first) * nsPerTick));
    const spanNs = this.switches > 0 ? toNs(this.last) : 0;
    if ([...this.cpus.values()].some(({ since }) => toNs(since) > Number.MAX_SAFE_INTEGER)) {
      const { file } = this.where();
      throw new InputError("it spans more than 104 days", "Check the times and their unit", { file });
    }
    let cutNs = this.firstDepartures.reduce((sum, time) => sum + toNs(time), 0);
    for (const { current, since } of this.cpus.values()) {
      if (!current) continue;
      this.suspend(since, current);
      cutNs += Math.max(0, spanNs - toNs(since));
    }
    const tasks = [...this.tasks.values()]
      .filter((task) => task.switched)
      .map(
        ({ id, name, group, stays, wakes }): Task => ({
          id,
          name,
          group,
          ...demandOf(stays, wakes, toNs, this.notes),
        }),
      );
    this.warnOfGaps(tasks, cutNs);
    const cpus = [...this.cpus].filter(([, log]) => log.switched).map(([cpu]) => cpu);
    return { switches: this.switches, cpus: cpus.sort((a, b) => a - b), spanNs, tasks };
  }

  private warnOfGaps(tasks: readonly Task[], cutNs: number): void {
    const warn = (message: string): void => this.notes.warn(message);
    if (this.switches === 0) warn("The trace holds no context switches.");
    if (this.losses > 0) warn(`The tracer lost events in ${formatCount(this.losses)} places.`);
    if (this.wakes === 0 && tasks.some(({ bursts }) => bursts.length > 1)) {
      warn("The trace holds no wake-ups, so a wait for a CPU after a sleep counts as part of the sleep.");
    }
    const unswitched = [...this.tasks.values()].filter((task) => task.seenRunning && !task.switched);
    if (unswitched.length > 0) {
      const example = `${formatCount(unswitched.length)}, such as ${unswitched[0].id}`;
      warn(`Tasks that kept their CPU for the whole trace have no switch, and are left out: ${example}.`);
    }
    const runNs = tasks.flatMap(({ bursts }) => bursts).reduce((sum, burst) => sum + burst.runNs, 0);
    if (cutNs > NOTABLE_CUT_SHARE * runNs) {
      warn(
        `Tasks ran for about ${formatNanoseconds(cutNs)} before their CPU's first switch or after its last. ` +
          `That is left out; ${formatNanoseconds(runNs)} is counted.`,
      );
    }
  }

  /** Events are missing, so how long the CPU's task ran is unknown. */
  private abandon(log: CpuLog): void {
    if (log.current !== undefined) this.notes.skip("stays on a CPU whose end is missing");
    if (log.current) this.suspend(log.since, log.current);
    log.current = undefined;
  }

  private cpuAt(cpu: number, time: number): CpuLog {
    if (cpu >= MAX_CPUS) throw this.overLimit(MAX_CPUS, "CPUs");
    if (!(Math.abs(time) < 2 ** 64))
      throw new InputError("the time is out of range", "Correct it", this.where());
    let log = this.cpus.get(cpu);
    if (!log) {
      log = { current: undefined, since: time, switched: false };
      this.cpus.set(cpu, log);
    }
    if (time < log.since - MAX_BACKWARD_TICKS) {
      const remedy = "Give one recording, with each CPU's events in time order";
      throw new InputError(`time goes backwards on CPU ${cpu}`, remedy, this.where());
    }
    return log;
  }

  private overLimit(limit: number, things: string): InputError {
    const problem = `the trace goes past the limit of ${formatCount(limit)} ${things}`;
    return new InputError(problem, "Check the file, or give a part of it", this.where());
  }
}
