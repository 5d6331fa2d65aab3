// The library. Everything exported here is promised for good.

export { advise } from "./api/advise.js";
export { convert } from "./api/convert.js";
export { generate } from "./api/generate.js";
export { inspect } from "./api/inspect.js";
export { record } from "./api/record.js";
export { replay } from "./api/replay.js";
export { InputError } from "./base/errors.js";
export type { Progress, TaskOptions } from "./base/task.js";
export { paper } from "./paper/paper.js";
export { report } from "./report/report.js";
export type { Scenario } from "./scenario/scenario.js";
export type {
  AddressSpace,
  Cache,
  Cpu,
  Dispatch,
  Host,
  Layer,
  Policy,
  Scheduler,
  Vcpu,
  Vm,
} from "./schedulers/scheduler.js";
export type { Sweep } from "./sweep/file.js";
export { IncompleteSweep, sweep } from "./sweep/sweep.js";
export { readResults, writeResults } from "./tables/folder.js";
export type { Results } from "./tables/table.js";
export { type Batch, BatchBuilder, Kind } from "./trace/batch.js";
export type { TraceFormat } from "./trace/format.js";
export type { AddressRange, Program, Thread } from "./trace/program.js";
export type { Workload } from "./workloads/workload.js";
