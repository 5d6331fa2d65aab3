// The library. Everything exported here is promised for good.
export { InputError } from "./base/errors.js";
export type { Progress, TaskOptions } from "./base/task.js";
export { paper } from "./paper/paper.js";
export type { Scenario } from "./replay/scenario.js";
export { report } from "./report/report.js";
export type { Cache, Cpu, Dispatch, Host, Policy, Scheduler, Vcpu, Vm } from "./schedulers/scheduler.js";
export { sweep } from "./sweep/sweep.js";
export { readResults, writeResults } from "./tables/folder.js";
export { inspect } from "./tables/inspect.js";
export { replay } from "./tables/replay.js";
export type { Results } from "./tables/table.js";
export { type Batch, BatchBuilder, Kind } from "./trace/batch.js";
export { convert } from "./trace/convert.js";
export type { TraceFormat } from "./trace/format.js";
export type { AddressRange, Program, Thread } from "./trace/program.js";
export { record } from "./trace/record.js";
export { generate } from "./workloads/generate.js";
export type { Workload } from "./workloads/workload.js";
