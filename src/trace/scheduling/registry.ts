import { csv } from "./csv.js";
import type { SchedulingFormat } from "./format.js";
import { ftrace, systrace, traceCmd } from "./ftrace.js";
import { perfScript } from "./perf-script.js";
import { xenalyze } from "./xenalyze.js";
import { xentrace } from "./xentrace.js";

export const schedulingFormats: readonly SchedulingFormat[] = [
  ftrace,
  traceCmd,
  systrace,
  perfScript,
  xentrace,
  xenalyze,
  csv,
];
