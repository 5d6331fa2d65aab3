import { deriveSeed } from "../base/random.js";
import type { Definition } from "../base/registry.js";
import type { Program, Thread } from "../trace/program.js";

/** A generator of records. The same options and seed give the same records. */
export interface Workload<Options = Record<string, unknown>> extends Definition {
  create(options: Options, seed: number): Program;
}

/** An endless thread is taken to be alike all the time, unless it says that it goes through phases. */
export interface GeneratedThread extends Thread {
  /** The instructions in one round of its phases. */
  readonly periodInstructions?: number;
  /** How many pages it comes to use, if it can pass the limit on them by itself. */
  readonly growth?: { readonly instructionsPerReference: number; pagesAfter(references: number): number };
}

/** `generate` and `inspect` take the seed of a replay's first process, and so see its records. */
export function workloadSeed(seed: number, vm = 0, process = 0): number {
  return deriveSeed(seed, "workload", vm, process);
}
