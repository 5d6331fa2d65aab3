// Under `--fast`, a trace that was recorded whole is replayed as if it had been recorded with the filter.
import { type Batch, BatchBuilder, Kind, sliceOf } from "../batch.js";
import { FILTER_CAPACITY, Filter } from "../filter.js";
import type { Thread } from "../program.js";
import type { MemoryTrace } from "../trace.js";
import { blockBytes, copyRecords } from "./blocks.js";
import type { FilteredCopy, Heard } from "./filtered-copies.js";

const MAX_RECORDS = 2 * FILTER_CAPACITY;
/** A batch joins at most this many of the filter's periods, so that a short run does not read far ahead. */
const MAX_PERIODS = 64;

/** The filter would hide how threads take lines from each other. */
export const canBeThinned = ({ filter, addresses, threads }: MemoryTrace): boolean =>
  !filter && addresses !== "filtered" && threads.length === 1;

/** Each batch says how many references it stands for, so that the tables can count the program's own. */
async function* thin(thread: Thread, filter: Filter): AsyncGenerator<Batch> {
  async function* whole(): AsyncGenerator<Batch & { process: number }> {
    for await (const batch of thread.open())
      yield { ...sliceOf(batch, 0, batch.length), process: thread.process ?? 0 };
  }
  const joined = new BatchBuilder(MAX_RECORDS);
  let before = filter.facts();
  let periods = 0;

  function finish(): Batch {
    const now = filter.facts();
    const kept = [0, 0, 0];
    for (let at = 0; at < joined.length; at++) if (joined.kind[at] <= Kind.fetch) kept[joined.kind[at]]++;
    const thinning = {
      fetchWeight: (now.fetches - before.fetches) / Math.max(1, kept[Kind.fetch]),
      dataWeight:
        (now.loads + now.stores - before.loads - before.stores) /
        Math.max(1, kept[Kind.load] + kept[Kind.store]),
      imputed: now.imputed ?? false,
      hasInstructions: filter.hasInstructions,
    };
    const batch = { ...sliceOf(joined, 0, joined.length), thinning };
    [before, periods] = [now, 0];
    joined.clear();
    return batch;
  }

  for await (const period of filter.apply(whole())) {
    copyRecords(period, 0, period.length, joined, joined.length);
    joined.length += period.length;
    if (++periods === MAX_PERIODS || joined.room < FILTER_CAPACITY) yield finish();
  }
  if (joined.length > 0) yield finish();
}

/** Gives the same records and notes whether they come from `copy` or from the trace. */
export function thinned(trace: MemoryTrace, copy?: FilteredCopy): MemoryTrace {
  const [thread] = trace.threads;
  const listen = (): Heard => ({
    fraction: trace.progress(),
    warnings: trace.warnings(),
    skipped: trace.skipped(),
  });
  /** Of the batch that is furthest into the trace. */
  let furthest = { index: -1, heard: listen() };
  let fraction = furthest.heard.fraction;
  const hear = (index: number, heard: Heard): void => {
    fraction = heard.fraction;
    if (index > furthest.index) furthest = { index, heard };
  };

  async function* open(): AsyncGenerator<Batch> {
    let copied = 0;
    const buffer = new Uint8Array(copy ? blockBytes(MAX_RECORDS) : 0);
    for (; copy && copied < copy.batchCount; copied++) {
      const { batch, heard } = copy.read(copied, buffer);
      hear(copied, heard);
      yield batch;
    }
    if (copy?.heardAtEnd) return hear(copied, copy.heardAtEnd);
    // A trace cannot be entered in the middle.
    let index = 0;
    for await (const batch of thin(thread, new Filter(trace.names?.()))) {
      if (index >= copied) {
        const heard = listen();
        copy?.offer(index, batch, heard);
        hear(index, heard);
        yield batch;
      }
      index++;
    }
    hear(index, listen());
    if (copy?.batchCount === index) copy.heardAtEnd = listen();
  }

  return {
    ...trace,
    threads: [{ ...thread, open }],
    progress: () => fraction,
    warnings: () => furthest.heard.warnings,
    skipped: () => furthest.heard.skipped,
  };
}
