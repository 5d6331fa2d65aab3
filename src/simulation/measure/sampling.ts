// Draws a sample of the loads and stores that a VCPU has run, as a profiler would. It only reads.
import { type Namer, NO_FETCH } from "../../analysis/naming/uses.js";
import { Random } from "../../base/random.js";
import type { Context } from "../../machine/context.js";
import { type Batch, Kind, valueAt } from "../../trace/batch.js";
import { Feed } from "../feed.js";

/** One record in this many takes a few percent of a replay's time. */
const MAX_STRIDE = 1024;
/** The stride grows by one after this many records, so that a short run has enough samples too. */
const RECORDS_PER_GROWTH = 4096;

/** The distances between samples. They vary, so that no loop of the program keeps step with them. */
export class Strides {
  private readonly random = new Random(1);
  private records = 0;

  next(): number {
    const mean = Math.min(MAX_STRIDE, 1 + Math.floor(this.records / RECORDS_PER_GROWTH));
    const stride = 1 + this.random.below(2 * mean - 1);
    this.records += stride;
    return stride;
  }
}

/** `weight` is the number of records that the sample stands for. */
export type OnSample = (use: number, address: number, weight: number) => void;

export class Sampler {
  /** The next sample's place in the window, which may lie beyond its end. */
  private due = 0;
  private weight = 1;
  /** The last fetch before `searched`, which is a place in the window. */
  private fetch = NO_FETCH;
  private searched = 0;
  /** Null between two windows, when the reader may be writing over the records. */
  private records: Batch | null = null;

  constructor(
    private readonly context: Context,
    private readonly namer: Namer,
    private readonly strides: Strides,
    private readonly onSample: OnSample,
  ) {}

  /** Takes the samples that the VCPU has passed since the last call. */
  catchUp(): void {
    const { records } = this;
    if (!records) return;
    for (const end = this.context.cursor; this.due < end; this.due += this.weight) {
      if (records.kind[this.due] <= Kind.store) {
        const address = valueAt(records, this.due);
        this.onSample(this.namer.useOf(this.fetchBefore(records, this.due), address), address, this.weight);
      }
      this.weight = this.strides.next();
    }
  }

  endWindow(): void {
    const { records } = this;
    if (!records) return;
    this.catchUp();
    this.fetchBefore(records, records.length);
    this.due = Math.max(0, this.due - records.length);
    this.searched = 0;
    this.records = null;
  }

  beginWindow(): void {
    this.records = this.context.records;
  }

  private fetchBefore(records: Batch, place: number): number {
    if (!this.namer.knowsCode) return NO_FETCH;
    let at = place - 1;
    while (at >= this.searched && records.kind[at] !== Kind.fetch) at--;
    if (at >= this.searched) this.fetch = valueAt(records, at);
    this.searched = place;
    return this.fetch;
  }
}

/** A feed that shows each window to a sampler, if it is given one. */
export class SampledFeed extends Feed {
  sampler?: Sampler;

  override refill(): Promise<void> | undefined {
    this.sampler?.endWindow();
    const reading = super.refill();
    if (!reading && !this.ended) this.sampler?.beginWindow();
    return reading;
  }
}
