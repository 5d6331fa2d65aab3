import { csv } from "../formats/scheduling/csv.js";
import { ftrace, systrace, traceCmd } from "../formats/scheduling/ftrace.js";
import { perfScript } from "../formats/scheduling/perf-script.js";
import { scheduleTable } from "../formats/scheduling/schedule-table.js";
import { timehist } from "../formats/scheduling/timehist.js";
import { xenalyze } from "../formats/scheduling/xenalyze.js";
import { xentrace } from "../formats/scheduling/xentrace.js";
import type { SchedulingFormat } from "./format.js";

export const schedulingFormats: readonly SchedulingFormat[] = [
  ftrace,
  traceCmd,
  systrace,
  perfScript,
  timehist,
  xentrace,
  xenalyze,
  csv,
  scheduleTable,
];
