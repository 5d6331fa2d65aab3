// The threads of a replay, which scripts/build/bundle.mjs names.
import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { hasFewDescriptors } from "./descriptors.js";
import { InputError } from "./errors.js";
import { log } from "./log.js";
import { packageFile } from "./package.js";

/** An error as it crosses between threads. */
export type PlainError = Pick<Error, "message"> &
  Partial<Pick<InputError, "problem" | "remedy" | "location">>;

export function plainError({ message, problem, remedy, location }: PlainError): PlainError {
  return { message, problem, remedy, location };
}

export function errorFrom({ message, problem, remedy, location }: PlainError): Error {
  return problem && remedy ? new InputError(problem, remedy, location) : new Error(message);
}

/** Waits for the thread's first message. Undefined if it fails, or is `unneeded`, before that: the caller then does the work. */
export async function startThread(
  name: "run-thread" | "reader-thread",
  workerData: unknown,
  unneeded?: AbortSignal,
): Promise<Worker | undefined> {
  // Its start would take the descriptors that this thread needs for its traces.
  if (hasFewDescriptors()) return undefined;
  let worker: Worker | undefined;
  try {
    // The caller's own flags, such as --input-type, may not suit a thread.
    worker = new Worker(packageFile(`dist/threads/${name}.js`), { workerData, execArgv: [] });
    // Whoever waits for the thread hears of its errors. At any other time they must not end the process.
    worker.on("error", () => {});
    await once(worker, "message", { signal: unneeded });
    log.debug({ name }, "a thread started");
    return worker;
  } catch (error) {
    if (!unneeded?.aborted) log.info({ err: error, name }, "a thread did not start");
    await worker?.terminate();
    return undefined;
  }
}
