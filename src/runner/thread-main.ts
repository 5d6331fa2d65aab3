// What a replay's worker thread runs. It takes orders from runOnThread in thread.ts, and reports back to it.
import { parentPort, workerData } from "node:worker_threads";
import type { Progress } from "../base/task.js";
import { plainError } from "../base/threads.js";
import { type Assignment, planAlone } from "./assignment.js";
import { runScheduler } from "./run-scheduler.js";
import type { Order, Report } from "./thread.js";

const assignment: Assignment = workerData;
const controller = new AbortController();
const report = (message: Report): void => parentPort?.postMessage(message);

function run(index: number): void {
  const task = { signal: controller.signal, onProgress: (progress: Progress): void => report({ progress }) };
  planAlone(assignment, index)
    .then((plan) => runScheduler(plan, 0, task, undefined, assignment.readerThreads))
    .then(
      (result) => report({ run: result }),
      (error) => report({ error: plainError(error) }),
    );
}

parentPort?.on("message", (order: Order) => (order === "abort" ? controller.abort() : run(order)));
parentPort?.postMessage("ready");
