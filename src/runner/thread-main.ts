// What a replay's worker thread runs. It takes orders from runOnThread in thread.ts, and reports back to it.
import { parentPort, workerData } from "node:worker_threads";
import type { Progress } from "../base/task.js";
import { plainError } from "../base/threads.js";
import { makePlan, partOf } from "../scenario/plan.js";
import { runScheduler } from "./run-scheduler.js";
import type { Assignment, Order, Report } from "./thread.js";

const { scenario, readerThreads }: Assignment = workerData;
const controller = new AbortController();
const report = (message: Report): void => parentPort?.postMessage(message);

function run(index: number): void {
  // Two schedulers that were typed differently can be equal once their defaults are filled in. A plan refuses
  // the same scheduler twice, so this one is planned alone.
  const plan = makePlan([partOf({ ...scenario, schedulers: scenario.schedulers?.slice(index, index + 1) })]);
  const onProgress = (progress: Progress): void => report({ progress });
  runScheduler(plan, 0, { signal: controller.signal, onProgress }, undefined, readerThreads).then(
    (result) => report({ run: result }),
    (error) => report({ error: plainError(error) }),
  );
}

parentPort?.on("message", (order: Order) => (order === "abort" ? controller.abort() : run(order)));
parentPort?.postMessage("ready");
