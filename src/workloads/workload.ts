import type { Definition } from "../base/registry.js";
import type { Program } from "../trace/program.js";

/** A generator of records. The same options and seed give the same records. */
export interface Workload<Options = Record<string, unknown>> extends Definition {
  create(options: Options, seed: number): Program;
}
