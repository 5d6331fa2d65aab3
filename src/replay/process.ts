import type { AddressRange, Program, Thread } from "../trace/program.js";
import type { Task } from "../trace/scheduling/format.js";
import type { SourcePlan, VmPlan } from "./vm-plan.js";

/** A VM, ready to run. */
export interface Guest {
  readonly name: string;
  readonly settings: VmPlan;
  readonly processes: readonly Process[];
}

/** An address space and its threads, each of which is a VCPU. */
export interface Process {
  readonly cpi: number;
  readonly mlp: number;
  readonly ranges: readonly AddressRange[];
  readonly endless: boolean;
  readonly threads: readonly GuestThread[];
}

export interface GuestThread {
  readonly name: string;
  readonly records: Thread;
  /** The task of a scheduling trace that says when it runs and sleeps. */
  readonly task?: Task;
}

/** A program's threads by address space. What the scenario says overrides what the program does. */
export function processesOf(program: Program, source: Pick<SourcePlan, "cpi" | "mlp" | "ranges">): Process[] {
  const spaces = new Map<number, GuestThread[]>();
  for (const records of program.threads) {
    const threads = spaces.get(records.process ?? 0) ?? [];
    threads.push({ name: records.name, records });
    spaces.set(records.process ?? 0, threads);
  }
  return Array.from(spaces.values(), (threads) => ({
    cpi: source.cpi ?? program.cpi ?? 1,
    mlp: source.mlp ?? program.mlp ?? 1,
    ranges: [...source.ranges, ...(program.ranges ?? [])],
    endless: program.endless ?? false,
    threads,
  }));
}
