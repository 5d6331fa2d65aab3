// Reads a text format line by line: usual lines in WebAssembly, the others through the format's own function.
import { readFileSync } from "node:fs";
import { InputError } from "../base/errors.js";
import { formatBytes, KIB, MIB } from "../base/units.js";
import { BatchBuilder, MAX_SIZE } from "./batch.js";
import type { ThreadBatch } from "./format.js";
import type { Input, Match, ReadNotes } from "./input.js";

export const MAX_LINE_BYTES = MIB;
/** Text and batch together stay in the host's second-level cache. */
const SLICE_BYTES = 64 * KIB;
/** No line makes more records than this. */
const LINE_RECORDS = 4;
const LINE_FEED = 10;

/** The parsers of kernel/index.ts. */
export type FastParser = "lackey" | "din" | "xdin" | "pin" | "pinSized";

type Kernel = Record<FastParser, (textEnd: number) => void> &
  Record<"CAPACITY" | "ADDRESS" | "SIZE" | "GAP" | "KIND" | "STATE" | "TEXT", WebAssembly.Global> & {
    memory: WebAssembly.Memory;
  };

let kernelModule: WebAssembly.Module | undefined;

function startKernel(): { kernel: Kernel; batch: BatchBuilder; state: Int32Array; text: Buffer } {
  kernelModule ??= new WebAssembly.Module(
    readFileSync(new URL("../../dist/trace/kernel.wasm", import.meta.url)),
  );
  const kernel = new WebAssembly.Instance(kernelModule).exports as Kernel;
  const textBytes = MAX_LINE_BYTES + 2 * SLICE_BYTES;
  kernel.memory.grow(Math.ceil((kernel.TEXT.value + textBytes) / (64 * KIB)));
  const { buffer } = kernel.memory;
  const capacity: number = kernel.CAPACITY.value;
  const batch = Object.assign(new BatchBuilder(0), {
    capacity,
    kind: new Uint8Array(buffer, kernel.KIND.value, capacity),
    address: new Uint32Array(buffer, kernel.ADDRESS.value, 2 * capacity),
    size: new Uint16Array(buffer, kernel.SIZE.value, capacity),
    gap: new Uint16Array(buffer, kernel.GAP.value, capacity),
  });
  const state = new Int32Array(buffer, kernel.STATE.value, 3);
  return { kernel, batch, state, text: Buffer.from(buffer, kernel.TEXT.value, textBytes) };
}

/** The start of some text from a file, fit for a message. */
export function excerpt(text: string): string {
  return JSON.stringify(text.length > 40 ? `${text.slice(0, 40)}...` : text).replace(/[^ -~]/g, "?");
}

export function lineTooLong(file: string, line: number): InputError {
  const problem = `the line is over ${formatBytes(MAX_LINE_BYTES)} long`;
  return new InputError(problem, "Check the file and its format", { file, line });
}

/** Where a format's function puts what a line holds. */
export class Lines {
  /** Of the current line, from 1. */
  number = 0;
  /** Whose the next records are. A line that sets it adds none. */
  thread?: string;

  constructor(
    private readonly file: string,
    readonly batch: BatchBuilder,
  ) {}

  /** `digits` are hexadecimal, with no prefix. */
  addHex(kind: number, digits: string, size: number, gap = 0): void {
    if (digits.length > 16 && /[^0]/.test(digits.slice(0, -16))) {
      throw this.error(`the address ${excerpt(digits)} has more than 64 bits`, "Correct the line");
    }
    if (size > MAX_SIZE) throw this.error(`the size is over ${MAX_SIZE} bytes`, "Correct the line");
    const high = digits.length > 8 ? Number.parseInt(digits.slice(-16, -8), 16) : 0;
    this.batch.add(kind, Number.parseInt(digits.slice(-8), 16), high, size, gap);
  }

  /** `text` is decimal, or hexadecimal after 0x. */
  addNumber(kind: number, text: string, size: number, gap = 0): void {
    const value = Number(text);
    if (Number.isSafeInteger(value) && size <= MAX_SIZE)
      this.batch.add(kind, value, value / 2 ** 32, size, gap);
    else this.addHex(kind, text.length > 64 ? text : BigInt(text).toString(16), size, gap);
  }

  error(problem: string, remedy: string): InputError {
    return new InputError(problem, remedy, { file: this.file, line: this.number });
  }

  malformed(text: string, format: string, example: string): InputError {
    return this.error(`${excerpt(text)} is no ${format} record`, `Write it like "${example}", or remove it`);
  }
}

export interface LineFormat {
  readonly fast?: FastParser;
  /** Takes every line that `fast` declines, without trailing white space. */
  parse(text: string, lines: Lines): void;
}

/** Stands for the end of the input. */
const LAST = Uint8Array.of(LINE_FEED);

async function* thenLast(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  yield* chunks;
  yield LAST;
}

export async function* readLines(
  input: Input,
  notes: ReadNotes,
  format: LineFormat,
): AsyncGenerator<ThreadBatch> {
  const { kernel, batch, state, text } = startKernel();
  const fast = format.fast && kernel[format.fast];
  const lines = new Lines(input.name, batch);
  let filled = 0;

  /** Parses from `at` until `end`, a full batch or a change of thread, and returns where it stopped. */
  function parse(start: number, end: number): number {
    const { thread } = lines;
    let at = start;
    while (at < end && batch.room >= LINE_RECORDS && lines.thread === thread) {
      if (fast) {
        state[0] = text.byteOffset + at;
        state[1] = batch.length;
        fast(text.byteOffset + end);
        at = state[0] - text.byteOffset;
        batch.length = state[1];
        lines.number += state[2];
        if (at === end || batch.room < LINE_RECORDS) break;
      }
      const lineEnd = text.indexOf(LINE_FEED, at);
      lines.number++;
      format.parse(text.toString("latin1", at, lineEnd).trimEnd(), lines);
      at = lineEnd + 1;
    }
    return at;
  }

  /** A recording that was stopped can end in the middle of a record. */
  function parseUnfinished(end: number): number {
    const { length } = batch;
    try {
      return parse(0, end);
    } catch (error) {
      if (!(error instanceof InputError) || lines.number === 1) throw error;
      batch.length = length;
      notes.skip("unfinished last lines");
      return end;
    }
  }

  for await (const chunk of thenLast(input.chunks())) {
    if (chunk === LAST && filled === 0) break;
    for (let taken = 0; taken < chunk.length; taken += SLICE_BYTES) {
      const slice = chunk.subarray(taken, taken + SLICE_BYTES);
      const [first, last] = [slice.indexOf(LINE_FEED), slice.lastIndexOf(LINE_FEED)];
      if (filled + (first < 0 ? slice.length : first) > MAX_LINE_BYTES)
        throw lineTooLong(input.name, lines.number + 1);
      const end = last < 0 ? 0 : filled + last + 1;
      text.set(slice, filled);
      filled += slice.length;
      for (let at = 0; at < end; ) {
        const { thread } = lines;
        at = chunk === LAST ? parseUnfinished(end) : parse(at, end);
        if (batch.room >= LINE_RECORDS && lines.thread === thread) continue;
        if (batch.length > 0) yield { ...batch, thread };
        batch.clear();
      }
      if (end > 0) text.copyWithin(0, end, filled);
      filled -= end;
    }
  }
  if (batch.length > 0) yield { ...batch, thread: lines.thread };
}

export const headText = (head: Uint8Array): string => Buffer.from(head).toString("latin1");

/** The first lines that are not blank, for detection. The last is left out if it may be cut. */
export function headLines(head: Uint8Array): string[] {
  const lines = headText(head).split("\n");
  if (head.length >= 64 * KIB) lines.pop();
  return lines.map((line) => line.trimEnd()).filter((line) => line !== "" && line.length < 1024);
}

/** Half is enough, so that a file with a faulty line gets a message about that line. */
export function matchLines(lines: readonly string[], record: RegExp): Match {
  const records = lines.filter((line) => record.test(line)).length;
  if (records === 0 || 2 * records < lines.length) return "no";
  return records >= 0.9 * lines.length ? "certain" : "possible";
}
