import { csv } from "../formats/scheduling/csv.js";
import { ftrace, systrace, traceCmd } from "../formats/scheduling/ftrace.js";
import { perfScript } from "../formats/scheduling/perf-script.js";
import { xenalyze } from "../formats/scheduling/xenalyze.js";
import { xentrace } from "../formats/scheduling/xentrace.js";
import type { SchedulingFormat } from "./format.js";

export const schedulingFormats: readonly SchedulingFormat[] = [
  ftrace,
  traceCmd,
  systrace,
  perfScript,
  xentrace,
  xenalyze,
  csv,
];
