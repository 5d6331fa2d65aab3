// Reads a text format line by line: usual lines in WebAssembly, the others through the format's own function.

import { InputError } from "../../base/errors.js";
import { excerpt } from "../../base/text.js";
import { formatBytes, KIB, MIB } from "../../base/units.js";
import { type BatchBuilder, MAX_SIZE } from "../batch.js";
import type { ThreadBatch } from "../format.js";
import type { Input, ReadNotes } from "../input.js";
import { isTitle, TITLE_LINES } from "./head.js";
import { type KernelParser, startKernel } from "./kernel-driver.js";

export const MAX_LINE_BYTES = MIB;
/** Text is parsed in slices of this size, so that a slice and its batch fit the host's second-level cache. */
const SLICE_BYTES = 64 * KIB;
/** No line makes more records than this. */
export const LINE_RECORDS = 4;
const LINE_FEED = 10;
const CARRIAGE_RETURN = 13;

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
    readonly file: string,
    readonly batch: BatchBuilder,
    private readonly notes: ReadNotes,
  ) {}

  /** `digits` are hexadecimal, with no prefix. */
  addHex(kind: number, digits: string, size: number, gap = 0): void {
    if (digits.length > 16 && /[^0]/.test(digits.slice(0, -16))) throw this.tooWide(digits);
    if (size > MAX_SIZE) throw this.error(`the size is over ${MAX_SIZE} bytes`, "Correct the line");
    const high = digits.length > 8 ? Number.parseInt(digits.slice(-16, -8), 16) : 0;
    this.batch.add(kind, Number.parseInt(digits.slice(-8), 16), high, size, gap);
  }

  /** `text` is decimal, or hexadecimal after 0x. */
  addNumber(kind: number, text: string, size: number, gap = 0): void {
    const value = Number(text);
    if (Number.isSafeInteger(value) && size <= MAX_SIZE)
      this.batch.add(kind, value, value / 2 ** 32, size, gap);
    else if (value > 2 ** 64) throw this.tooWide(text);
    else this.addHex(kind, BigInt(text).toString(16), size, gap);
  }

  private tooWide(address: string): InputError {
    return this.error(`the address ${excerpt(address)} has more than 64 bits`, "Correct the line");
  }

  error(problem: string, remedy: string): InputError {
    return new InputError(problem, remedy, { file: this.file, line: this.number });
  }

  /** For a line that is no record, in a format that has nothing else but a title, blank lines and comments. */
  takeOther(text: string, format: string, example: string): void {
    if (/^\s*#/.test(text)) this.notes.skip("comment lines");
    else if (!/\S/.test(text)) return;
    // So few lines fill no batch, so an empty one means that no record has come yet.
    else if (this.number <= TITLE_LINES && this.batch.length === 0 && isTitle(text))
      this.notes.skip("lines above the first record");
    else throw this.malformed(text, format, example);
  }

  malformed(text: string, format: string, example: string): InputError {
    return this.error(`${excerpt(text)} is no ${format} record`, `Write it like "${example}", or remove it`);
  }
}

export interface LineFormat {
  /** A parser of the kernel, or a function that does as they do. */
  readonly fast?: KernelParser | ((text: Buffer, at: number, end: number, lines: Lines) => number);
  /** Takes every line that `fast` declines, as Latin-1 and without its line end. */
  parse(text: string, lines: Lines): void;
  /** Matches what is left of a record if the recording stopped in the middle of it. */
  readonly unfinished?: RegExp;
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
  const { batch, text, parser } = startKernel(MAX_LINE_BYTES + SLICE_BYTES);
  const fast = typeof format.fast === "string" ? parser(format.fast) : format.fast;
  const lines = new Lines(input.name, batch, notes);
  let filled = 0;

  /** Parses from `at` until `end`, a full batch or a change of thread, and returns where it stopped. */
  function parse(start: number, end: number): number {
    const { thread } = lines;
    let at = start;
    while (at < end && batch.room >= LINE_RECORDS && lines.thread === thread) {
      if (fast) at = fast(text, at, end, lines);
      if (at === end || batch.room < LINE_RECORDS) break;
      const lineEnd = text.indexOf(LINE_FEED, at);
      lines.number++;
      format.parse(
        text.toString("latin1", at, text[lineEnd - 1] === CARRIAGE_RETURN ? lineEnd - 1 : lineEnd),
        lines,
      );
      at = lineEnd + 1;
    }
    return at;
  }

  for await (const chunk of thenLast(input.chunks())) {
    if (chunk === LAST && filled === 0) break;
    if (chunk === LAST && filled < 256 && format.unfinished?.test(text.toString("latin1", 0, filled))) {
      notes.skip("unfinished last lines");
      break;
    }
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
        at = parse(at, end);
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
