// The payloads of Linux's scheduler tracepoints, which ftrace, trace-cmd, systrace and perf all print.
import { InputError, type Location } from "../../../base/errors.js";
import type { ReadNotes } from "../../input.js";
import type { Departure } from "../../scheduling/demand.js";
import type { Schedule } from "../../scheduling/format.js";
import { ScheduleBuilder, type TaskLog } from "../../scheduling/schedule-builder.js";
import { decodeName } from "./text-lines.js";

/** No event's fields reach this far into a line. The cut bounds the patterns' backtracking. */
export const EVENT_CHARACTERS = 600;

// Names may hold spaces, colons and `=`, so each ends as far right as it can.
const LONG_SWITCH =
  /^prev_comm=(.*) prev_pid=(\d+) prev_prio=-?\d+ prev_state=(\S+) (?:==> )?next_comm=(.*) next_pid=(\d+) next_prio=/;
const SHORT_SWITCH = /^(.*):(\d+) \[-?\d+\] (\S+) ==> (.*):(\d+) \[/;
const LONG_WAKE = /^comm=.* pid=(\d+) prio=-?\d+(?: success=(\d))?/;
const SHORT_WAKE = /^.*:(\d+) \[-?\d+\](?: success=(\d))?/;
const FORK = / child_pid=(\d+)\s/;

/** Reads `prev_state`, as letters or as the kernel's bit mask. */
export function departureOf(state: string): Departure {
  if (!/^(0x[\da-f]+|\d+)$/i.test(state)) return /^R/.test(state) ? "runnable" : "asleep";
  const mask = Number(state);
  if (mask === 0) return "runnable";
  // What the bits above the lowest eight mean, preemption included, depends on the kernel's version.
  return mask % 256 === 0 ? "unknown" : "asleep";
}

export class LinuxEvents {
  readonly builder: ScheduleBuilder;
  /** The latest task of each pid, and how many have had that pid. */
  private readonly byPid = new Map<string, { task: TaskLog; uses: number }>();
  private events = 0;

  constructor(
    private readonly notes: ReadNotes,
    private readonly where: () => Location,
  ) {
    this.builder = new ScheduleBuilder(notes, where);
  }

  add(event: string, cpu: number, time: number, payload: string): void {
    this.events++;
    let understood = true;
    if (event === "sched_switch") understood = this.addSwitch(cpu, time, payload);
    else if (/^sched_wak(eup|eup_new|ing)$/.test(event)) understood = this.addWake(event, time, payload);
    else if (event === "sched_process_fork") understood = this.addFork(payload);
    else this.notes.skip("events other than switches and wake-ups");
    if (!understood) this.notes.skip(`${event} events that could not be read`);
  }

  /** Thread `pid` belongs to `process`. */
  setProcess(pid: string, process: string): void {
    const task = this.taskOf(pid);
    if (task) task.group = process;
  }

  /** `remedy` says how to make a file of this format. */
  finish(remedy: string, nsPerTick: number = 1): Schedule {
    if (this.events === 0) throw new InputError("it holds no events", remedy, { file: this.where().file });
    const schedule = this.builder.finish(nsPerTick);
    return { ...schedule, tasks: schedule.tasks.map((task) => ({ ...task, name: decodeName(task.name) })) };
  }

  private addSwitch(cpu: number, time: number, payload: string): boolean {
    const match = LONG_SWITCH.exec(payload) ?? SHORT_SWITCH.exec(payload);
    if (!match) return false;
    const [, previousName, previousPid, state, nextName, nextPid] = match;
    this.builder.leave(cpu, time, this.taskOf(previousPid, previousName), departureOf(state));
    this.builder.enter(cpu, time, this.taskOf(nextPid, nextName));
    return true;
  }

  private addWake(event: string, time: number, payload: string): boolean {
    const match = LONG_WAKE.exec(payload) ?? SHORT_WAKE.exec(payload);
    if (!match) return false;
    if (event === "sched_wakeup_new") this.startAfresh(match[1]);
    const task = this.taskOf(match[1]);
    if (task && match[2] !== "0") this.builder.wake(time, task);
    return true;
  }

  private addFork(payload: string): boolean {
    const match = FORK.exec(`${payload} `);
    if (match) this.startAfresh(match[1]);
    return match !== null;
  }

  /** A pid that a new thread takes over is another task: `17`, then `17.2`. */
  private startAfresh(pid: string): void {
    const entry = this.byPid.get(pid);
    if (entry?.task.stays.length) entry.task = this.builder.task(`${pid}.${++entry.uses}`);
  }

  private taskOf(pid: string, name?: string): TaskLog | null {
    if (pid === "0") return null;
    let entry = this.byPid.get(pid);
    if (!entry) {
      entry = { task: this.builder.task(pid), uses: 1 };
      this.byPid.set(pid, entry);
    }
    // A copy, because a slice would keep its whole chunk of the file alive.
    if (name !== undefined && name !== entry.task.name) entry.task.name = structuredClone(name);
    return entry.task;
  }
}
