// Turns "so many instructions, touching these structures at these rates" into records.
import { Random } from "../base/random.js";
import { type Batch, BatchBuilder, Kind } from "../trace/batch.js";
import { LINE_BYTES, type Structure } from "./layout.js";
import type { Burst, Pattern } from "./patterns.js";

/** Accesses take turns in short rounds, which keeps the inner loops tight and still interleaves them finely. */
const ROUND_RECORDS = 128;
const MAX_ROUND_INSTRUCTIONS = 32768;
const ACCESS_BYTES = 8;
const LINE_BITS = 31 - Math.clz32(LINE_BYTES);
const LINES_IN_LOW_WORD = 2 ** (32 - LINE_BITS);

export interface Access {
  /** Code is fetched; the rest is loaded and stored. */
  readonly structure: Structure;
  readonly pattern: Pattern;
  /** References per 1000 instructions. */
  readonly rate: number;
  /** The share of them that are stores. Default 0. */
  readonly stores?: number;
}

/** One thread's progress through one access. */
class Cursor {
  /** Where the pattern stopped in each part. */
  readonly positions: Int32Array;
  /** The fraction of a reference that is carried over, so that rates are exact. */
  due = 0;
  /** References until the next store. */
  untilStore = 0;

  constructor({ parts, linesInPart }: Structure, random: Random) {
    this.positions = Int32Array.from({ length: parts }, () => random.below(linesInPart));
  }
}

/** Writes one thread's records. Its generators yield the batch whenever that is full. */
export class Emitter {
  readonly random: Random;
  private readonly batch = new BatchBuilder();
  private readonly burst: Burst;
  private readonly cursors = new Map<Access, Cursor>();
  private readonly chosenParts = new Map<Structure, number>();
  /** Instructions not yet written; below zero while fetches are ahead. */
  private owed = 0;

  constructor(seed: number) {
    this.random = new Random(seed);
    const words = new Int32Array(this.batch.address.buffer);
    this.burst = { words, random: this.random, from: 0, to: 0, base: 0, shift: 0 };
    this.reset();
  }

  /** Later accesses to `structure` go to this part of it, and not to the first. */
  choosePart(structure: Structure, part: number): void {
    this.chosenParts.set(structure, part);
  }

  *run(accesses: readonly Access[], instructions: number): Generator<Batch> {
    const cursors = accesses.map((access) => this.cursorOf(access));
    const parts = accesses.map(({ structure }) => this.chosenParts.get(structure) ?? 0);
    const rate = accesses.reduce((sum, access) => sum + access.rate, 0);
    const round = Math.min(MAX_ROUND_INSTRUCTIONS, Math.ceil((1000 * ROUND_RECORDS) / rate));
    for (let left = instructions; left > 0; left -= round) {
      if (this.batch.room < 2 * ROUND_RECORDS + accesses.length) yield* this.flush();
      this.addRound(accesses, cursors, parts, Math.min(round, left));
    }
  }

  *control(kind: Kind, value: number): Generator<Batch> {
    if (this.batch.room === 0) yield* this.flush();
    this.batch.addControl(kind, value);
  }

  *flush(): Generator<Batch> {
    if (this.batch.length > 0) yield this.batch;
    this.reset();
  }

  /** Makes every record a load below 4 GiB, so that most need only one word written. */
  private reset(): void {
    this.batch.clear();
    this.batch.kind.fill(Kind.load);
    this.batch.address.fill(0);
    this.batch.size.fill(ACCESS_BYTES);
  }

  private cursorOf(access: Access): Cursor {
    const cursor = this.cursors.get(access) ?? new Cursor(access.structure, this.random);
    this.cursors.set(access, cursor);
    return cursor;
  }

  private addRound(
    accesses: readonly Access[],
    cursors: Cursor[],
    parts: number[],
    instructions: number,
  ): void {
    const { batch } = this;
    const first = batch.length;
    this.owed += instructions;
    for (let index = 0; index < accesses.length; index++) {
      const cursor = cursors[index];
      cursor.due += (accesses[index].rate * instructions) / 1000;
      const count = cursor.due | 0;
      cursor.due -= count;
      if (count > 0) this.addBurst(accesses[index], cursor, parts[index], count);
    }

    const records = batch.length - first;
    const spare = Math.max(this.owed, 0);
    this.owed -= spare;
    if (records === 0) {
      batch.addControl(Kind.compute, spare);
      return;
    }
    const gap = Math.floor(spare / records);
    const longer = first + spare - gap * records;
    batch.gap.fill(gap + 1, first, longer).fill(gap, longer, batch.length);
  }

  private addBurst(
    { structure, pattern, stores = 0 }: Access,
    cursor: Cursor,
    part: number,
    count: number,
  ): void {
    const { batch, burst } = this;
    const { kind, length: first } = batch;
    batch.length += count;
    burst.from = 2 * first;
    burst.to = 2 * batch.length;
    burst.base = (structure.firstLine + part * structure.spacing) | 0;
    const wide = burst.base + structure.linesInPart > LINES_IN_LOW_WORD;
    burst.shift = wide ? 0 : LINE_BITS;
    cursor.positions[part] = pattern(burst, cursor.positions[part]);
    if (wide) widen(burst);

    if (structure.kind === "code") {
      for (let record = first; record < batch.length; record++) kind[record] = Kind.fetch;
      this.owed -= count;
    } else if (stores > 0) {
      const interval = 1 / stores;
      let at = cursor.untilStore;
      for (; at < count; at += interval) kind[first + (at | 0)] = Kind.store;
      cursor.untilStore = at - count;
    }
  }
}

/** Turns line numbers into addresses of two words. */
function widen({ words, from, to }: Burst): void {
  for (let word = from; word < to; word += 2) {
    words[word + 1] = words[word] >>> (32 - LINE_BITS);
    words[word] <<= LINE_BITS;
  }
}
