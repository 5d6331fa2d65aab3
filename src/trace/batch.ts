/** What a record is. The numbers are stored in trace files: add to them, never renumber. */
export const Kind = {
  load: 0,
  store: 1,
  /** One instruction. */
  fetch: 2,
  // The rest are control records, with a value in place of the address.
  /** Run `value` instructions that touch no memory. */
  compute: 3,
  /** Block for `value` nanoseconds. */
  sleep: 4,
  /** Block until `value` nanoseconds after the stream began, unless that has passed. */
  waitUntil: 5,
  /** Block until `value` threads of the process wait at a barrier, or all that are still alive. */
  barrier: 6,
  /** A request arrives at `value` nanoseconds after the stream began: wait for it, as for `waitUntil`. */
  request: 7,
  /** The thread's oldest open request is answered. */
  reply: 8,
  /** When recorded, the thread was on CPU `value` from here on. */
  cpu: 9,
  /** When recorded, this point was reached `value` nanoseconds after the trace began. */
  time: 10,
  /** Raise a counter that all threads of the program share. `value` is the counter's number × 2^32 + its new count. */
  signal: 11,
  /** Block until a counter has reached a count. `value` is as for `signal`. */
  wait: 12,
} as const;
export type Kind = (typeof Kind)[keyof typeof Kind];

export const LAST_KIND = Kind.wait;
export const MAX_GAP = 0xffff;
export const MAX_SIZE = 0xffff;

/** Consecutive records of one thread, as columns. A batch is valid until its stream is asked for the next. */
export interface Batch {
  /** Records in use; the columns may be longer. */
  readonly length: number;
  readonly kind: Uint8Array;
  /** Two words a record, the low one first: a little-endian 64-bit column. */
  readonly address: Uint32Array;
  /** Bytes accessed; 0 (unknown) touches one line. */
  readonly size: Uint16Array;
  /** Instructions to run with this record, beside the one that a fetch is. */
  readonly gap: Uint16Array;
  /** @internal Present if `--fast` has filtered the records as it read them. */
  readonly thinning?: Thinning;
}

export interface Thinning {
  /** The references that each fetch of the batch, and each load or store, stands for. */
  readonly fetchWeight: number;
  readonly dataWeight: number;
  /** Whether references have had to stand for instructions so far, and whether the trace has shown any of its own. */
  readonly imputed: boolean;
  readonly hasInstructions: boolean;
}

const WORD = 2 ** 32;

/** A control record's value, or an address below 2^53. */
export function valueAt(batch: Pick<Batch, "address">, index: number): number {
  return batch.address[2 * index + 1] * WORD + batch.address[2 * index];
}

/** The value of a `signal` or `wait` record. */
export const counterValue = (counter: number, count: number): number => counter * WORD + count;

export function counterOf(value: number): { counter: number; count: number } {
  return { counter: Math.floor(value / WORD), count: value % WORD };
}

/** The instructions that a record stands for. */
export function instructionsAt(batch: Batch, index: number): number {
  const kind = batch.kind[index];
  return batch.gap[index] + (kind === Kind.compute ? valueAt(batch, index) : Number(kind === Kind.fetch));
}

/** Loads, stores and fetches. */
export function countReferences({ kind, length }: Batch): number {
  let count = 0;
  for (let at = 0; at < length; at++) count += Number(kind[at] <= Kind.fetch);
  return count;
}

export function countInstructions(batch: Batch): number {
  const { kind, gap, length } = batch;
  let count = 0;
  for (let at = 0; at < length; at++) {
    // Of a load, a store and a fetch, only the fetch has the second bit. So the usual case has no branch to miss.
    count += kind[at] > 2 ? instructionsAt(batch, at) : gap[at] + (kind[at] >> 1);
  }
  return count;
}

/** Records `start` to `end`, with nothing copied. */
export function sliceOf({ kind, address, size, gap }: Batch, start: number, end: number): Batch {
  return {
    length: end - start,
    kind: kind.subarray(start, end),
    address: address.subarray(2 * start, 2 * end),
    size: size.subarray(start, end),
    gap: gap.subarray(start, end),
  };
}

/** A batch to fill, hand over and fill again. The caller checks `room` before it adds. */
export class BatchBuilder implements Batch {
  length = 0;
  readonly kind: Uint8Array;
  readonly address: Uint32Array;
  readonly size: Uint16Array;
  readonly gap: Uint16Array;

  constructor(readonly capacity: number = 8192) {
    this.kind = new Uint8Array(capacity);
    this.address = new Uint32Array(2 * capacity);
    this.size = new Uint16Array(capacity);
    this.gap = new Uint16Array(capacity);
  }

  get room(): number {
    return this.capacity - this.length;
  }

  add(kind: number, addressLow: number, addressHigh: number, size: number, gap: number): void {
    const index = this.length++;
    this.kind[index] = kind;
    this.address[2 * index] = addressLow;
    this.address[2 * index + 1] = addressHigh;
    this.size[index] = size;
    this.gap[index] = gap;
  }

  /** `value` is a whole number below 2^53. */
  addControl(kind: Kind, value: number): void {
    this.add(kind, value >>> 0, Math.floor(value / WORD), 0, 0);
  }

  clear(): void {
    this.length = 0;
  }
}
