import type { Batch } from "./batch.js";
import { type BatchIterator, openThread, type Thread } from "./program.js";

/** About a microsecond of a thread's work. */
const TURN_RECORDS = 1024;

/** Records `start` to `end` of a batch, valid until the next part is asked for. */
export interface Part {
  /** An index into the threads. */
  readonly thread: number;
  readonly batch: Batch;
  readonly start: number;
  readonly end: number;
}

interface Cursor {
  readonly thread: number;
  readonly batches: BatchIterator;
  batch?: Batch;
  at: number;
}

/**
 * One order for the records of all threads, for uses that have no scheduler: the threads take equal turns.
 * It does not depend on where their batches are cut.
 */
export async function* interleave(threads: readonly Thread[]): AsyncGenerator<Part> {
  const cursors = new Set(
    threads.map((each, thread): Cursor => ({ thread, batches: openThread(each), at: 0 })),
  );
  try {
    while (cursors.size > 0) {
      for (const cursor of cursors) {
        for (let left = cursors.size > 1 ? TURN_RECORDS : Number.POSITIVE_INFINITY; left > 0; ) {
          const { thread, batch, at: start } = cursor;
          if (batch && start < batch.length) {
            cursor.at = Math.min(batch.length, start + left);
            left -= cursor.at - start;
            yield { thread, batch, start, end: cursor.at };
            continue;
          }
          const next = await cursor.batches.next();
          if (next.done && cursors.delete(cursor)) break;
          cursor.batch = next.value;
          cursor.at = 0;
        }
      }
    }
  } finally {
    for (const { batches } of cursors) await batches.return?.();
  }
}
