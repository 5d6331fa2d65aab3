// What regionsim's Valgrind tool sends. recorder/channel.c writes it.
import type { BatchBuilder } from "../batch.js";
import { blockBytes, padded } from "../reading/blocks.js";

/** In the order of `Message` in recorder/recorder.h. Each comment lists the message's values and text. */
export const TYPES = [
  "records", // Their count, and the instructions, loads and stores that they stand for. The records follow.
  "program", // A program has been loaded, at the start or by `exec`. Its path.
  "forking",
  "forked", // From the child: its parent's pid, and the turn of `forking`.
  "exited",
  "threadCreated", // The new thread, and its stack pointer.
  "threadExited",
  "turnEnded", // 1 if the thread stopped to wait for another, to wake one, or for good.
  "depends", // The thread and turn that last used the address of an atomic instruction.
  "waking", // A futex's address, and whether it is private to the process.
  "woken", // The same.
  "reaped", // The pid of a child that has ended.
  "writing", // A pipe.
  "wrote", // A pipe, and the bytes.
  "read", // The same.
  "mapped", // Start, end, the protection and flags of `mmap`, and the offset in the file. The file's path.
  "unmapped", // Start, end, and 1 if that memory could be neither read nor written.
  "mainStack", // Start and end.
  "symbol", // Start, end, and 1 for a function. Its name. A function's end is that of the part about to run.
  "windowEnded",
] as const;

export interface Message {
  readonly type: (typeof TYPES)[number];
  readonly pid: number;
  /** Valgrind's number, which it gives to a new thread once the old one has ended. */
  readonly thread: number;
  /** A turn is a stretch that one thread runs without a break. Each process counts its own, over all its threads. */
  readonly turn: number;
  readonly values: readonly number[];
  /** Records or text, valid until the next chunk is taken. */
  readonly rest: Uint32Array;
}

/** The recorded program shares a process with the tool, so it can damage what the tool sends. */
export class DamagedStream extends Error {
  constructor() {
    super("the recorder sent something that is no message");
  }
}

/** How many values a message of each type must have, if any. */
const VALUE_COUNTS: Partial<Record<Message["type"], number>> = {
  records: 4,
  forked: 2,
  threadCreated: 2,
  turnEnded: 1,
  depends: 2,
  waking: 2,
  woken: 2,
  reaped: 1,
  writing: 1,
  wrote: 2,
  read: 2,
  mapped: 5,
  unmapped: 3,
  mainStack: 2,
  symbol: 3,
};

const HEADER_WORDS = 4;

/** Cuts the pipe's bytes into messages. */
export class MessageReader {
  private bytes = new Uint8Array(0);
  /** The part of `bytes` that is not yet taken. */
  private start = 0;
  private end = 0;

  *take(chunk: Uint8Array): Generator<Message> {
    const unfinished = this.bytes.slice(this.start, this.end);
    this.end = unfinished.length + chunk.length;
    if (this.bytes.length < this.end) this.bytes = new Uint8Array(8 * Math.ceil(this.end / 4));
    this.bytes.set(unfinished);
    this.bytes.set(chunk, unfinished.length);
    const words = new Uint32Array(this.bytes.buffer);
    for (this.start = 0; this.start + 4 * HEADER_WORDS <= this.end; ) {
      const at = this.start / 4;
      const [bytes, type, valueCount] = [
        words[at] & 0xffff,
        TYPES[(words[at] >> 16) & 0xff],
        words[at] >>> 24,
      ];
      const fits = bytes % 8 === 0 && bytes >= 4 * HEADER_WORDS + 8 * valueCount;
      if (!type || !fits || valueCount < (VALUE_COUNTS[type] ?? 0)) throw new DamagedStream();
      if (this.start + bytes > this.end) return;
      this.start += bytes;
      const values: number[] = [];
      let next = at + HEADER_WORDS;
      for (; values.length < valueCount; next += 2) values.push(words[next] + words[next + 1] * 2 ** 32);
      const rest = words.subarray(next, this.start / 4);
      if (type === "records" && blockBytes(values[0]) > rest.byteLength) throw new DamagedStream();
      yield { type, pid: words[at + 1], thread: words[at + 2], turn: words[at + 3], values, rest };
    }
  }
}

export function textOf({ rest }: Message): string {
  return Buffer.from(rest.buffer, rest.byteOffset, rest.byteLength).toString().replace(/\0+$/, "");
}

/** The columns follow each other, each padded to 8 bytes. */
export function addRecords(
  { values: [count], rest: { buffer, byteOffset } }: Message,
  batch: BatchBuilder,
): void {
  const sizesAt = byteOffset + 8 * count;
  const gapsAt = sizesAt + padded(2 * count);
  batch.address.set(new Uint32Array(buffer, byteOffset, 2 * count), 2 * batch.length);
  batch.size.set(new Uint16Array(buffer, sizesAt, count), batch.length);
  batch.gap.set(new Uint16Array(buffer, gapsAt, count), batch.length);
  batch.kind.set(new Uint8Array(buffer, gapsAt + padded(2 * count), count), batch.length);
  batch.length += count;
}
