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
