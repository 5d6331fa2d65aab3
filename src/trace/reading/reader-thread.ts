// Reads, decompresses and parses a trace on another thread. A few buffers go there empty and come back full.
import { on } from "node:events";
import { errorFrom, type PlainError, startThread } from "../../base/threads.js";
import { MIB } from "../../base/units.js";
import type { Batch } from "../batch.js";
import type { ReadNotes } from "../input.js";
import { viewBlock } from "./blocks.js";

const BUFFERS = 3;
/** Waking a thread is dear, so a buffer holds many batches. No built-in format has a larger batch. */
const BUFFER_BYTES = MIB;

/** A file or folder in one of the built-in formats. */
export interface ReaderJob {
  readonly path: string;
  readonly format: string;
  readonly options: Record<string, unknown>;
  /** An index into the trace's threads. Default 0. */
  readonly thread?: number;
}

/** In the order of reading, so that a replay which stops early reports what it would have on one thread. */
export type Item =
  | { readonly offset: number; readonly length: number }
  | { readonly note: keyof ReadNotes; readonly values: readonly unknown[] }
  | { readonly fraction: number }
  | { readonly error: PlainError }
  | { readonly end: true };

export interface Parcel {
  readonly buffer: ArrayBuffer;
  readonly items: Item[];
}

/** Gives what `readHere` would, and falls back on it if the thread does not start. */
export async function* readOnThread(
  job: ReaderJob,
  notes: ReadNotes,
  onProgress: (fraction: number) => void,
  readHere: () => AsyncIterable<Batch>,
  signal?: AbortSignal,
): AsyncGenerator<Batch> {
  const worker = await startThread("reader-thread", job);
  if (!worker) return yield* readHere();
  const send = (buffer: ArrayBuffer): void => worker.postMessage(buffer, [buffer]);
  try {
    for (let count = 0; count < BUFFERS; count++) send(new ArrayBuffer(BUFFER_BYTES));
    for await (const [{ buffer, items }] of on(worker, "message", { signal }) as AsyncIterable<[Parcel]>) {
      for (const item of items) {
        if ("offset" in item) yield viewBlock(new Uint8Array(buffer, item.offset), item.length);
        else if ("note" in item) Reflect.apply(notes[item.note], notes, item.values);
        else if ("fraction" in item) onProgress(item.fraction);
        else if ("error" in item) throw errorFrom(item.error);
        else return;
      }
      send(buffer);
    }
  } finally {
    await worker.terminate();
  }
}
