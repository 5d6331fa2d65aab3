import type { Program } from "./program.js";
import type { Schedule } from "./scheduling/format.js";

interface OpenedTrace {
  /** The path as given. */
  readonly name: string;
  /** The format's name, as `--input-format` takes it. */
  readonly format: string;
  /** Counts by reason. They cover what has been read so far, each part once however often it was read. */
  skipped(): ReadonlyMap<string, number>;
  /** Sentences for the user, on what has been read so far. Skipped counts are not repeated here. */
  warnings(): readonly string[];
  /** Releases files and removes temporary ones. */
  close(): Promise<void>;
}

export interface MemoryTrace extends OpenedTrace, Omit<Program, "name"> {
  readonly type: "memory";
  /** `filtered`: only what missed some cache. */
  readonly addresses: "virtual" | "physical" | "filtered" | "unknown";
  /** How many of the loads read so far are accesses of no stated kind, by page. */
  miscellaneous(): ReadonlyMap<number, number>;
  /** How far the current reading has come, from 0 to 1, or null if that cannot be told. */
  progress(): number | null;
}

export interface SchedulingTrace extends OpenedTrace, Schedule {
  readonly type: "scheduling";
}

export type Trace = MemoryTrace | SchedulingTrace;

/** For whoever gives miss rates of a `filtered` trace. */
export const FILTERED_WARNING =
  "The trace holds only what missed a cache, so its miss rates describe the levels below that.";
