import type { ThreadBatch, TraceFacts } from "../format.js";

/** The stretch of a run to keep. A limit of 0 is none, and only one of the skips may be above 0. */
export interface Window {
  readonly skipInstructions: number;
  readonly skipReferences: number;
  readonly instructions: number;
  readonly references: number;
}

export interface RecordingJob {
  readonly command: readonly string[];
  readonly window: Window;
  readonly filter: boolean;
  readonly signal?: AbortSignal;
  /** Hears how far the program has come from its start, whether that was skipped or kept. */
  readonly onPosition: (position: Position) => void;
}

export interface Position {
  readonly instructions: number;
  readonly references: number;
}

/** What lay in the window, and how many of its references have records. */
export interface Counts extends Position {
  readonly kept: number;
}

/** One way of getting a program's references out of Valgrind. */
export interface Recorder {
  /** Starts the program, and stops it if the window ends first. */
  batches(): AsyncGenerator<ThreadBatch>;
  /** The rest is for when `batches` has ended. */
  counts(): Counts;
  facts(): TraceFacts;
  warnings(): string[];
  /** How the program ended, or undefined if it was stopped. */
  readonly exit?: { readonly code: number | null; readonly signal: string | null };
}
