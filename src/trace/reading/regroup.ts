import { InputError } from "../../base/errors.js";
import { formatCount } from "../../base/units.js";
import { type Batch, BatchBuilder } from "../batch.js";
import { MAIN_THREAD, type ThreadBatch } from "../format.js";
import { BLOCK_RECORDS, copyRecords, type ThreadLabel } from "./blocks.js";

export const MAX_THREADS = 2 ** 16;

/** When all threads together hold this many records, they are all let go. */
const HELD_RECORDS = 2 ** 21;

export function tooManyThreads(file?: string): InputError {
  const problem = `the trace has more than ${formatCount(MAX_THREADS)} threads`;
  return new InputError(problem, "Check what marks its threads, or split it", { file });
}

/**
 * Gathers interleaved batches into large ones of a single thread, in bounded memory.
 * The result depends on the order of the records alone, not on where the batches were cut.
 */
export class Regrouper {
  /** In order of first appearance. */
  readonly threads: ThreadLabel[] = [];
  private readonly indexOf = new Map<string, number>();
  private readonly held = new Map<number, BatchBuilder>();
  private heldRecords = 0;

  constructor(
    private readonly file?: string,
    private readonly blockRecords = BLOCK_RECORDS,
  ) {}

  async *regroup(
    batches: AsyncIterable<ThreadBatch> | Iterable<ThreadBatch>,
  ): AsyncGenerator<[thread: number, batch: Batch]> {
    for await (const batch of batches) {
      const thread = this.threadOf(batch);
      for (let start = 0; start < batch.length; ) {
        const room = Math.min(
          this.blockRecords - (this.held.get(thread)?.length ?? 0),
          HELD_RECORDS - this.heldRecords,
        );
        const end = Math.min(batch.length, start + room);
        const builder = this.append(thread, batch, start, end);
        start = end;
        if (builder.length === this.blockRecords) {
          yield [thread, builder];
          this.heldRecords -= builder.length;
          // With many threads, one that has ended must not keep its buffer.
          if (this.held.size > HELD_RECORDS / this.blockRecords) this.held.delete(thread);
          builder.clear();
        } else if (this.heldRecords === HELD_RECORDS) yield* this.releaseAll();
      }
    }
    yield* this.releaseAll();
  }

  private threadOf({ thread: name = MAIN_THREAD, process = 0 }: ThreadBatch): number {
    const key = `${process}/${name}`;
    const known = this.indexOf.get(key);
    if (known !== undefined) return known;
    if (this.threads.length === MAX_THREADS) throw tooManyThreads(this.file);
    this.indexOf.set(key, this.threads.length);
    return this.threads.push({ name, process }) - 1;
  }

  private append(thread: number, batch: Batch, start: number, end: number): BatchBuilder {
    const builder = withRoom(this.held.get(thread), end - start);
    this.held.set(thread, builder);
    copyRecords(batch, start, end, builder, builder.length);
    builder.length += end - start;
    this.heldRecords += end - start;
    return builder;
  }

  private *releaseAll(): Generator<[number, Batch]> {
    yield* [...this.held].filter(([, builder]) => builder.length > 0).sort(([a], [b]) => a - b);
    this.held.clear();
    this.heldRecords = 0;
  }
}

/** `builder`, or a larger copy of it if it has no room for `count` more records. */
export function withRoom(builder: BatchBuilder | undefined, count: number): BatchBuilder {
  if (builder && builder.room >= count) return builder;
  const length = builder?.length ?? 0;
  const larger = new BatchBuilder(2 ** Math.ceil(Math.log2(Math.max(16, length + count))));
  if (builder) copyRecords(builder, 0, length, larger, 0);
  larger.length = length;
  return larger;
}
