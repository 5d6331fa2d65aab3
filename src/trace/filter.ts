// The filter: two tiny direct-mapped caches, for code and for data, which are emptied every few microseconds.
// Only their misses are kept. What hits them would hit any real first-level cache too, and so takes no time.
// recorder/records.c does the same while a program runs.
import { type Batch, BatchBuilder, instructionsAt, Kind, MAX_GAP, valueAt } from "./batch.js";
import type { ThreadBatch } from "./format.js";
import type { Names, ProcessNames } from "./names.js";
import type { FilterFacts, FilterShape } from "./program.js";

export const FILTER: FilterShape = {
  lineBytes: 64,
  dataLines: 64,
  codeLines: 256,
  periodInstructions: 16384,
};

const LINE_BITS = Math.log2(FILTER.lineBytes);
const CAPACITY = 2 ** 15;
/** The largest reference has this many lines. */
const MAX_LINES = 2 ** 16 / FILTER.lineBytes + 1;

/** Filters the batches of any threads. A change of thread empties the filter, as does any wait or mark. */
export class Filter {
  private readonly counts = [0, 0, 0];
  private imputed = false;
  /** The threads that have shown an instruction. */
  private readonly withInstructions = new Set<string>();
  private owner: Pick<ThreadBatch, "thread" | "process"> = {};
  private readonly kept = new BatchBuilder(CAPACITY);
  /** For each slot of the data cache and then of the code cache, the record of `kept` that filled it, or -1. */
  private readonly filledBy = new Int32Array(FILTER.dataLines + FILTER.codeLines).fill(-1);
  private instructionsSinceEmptied = 0;
  /** Instructions that no record stands for yet. It is below 0 if a fetch needed two records. */
  private owed = 0;

  /** The last fetch of the source, and the last one that was kept. */
  private runningAddress = 0;
  private keptAddress = -1;
  private ownNames?: ProcessNames;

  /** With `names`, the last fetch before each load or store goes on lying in the function that made it. */
  constructor(private readonly names?: Names) {}

  facts(): FilterFacts {
    const [loads, stores, fetches] = this.counts;
    return { ...FILTER, fetches, loads, stores, imputed: this.imputed || undefined };
  }

  async *apply(batches: AsyncIterable<ThreadBatch>): AsyncGenerator<ThreadBatch> {
    for await (const batch of batches) {
      const { thread, process } = batch;
      if (batch.length === 0 || thread !== this.owner.thread || process !== this.owner.process) {
        yield* this.empty();
        this.owner = { thread, process };
        [this.owed, this.keptAddress] = [0, -1];
        this.ownNames = this.names?.of(process);
        if (batch.length === 0) yield batch;
      }
      const imputes = this.lacksInstructions(batch);
      for (let at = this.take(batch, 0, imputes); at < batch.length; at = this.take(batch, at, imputes))
        yield* this.empty();
    }
    yield* this.empty();
  }

  /** A replay counts the references of such a thread as instructions, and after the filter it could not. */
  private lacksInstructions(batch: ThreadBatch): boolean {
    const key = `${batch.process}/${batch.thread}`;
    for (let at = 0; at < batch.length && !this.withInstructions.has(key); at++)
      if (instructionsAt(batch, at) > 0) this.withInstructions.add(key);
    return !this.withInstructions.has(key);
  }

  /** Takes records from `start` on until the filter is due to be emptied, and returns where it stopped. */
  private take(batch: Batch, start: number, imputes: boolean): number {
    for (let at = start; at < batch.length; at++) {
      if (this.instructionsSinceEmptied >= FILTER.periodInstructions || this.kept.room < MAX_LINES + 4)
        return at;
      const kind = batch.kind[at];
      const instructions = imputes && kind <= Kind.fetch ? 1 : instructionsAt(batch, at);
      this.instructionsSinceEmptied += instructions;
      if (kind <= Kind.fetch) {
        this.counts[kind]++;
        this.imputed ||= imputes;
        if (kind === Kind.fetch) this.runningAddress = valueAt(batch, at);
        this.access(kind, batch.address[2 * at], batch.address[2 * at + 1], batch.size[at]);
      }
      this.owed += instructions;
      if (kind > Kind.compute) {
        this.settle();
        this.kept.addControl(kind as Kind, valueAt(batch, at));
        this.filledBy.fill(-1);
      }
    }
    return batch.length;
  }

  private access(kind: number, addressLow: number, addressHigh: number, size: number): void {
    const { kept, filledBy } = this;
    const firstSlot = kind === Kind.fetch ? FILTER.dataLines : 0;
    const slots = kind === Kind.fetch ? FILTER.codeLines : FILTER.dataLines;
    const offset = addressLow & (FILTER.lineBytes - 1);
    let [low, high] = [addressLow - offset, addressHigh];
    for (let left = offset + (size || 1); left > 0; left -= FILTER.lineBytes) {
      const slot = firstSlot + ((low >>> LINE_BITS) & (slots - 1));
      const record = filledBy[slot];
      if (record < 0 || kept.address[2 * record] !== low || kept.address[2 * record + 1] !== high) {
        if (kind !== Kind.fetch) this.markFunction();
        this.keep(kind, low, high);
        filledBy[slot] = kept.length - 1;
      } else if (kind === Kind.store) {
        // One record says that the line was used and written, which spares a second.
        kept.kind[record] = Kind.store;
      }
      low = (low + FILTER.lineBytes) >>> 0;
      if (low === 0) high++;
    }
  }

  private keep(kind: number, addressLow: number, addressHigh: number): void {
    this.settle();
    this.kept.add(kind, addressLow, addressHigh, 0, 0);
    if (kind !== Kind.fetch) return;
    this.owed--;
    this.keptAddress = valueAt(this.kept, this.kept.length - 1);
  }

  private markFunction(): void {
    const { ownNames, runningAddress } = this;
    if (!ownNames || ownNames.functionAt(runningAddress) === ownNames.functionAt(this.keptAddress)) return;
    // The running instruction has been counted, and this fetch now stands for it.
    this.owed--;
    this.settle();
    this.kept.add(Kind.fetch, runningAddress >>> 0, Math.floor(runningAddress / 2 ** 32), 0, 0);
    this.keptAddress = runningAddress;
  }

  /** Puts the instructions that are owed into the last record's gap if they can go there. */
  private settle(): void {
    const { kept, owed } = this;
    if (owed <= 0) return;
    const last = kept.length - 1;
    if (last >= 0 && kept.kind[last] <= Kind.fetch && kept.gap[last] + owed <= MAX_GAP)
      kept.gap[last] += owed;
    else kept.addControl(Kind.compute, owed);
    this.owed = 0;
  }

  private *empty(): Generator<ThreadBatch> {
    this.settle();
    if (this.kept.length > 0) yield { ...this.kept, ...this.owner };
    this.kept.clear();
    this.filledBy.fill(-1);
    this.instructionsSinceEmptied = 0;
  }
}
