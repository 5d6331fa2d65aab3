import { setImmediate } from "node:timers/promises";

export interface Progress {
  /** What is being done, such as a scheduler's name. */
  readonly stage: string;
  /** From 0 to 1, over the whole task; null while the end is unknown. */
  readonly fraction: number | null;
}

/** What every long-running function accepts. */
export interface TaskOptions {
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: Progress) => void;
}

const RECORDS_PER_PAUSE = 1 << 20;

/** For a loop over records. A generator never waits for input, so the event loop must be given its turns. */
export function pacer(
  { signal, onProgress }: TaskOptions,
  progress: () => Progress,
): (records: number) => Promise<void> | undefined {
  let sincePause = 0;
  return (records) => {
    sincePause += records;
    if (sincePause < RECORDS_PER_PAUSE) return undefined;
    sincePause = 0;
    onProgress?.(progress());
    return setImmediate(undefined, { signal });
  };
}
