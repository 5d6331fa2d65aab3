import { type Batch, Kind } from "../batch.js";
import type { ThreadReader } from "../format.js";
import type { ReadNotes } from "../input.js";
import type { Thread } from "../program.js";
import { encodeBlock, viewBlock } from "./blocks.js";
import type { NoteBook } from "./notes.js";

/** A trace of up to this many records stays in memory, since it may be looped thousands of times. */
const KEPT_RECORDS = 2 ** 20;

/** A trace's threads as a program has them, with the progress of their readings. */
export class TraceThreads {
  readonly threads: readonly Thread[];
  private readonly fractions: (number | null)[];
  /** The most records that a reading of each thread has given. */
  private readonly longest: number[];
  private seenRecords = 0;

  constructor(
    private readonly readers: readonly ThreadReader[],
    notebook: NoteBook,
  ) {
    this.fractions = readers.map(() => null);
    this.longest = readers.map(() => 0);
    this.threads = readers.map(({ name, process, instructions }, index) => {
      const notes = notebook.part();
      let kept: Batch[] | undefined;
      const keep = (batches: Batch[]): void => {
        kept = batches;
      };
      return {
        name,
        process,
        instructions,
        open: () => (kept ? this.repeat(index, kept) : this.read(index, notes(), keep)),
      };
    });
  }

  progress(): number | null {
    if (this.fractions.every((fraction) => fraction === null)) return null;
    let [done, total] = [0, 0];
    this.readers.forEach(({ weight }, index) => {
      done += weight * (this.fractions[index] ?? 0);
      total += weight;
    });
    return Math.min(1, done / total);
  }

  /** Reads no further than the first load, store or fetch. */
  async holdReferences(): Promise<boolean> {
    for (const thread of this.threads) {
      for await (const { kind, length } of thread.open()) {
        if (kind.subarray(0, length).some((value) => value <= Kind.fetch)) return true;
      }
    }
    return false;
  }

  private async *read(index: number, notes: ReadNotes, keep: (all: Batch[]) => void): AsyncGenerator<Batch> {
    let copies: Batch[] | undefined = [];
    let records = 0;
    if (this.fractions[index] !== null) this.fractions[index] = 0;
    const onProgress = (fraction: number): void => {
      this.fractions[index] = fraction;
    };
    for await (const batch of this.readers[index].read(notes, onProgress)) {
      if (batch.length === 0) continue;
      records += batch.length;
      this.seenRecords += Math.max(0, records - this.longest[index]);
      this.longest[index] = Math.max(records, this.longest[index]);
      if (this.seenRecords > KEPT_RECORDS) copies = undefined;
      copies?.push(viewBlock(encodeBlock(batch), batch.length));
      yield batch;
    }
    onProgress(1);
    if (copies) keep(copies);
  }

  private *repeat(index: number, batches: readonly Batch[]): Generator<Batch> {
    for (const [done, batch] of batches.entries()) {
      this.fractions[index] = done / batches.length;
      yield batch;
    }
    this.fractions[index] = 1;
  }
}
