// The other end of RunThread.
import { parentPort, workerData } from "node:worker_threads";
import type { Progress } from "../base/task.js";
import { makePlan, partOf } from "./plan.js";
import { runScheduler } from "./run-scheduler.js";
import type { Order, Report } from "./thread.js";

const controller = new AbortController();
const report = (message: Report): void => parentPort?.postMessage(message);

function run(index: number): void {
  // Two specs that were typed differently can be the same once resolved, so each is planned alone.
  const plan = makePlan([partOf({ ...workerData, schedulers: [workerData.schedulers[index]] })]);
  const onProgress = (progress: Progress): void => report({ progress });
  runScheduler(plan, 0, { signal: controller.signal, onProgress }).then(
    (result) => report({ run: result }),
    ({ message, problem, remedy, location }) => report({ error: { message, problem, remedy, location } }),
  );
}

parentPort?.on("message", (order: Order) => (order === "abort" ? controller.abort() : run(order)));
parentPort?.postMessage("ready");
