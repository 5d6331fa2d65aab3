import type { TaskOptions } from "../base/task.js";

/** How long a task may take to clean up after Ctrl-C. A second Ctrl-C ends it at once. */
const GRACE_MS = 10_000;

/** Runs a library call with a progress bar on a terminal, and stops it on Ctrl-C. */
export async function runTask<T>(task: (options: Required<TaskOptions>) => Promise<T>): Promise<T> {
  const controller = new AbortController();
  const interrupt = (): void => {
    if (controller.signal.aborted) process.exit(1);
    controller.abort();
    setTimeout(() => process.exit(1), GRACE_MS).unref();
  };
  const signals = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
  for (const signal of signals) process.on(signal, interrupt);

  const bar = process.stderr.isTTY ? await progressBar() : undefined;
  bar?.start(1, 0, { stage: "starting", isKnown: true });
  try {
    return await task({
      signal: controller.signal,
      onProgress: ({ stage, fraction }) => bar?.update(fraction ?? 0, { stage, isKnown: fraction !== null }),
    });
  } finally {
    bar?.stop();
    for (const signal of signals) process.off(signal, interrupt);
  }
}

async function progressBar(): Promise<import("cli-progress").SingleBar> {
  // Node finds only some of a CommonJS package's names, so they are taken from its default export.
  const { Format, SingleBar } = (await import("cli-progress")).default;
  return new SingleBar({
    format: (options, { progress, eta }, { stage, isKnown }) => {
      // The length of a pipe is not known, and a bar that stayed at 0% would look stuck.
      if (!isKnown) return `working  ${stage}`;
      // Until there is progress, the estimate is not a number.
      const left = progress > 0 && Number.isFinite(eta) ? `${Format.TimeFormat(eta, options, 1)} left  ` : "";
      return `${Format.BarFormat(progress, options)} ${Math.floor(100 * progress)}%  ${left}${stage}`;
    },
    barsize: 30,
    etaBuffer: 200,
    clearOnComplete: true,
    stream: process.stderr,
  });
}
