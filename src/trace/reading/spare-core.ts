// Lends a core that runs no scheduler to the readers of a trace.
import { MIB } from "../../base/units.js";
import type { Source } from "../bytes/source.js";
import type { ThreadReader } from "../format.js";
import { type ReaderJob, readOnThread } from "./reader-thread.js";

/** A trace takes one of these for as long as it is being read. */
export interface SpareCores {
  spare: number;
}

/** The threads of a trace are replayed in turn, so their readers can share a core. Each takes memory, though. */
const MAX_READERS = 8;

/** A smaller file is read in about the time that a thread takes to start. */
const THREAD_BYTES = { plain: 128 * MIB, compressed: 4 * MIB };

/** A pipe never is, since the thread opens the trace anew. */
export function isWorthAThread({ storedBytes, isCompressed }: Source, isCheap = false): boolean {
  if (storedBytes === null) return false;
  return isCompressed
    ? storedBytes >= THREAD_BYTES.compressed
    : storedBytes >= THREAD_BYTES.plain && !isCheap;
}

/** The same readers. Those that are worth it do `job` on another thread while a core is spare. */
export function withSpareCore(
  readers: readonly ThreadReader[],
  job: ReaderJob,
  cores: SpareCores,
  signal?: AbortSignal,
): ThreadReader[] {
  let [readings, running] = [0, 0];
  return readers.map((reader, thread) => ({
    ...reader,
    async *read(notes, onProgress) {
      const readHere = (): ReturnType<ThreadReader["read"]> => reader.read(notes, onProgress);
      const hasCore = running > 0 ? running < MAX_READERS : cores.spare > 0;
      // The first reading only looks for a reference.
      if (readings++ === 0 || !hasCore || !reader.isWorthAThread) return yield* readHere();
      if (running++ === 0) cores.spare--;
      try {
        yield* readOnThread({ ...job, thread }, notes, onProgress, readHere, signal);
      } finally {
        if (--running === 0) cores.spare++;
      }
    },
  }));
}
