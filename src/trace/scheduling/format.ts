import type { Definition } from "../../base/registry.js";
import type { Input, Match, ReadNotes } from "../input.js";

/** One stay on a CPU. Times are nanoseconds from the trace's first switch. */
export interface Run {
  readonly cpu: number;
  readonly startNs: number;
  readonly endNs: number;
}

/** CPU time wanted without a break, then the sleep that follows. Time in a run queue is in neither. */
export interface Burst {
  readonly runNs: number;
  readonly sleepNs: number;
}

/** A Linux thread or a Xen VCPU. */
export interface Task {
  /** Such as `1746` or `d14v2`. */
  readonly id: string;
  readonly name: string;
  /** The process or domain; the task's own id if the trace does not say. */
  readonly group: string;
  /** When the first burst is ready to run; not negative. */
  readonly readyNs: number;
  /** In time order. Runs never overlap, neither on one CPU nor of one task. */
  readonly runs: readonly Run[];
  /** Their run times add up to those of `runs`. */
  readonly bursts: readonly Burst[];
  /** Time spent runnable but not running. */
  readonly waitNs: number;
}

export interface Schedule {
  readonly switches: number;
  /** The CPUs with at least one switch, in rising order. */
  readonly cpus: readonly number[];
  readonly spanNs: number;
  readonly tasks: readonly Task[];
}

export interface SchedulingFormat extends Definition {
  detect(head: Uint8Array): Match;
  read(input: Input, options: Record<string, unknown>, notes: ReadNotes): Promise<Schedule>;
}
