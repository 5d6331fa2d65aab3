// The entries of a DynamoRIO offline trace: a type, a size, and a value as wide as the program's pointers.
import { InputError } from "../../../base/errors.js";
import { US } from "../../../base/units.js";
import { BatchBuilder, Kind } from "../../batch.js";
import type { ThreadBatch } from "../../format.js";
import type { Input, ReadNotes } from "../../input.js";
import { fixedRecords, type RecordChunk } from "../../parsing/fixed-records.js";

export const TYPE = {
  bundle: 17,
  thread: 22,
  process: 24,
  header: 25,
  footer: 26,
  marker: 28,
  notFetched: 29,
  maybeFetched: 30,
};
export const MARKER = { time: 2, cpu: 3, fileType: 9, window: 14, chunkStart: 22 };

/** The role of each type of entry. The first three roles have the numbers of our kinds of record. */
const ROLE = { load: 0, store: 1, fetch: 2, prefetch: 3, flush: 4, other: 5, unknown: 6 };
const range = (first: number, last: number): number[] =>
  Array.from({ length: last - first + 1 }, (_, at) => first + at);
const ROLES = new Uint8Array(256).fill(ROLE.other, 0, 50).fill(ROLE.unknown, 50);
ROLES.set([ROLE.load, ROLE.store]);
for (const type of [...range(10, 16), 31, 48, 49]) ROLES[type] = ROLE.fetch;
for (const type of [...range(2, 9), 27, ...range(32, 46)]) ROLES[type] = ROLE.prefetch;
for (const type of [18, 20]) ROLES[type] = ROLE.flush;

const WORD = 2 ** 32;
const ALL_ONES = 0xffffffff;
const MAX_BUNDLE = 8;

/** Microseconds since 1601, which need more than 53 bits. */
export type Timestamp = bigint;

/** The header's third word tells the width: in a 64-bit trace it is the upper half of the version, and so is zero. */
export const entryWordsOf = (head: Uint8Array): number => (head.subarray(8, 12).some(Boolean) ? 2 : 3);

export const entryChunks = (input: Input, entries: number): AsyncGenerator<RecordChunk> =>
  fixedRecords(input, 4 * entryWordsOf(input.head), entries);

export interface EntryOptions {
  /** The time at which the whole trace began. */
  readonly origin: Timestamp | undefined;
  readonly batchRecords: number;
  /** If false, a second thread is an error. */
  readonly interleaved: boolean;
}

export class EntryReader {
  private readonly batch: BatchBuilder;
  private readonly entryWords: number;
  private readonly processOf = new Map<number, number>();
  private thread?: number;
  private nextThread?: number;
  private origin?: Timestamp;
  private window?: number;
  /** The latest instruction. */
  private pcLow = 0;
  private pcHigh = 0;
  private pcSize = 0;
  /** Each chunk starts by repeating the last time and CPU, which must not pass for new events. */
  private inRepeat = false;
  private lastType = TYPE.header;
  private offset = 0;

  constructor(
    private readonly input: Input,
    private readonly options: EntryOptions,
    private readonly notes: ReadNotes,
  ) {
    this.batch = new BatchBuilder(options.batchRecords + MAX_BUNDLE);
    this.entryWords = entryWordsOf(input.head);
    this.origin = options.origin;
  }

  /** Batches are tagged with the trace's own thread and process ids. */
  async *batches(): AsyncGenerator<ThreadBatch> {
    const { batch } = this;
    for await (const chunk of entryChunks(this.input, this.options.batchRecords)) {
      const { words } = chunk;
      for (let at = 0; at < words.length; ) {
        at = this.addEntries(chunk, at);
        if (batch.room > MAX_BUNDLE && this.nextThread === this.thread) continue;
        if (batch.length > 0) yield this.tagged();
        batch.clear();
        this.thread = this.nextThread;
      }
      this.lastType = words[words.length - this.entryWords] & 0xffff;
      this.offset = chunk.offset + 4 * words.length;
    }
    if (this.lastType !== TYPE.footer)
      throw this.error("it has no footer, so it was cut short", "Copy it again");
    if (batch.length > 0) yield this.tagged();
  }

  private tagged(): ThreadBatch {
    const { thread = 0 } = this;
    return { ...this.batch, thread: `${thread}`, process: this.processOf.get(thread) };
  }

  /** Stops when the batch is full or the thread changes, and returns where. */
  private addEntries({ words, offset }: RecordChunk, start: number): number {
    const { batch, entryWords } = this;
    let at = start;
    while (at < words.length && batch.room > MAX_BUNDLE) {
      const type = words[at] & 0xffff;
      const size = words[at] >>> 16;
      const low = words[at + 1];
      const high = entryWords === 3 ? words[at + 2] : 0;
      const role = type < ROLES.length ? ROLES[type] : ROLE.unknown;
      at += entryWords;
      if (role === ROLE.fetch) this.instruction(low, high, size, true);
      else if (role < ROLE.fetch) batch.add(role, low, high, size, 0);
      else {
        this.offset = offset + 4 * (at - entryWords);
        this.addOther(type, size, low, high);
        if (this.nextThread !== this.thread) break;
      }
    }
    return at;
  }

  /** In a filtered trace, an instruction of size 0 is no fetch: it only tells which instruction makes the next access. */
  private instruction(low: number, high: number, size: number, fetched: boolean): void {
    this.pcLow = low | 0;
    this.pcHigh = high | 0;
    this.pcSize = size;
    if (fetched && size > 0) this.batch.add(Kind.fetch, low, high, size, 0);
  }

  private addOther(type: number, size: number, low: number, high: number): void {
    if (type >= ROLES.length) throw this.error(`${type} is no type of entry`);
    if (type === TYPE.marker) this.addMarker(size, low, high);
    else if (type === TYPE.notFetched) this.instruction(low, high, size, false);
    else if (type === TYPE.maybeFetched) {
      this.instruction(low, high, size, (low | 0) !== this.pcLow || (high | 0) !== this.pcHigh);
    } else if (type === TYPE.bundle) this.addBundle(size, low, high);
    else if (type === TYPE.thread) this.switchTo(low);
    else if (type === TYPE.process) this.processOf.set(this.thread ?? 0, low);
    else if (ROLES[type] === ROLE.prefetch) this.notes.skip("prefetches");
    else if (ROLES[type] === ROLE.flush) this.notes.skip("cache flushes");
    else if (ROLES[type] === ROLE.unknown) this.notes.skip("entries of unknown types");
  }

  private switchTo(thread: number): void {
    // A thread id of all ones stands for an idle core, which makes no accesses.
    if (thread === ALL_ONES) return;
    this.thread ??= thread;
    this.nextThread = thread;
    if (thread === this.thread || this.options.interleaved) return;
    const remedy = "Give this file by itself, with --input-format drmemtrace:interleaved=true";
    throw this.error("a second thread starts here", remedy);
  }

  /** The value's bytes are the lengths of instructions that follow on from the latest. */
  private addBundle(count: number, low: number, high: number): void {
    if (count > 4 * (this.entryWords - 1)) throw this.error(`a bundle claims ${count} instructions`);
    for (let index = 0; index < count; index++) {
      const next = (this.pcLow >>> 0) + this.pcSize;
      const length = ((index < 4 ? low : high) >>> (8 * (index % 4))) & 0xff;
      this.instruction(next, this.pcHigh + Math.floor(next / WORD), length, true);
    }
  }

  private addMarker(marker: number, low: number, high: number): void {
    if (marker === MARKER.time && !this.inRepeat) this.addTime((BigInt(high) << 32n) | BigInt(low));
    // Linux gives the CPU in the low 12 bits, and the socket in those above.
    if (marker === MARKER.cpu && !this.inRepeat && low !== ALL_ONES)
      this.batch.addControl(Kind.cpu, low & 0xfff);
    if (marker === MARKER.chunkStart || marker === MARKER.cpu) this.inRepeat = marker === MARKER.chunkStart;
    if (marker !== MARKER.window) return;
    this.window ??= low;
    if (low !== this.window)
      this.notes.warn("It has several tracing windows, which are replayed with no gap between them.");
  }

  private addTime(time: Timestamp): void {
    this.origin ??= time;
    // The clock of a 32-bit trace wraps around.
    const elapsedUs = this.entryWords === 2 ? BigInt.asIntN(32, time - this.origin) : time - this.origin;
    const elapsedNs = Math.max(0, Number(elapsedUs)) * US;
    if (!Number.isSafeInteger(elapsedNs)) throw this.error("a timestamp is over 100 days after the first");
    this.batch.addControl(Kind.time, elapsedNs);
  }

  private error(problem: string, remedy = "Copy it again, or check its format"): InputError {
    return new InputError(problem, remedy, { file: this.input.name, offset: this.offset });
  }
}
