// Xen's runstate changes, which are enough to rebuild a schedule.
import type { ScheduleBuilder } from "../../scheduling/schedule-builder.js";

/** In the order of Xen's numbers for them. */
export const RUNSTATES = ["running", "runnable", "blocked", "offline"] as const;

/** The clock rate that xenalyze assumes when it is given none. */
export const DEFAULT_CLOCK_HZ = 2.4e9;

const IDLE_DOMAIN = 0x7fff;

export interface RunstateChange {
  readonly cpu: number;
  readonly time: number;
  readonly domain: number;
  readonly vcpu: number;
  readonly from: string;
  readonly to: string;
}

export function addRunstateChange(builder: ScheduleBuilder, change: RunstateChange): void {
  const { cpu, time, domain, vcpu, from, to } = change;
  const task = domain === IDLE_DOMAIN ? null : builder.task(`d${domain}v${vcpu}`);
  if (task) task.group = `d${domain}`;
  if (task && to === "running") task.seenRunning = true;
  if (from === to) return;
  if (to === "running") builder.enter(cpu, time, task);
  else if (from === "running") builder.leave(cpu, time, task, to === "runnable" ? "runnable" : "asleep");
  else if (task && to === "runnable") builder.wake(time, task);
  else if (task && from === "runnable") builder.suspend(time, task);
}
