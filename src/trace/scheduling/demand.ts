// From where a task ran to what it wanted: time in a run queue is the recorded scheduler's doing, not demand.
import type { ReadNotes } from "../input.js";
import type { Run, Task } from "./format.js";

/** How a task left its CPU. `unknown` is asleep if a wake-up follows, and otherwise runnable. */
export type Departure = "runnable" | "asleep" | "unknown";

/** A stay whose start or end was not seen is kept with no length, as it still tells the task's state. */
export interface Stay {
  readonly cpu: number;
  readonly start: number;
  readonly end: number;
  /** False if the start was not seen: then the time before it is no wait. */
  readonly entered: boolean;
  readonly departure: Departure;
}

type Demand = Pick<Task, "readyNs" | "runs" | "bursts" | "waitNs">;

/** Sorts `stays` and `wakes` in place. */
export function demandOf(
  stays: Stay[],
  wakes: number[],
  toNs: (time: number) => number,
  notes: ReadNotes,
): Demand {
  stays.sort((a, b) => a.start - b.start || a.end - b.end);
  wakes.sort((a, b) => a - b);
  const runs: Run[] = [];
  const bursts: { runNs: number; sleepNs: number }[] = [];
  let readyNs = 0;
  let waitNs = 0;
  let sleepNs = 0;
  let nextWake = 0;
  let leftAt = Number.NEGATIVE_INFINITY;
  let state: Departure = "asleep";

  for (const stay of stays) {
    // Skew between CPUs' clocks can make a task seem to start on one before it has left another.
    const start = Math.max(stay.start, leftAt);
    const end = Math.max(stay.end, start);
    if (start > stay.start && stay.end > stay.start) notes.skip("overlaps between stays of one task");

    while (wakes[nextWake] < leftAt) nextWake++;
    const wake = wakes[nextWake] <= start ? wakes[nextWake] : undefined;
    while (wakes[nextWake] <= start) nextWake++;
    const stayedRunnable = state === "runnable" || (state === "unknown" && wake === undefined);
    const ready = !stay.entered ? start : stayedRunnable ? leftAt : (wake ?? start);
    sleepNs += toNs(ready) - toNs(leftAt);
    waitNs += toNs(start) - toNs(ready);
    if (runs.length === 0 && ready > leftAt) readyNs = toNs(ready);
    leftAt = end;
    state = stay.departure;

    const run = { cpu: stay.cpu, startNs: toNs(start), endNs: toNs(end) };
    if (run.endNs === run.startNs) continue;
    runs.push(run);
    const runNs = run.endNs - run.startNs;
    const burst = bursts.at(-1);
    if (burst) burst.sleepNs = sleepNs;
    if (burst?.sleepNs === 0) burst.runNs += runNs;
    else bursts.push({ runNs, sleepNs: 0 });
    sleepNs = 0;
  }
  return { readyNs, runs, bursts, waitNs };
}
