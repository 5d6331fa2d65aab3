import { groupBy } from "../base/collections.js";
import { InputError } from "../base/errors.js";
import { formatCount } from "../base/units.js";
import { type AddressRange, type Program, rangesIn, type Thread } from "../trace/program.js";
import type { Task } from "../trace/scheduling/format.js";
import { MAX_VCPUS } from "./scenario.js";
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
  readonly mlpWithPrefetcher: number;
  readonly ranges: readonly AddressRange[];
  readonly endless: boolean;
  readonly threads: readonly GuestThread[];
}

export interface GuestThread {
  readonly name: string;
  readonly records: Thread;
  /** Threads with the same one can wait for each other. Each use of a program has a copy of its own. */
  readonly program?: Program;
  /** The task of a scheduling trace that says when it runs and sleeps. */
  readonly task?: Task;
}

/** A program's threads by address space. What the scenario says overrides what the program does. */
export function processesOf(program: Program, source: Pick<SourcePlan, "cpi" | "mlp" | "ranges">): Process[] {
  const use = { ...program };
  const spaces = groupBy(program.threads, (thread) => thread.process ?? 0);
  return Array.from(spaces, ([process, threads]) => ({
    cpi: source.cpi ?? program.cpi ?? 1,
    mlp: source.mlp ?? program.mlp ?? 1,
    mlpWithPrefetcher: source.mlp ?? program.mlpWithPrefetcher ?? program.mlp ?? 1,
    ranges: [...source.ranges, ...rangesIn(process, program.ranges)],
    endless: program.endless ?? false,
    threads: threads.map((records) => ({ name: records.name, records, program: use })),
  }));
}

export function checkThreadCount(count: number): void {
  if (count <= MAX_VCPUS) return;
  throw new InputError(
    `there are ${formatCount(count)} threads, over the limit of ${MAX_VCPUS}`,
    "Replay fewer",
  );
}
