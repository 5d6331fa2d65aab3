import type { Context } from "../machine/context.js";
import { type Batch, Kind } from "../trace/batch.js";
import { type BatchIterator, openThread, type Thread } from "../trace/program.js";

/** Keeps a VCPU's window filled from its thread's records. */
export class Feed {
  /** True once this pass over the records is over. */
  ended = false;
  /** Whether some references had to stand for instructions. */
  imputed = false;
  hasInstructions = false;
  /** Whether this pass has had records that take time. */
  passHasWork = false;
  private batches?: BatchIterator;
  private batch?: Batch;
  private position = 0;

  constructor(
    private readonly thread: Thread,
    private readonly context: Context,
    readonly loops: boolean,
  ) {}

  /** Loads the next window, or sets `ended`. Returns a promise only if it has to wait for the reader. */
  refill(): Promise<void> | undefined {
    while (!this.ended) {
      if (this.batch && this.position < this.batch.length) {
        const count = this.context.load(this.batch, this.position);
        this.position += count;
        if (!this.passHasWork || !this.hasInstructions) this.examine(count);
        return undefined;
      }
      this.batches ??= openThread(this.thread);
      const next = this.batches.next();
      if ("then" in next) return this.refillAfter(next);
      this.accept(next);
    }
    return undefined;
  }

  /** Begins another pass, if the trace is to loop. A pass that takes no time would repeat for ever. */
  restart(): boolean {
    if (!this.loops || !this.passHasWork) return false;
    this.rewind();
    return true;
  }

  rewind(): void {
    this.batches = undefined;
    this.ended = this.passHasWork = false;
  }

  async close(): Promise<void> {
    await this.batches?.return?.();
  }

  private async refillAfter(next: Promise<IteratorResult<Batch>>): Promise<void> {
    this.accept(await next);
    return this.refill();
  }

  private accept(next: IteratorResult<Batch>): void {
    this.position = 0;
    this.batch = next.done ? undefined : next.value;
    this.ended = next.done ?? false;
  }

  /** Until a thread shows an instruction, each of its references counts as one, so that time passes. */
  private examine(count: number): void {
    const thinning = this.batch?.thinning;
    if (thinning) {
      // The filter has done it.
      this.imputed ||= thinning.imputed;
      this.hasInstructions ||= thinning.hasInstructions;
      this.passHasWork = true;
      return;
    }
    const { window } = this.context;
    // The usual case in a trace without instructions, which the loops below would slow by a fifth.
    if (!this.hasInstructions && this.context.holdsOnlyData) {
      window.gap.fill(1, 0, count);
      this.imputed = this.passHasWork = true;
      return;
    }
    for (let index = 0; index < count; index++) {
      const kind = window.kind[index];
      const computes = kind === Kind.compute && window.address[2 * index] + window.address[2 * index + 1] > 0;
      if (kind === Kind.fetch || computes || window.gap[index] > 0) {
        this.hasInstructions = this.passHasWork = true;
        return;
      }
    }
    for (let index = 0; index < count && !this.hasInstructions; index++) {
      if (window.kind[index] > Kind.fetch) continue;
      window.gap[index] = 1;
      this.imputed = this.passHasWork = true;
    }
  }
}
