import { csvCell } from "../../base/csv-cell.js";
import type { Schedule, Task } from "../scheduling/format.js";

const ROWS_PER_CHUNK = 4096;

/** For each run that begins a burst, when its task woke. */
function readyTimes({ runs, bursts, readyNs }: Task): (number | undefined)[] {
  let [next, leftNs, wakeNs] = [0, 0, readyNs];
  return runs.map(({ startNs, endNs }) => {
    const beginsBurst = leftNs === 0;
    const ready = beginsBurst ? wakeNs : undefined;
    if (beginsBurst) leftNs = bursts[next++].runNs;
    leftNs -= endNs - startNs;
    wakeNs = endNs + bursts[next - 1].sleepNs;
    return ready;
  });
}

/** A row for each run, in time order. */
export function* encodeScheduleCsv({ tasks }: Schedule): Generator<string> {
  yield "task,name,group,cpu,start_ns,end_ns,ready_ns\n";
  const rows = tasks.flatMap((task) => {
    const label = [task.id, task.name, task.group].map(csvCell).join(",");
    const ready = readyTimes(task);
    return task.runs.map((run, at) => ({ label, run, readyNs: ready[at] }));
  });
  rows.sort((a, b) => a.run.startNs - b.run.startNs || a.run.cpu - b.run.cpu);
  for (let at = 0; at < rows.length; at += ROWS_PER_CHUNK) {
    yield rows
      .slice(at, at + ROWS_PER_CHUNK)
      .map(({ label, run, readyNs }) => `${label},${run.cpu},${run.startNs},${run.endNs},${readyNs ?? ""}\n`)
      .join("");
  }
}
