import type { Batch } from "./batch.js";
import type { NamedSpan, Names } from "./names.js";

export const RANGE_KINDS = ["code", "stack", "kernel", "shared", "data"] as const;

/**
 * What is known of some addresses. `shared` pages are the same memory in every process of a VM.
 * `data` names a data structure, which only `region:policy=static` may see.
 */
export interface AddressRange {
  readonly kind: (typeof RANGE_KINDS)[number];
  readonly start: bigint;
  /** Exclusive. */
  readonly end: bigint;
  /** The only process in which it holds. Default: all. */
  readonly process?: number;
}

export interface Thread {
  readonly name: string;
  /** Threads with the same number share an address space. Default 0. */
  readonly process?: number;
  /** @internal Those of one pass over its records, if that is known without reading them. */
  readonly instructions?: number;
  /** The same records from the start at every call, also while an earlier call's are being read. */
  open(): Iterable<Batch> | AsyncIterable<Batch>;
}

/** That of filter.ts when a trace was made. */
export interface FilterShape {
  readonly lineBytes: number;
  readonly dataLines: number;
  readonly codeLines: number;
  /** They are emptied after this many instructions, so a page in use is seen at least as often. */
  readonly periodInstructions: number;
}

/** The references that went into the filter. */
export interface FilterFacts extends FilterShape {
  readonly fetches: number;
  readonly loads: number;
  readonly stores: number;
  /** True if the source had no instructions, so that each of its references was counted as one. */
  readonly imputed?: boolean;
}

export const trueReferences = ({ fetches, loads, stores }: FilterFacts): number => fetches + loads + stores;

/** What a VM runs: a memory trace and a generated workload look alike. */
export interface Program {
  /** What its VM is called, if the scenario does not say. */
  readonly name?: string;
  readonly threads: readonly Thread[];
  /** Cycles per instruction when every access hits the first cache. Default 1. */
  readonly cpi?: number;
  /** How many misses overlap. Default 1. */
  readonly mlp?: number;
  /** In its place on a machine with a prefetcher, if `mlp` includes what one hides. */
  readonly mlpWithPrefetcher?: number;
  readonly ranges?: readonly AddressRange[];
  /** True if some thread never ends. */
  readonly endless?: boolean;
  /** @internal Present if the records are only what missed regionsim's filter. */
  readonly filter?: FilterFacts;
  /** @internal A recording's mappings and symbols. They are parsed at the first call. */
  readonly names?: () => Names;
  /** @internal What the structures of a generated program are called. */
  readonly structures?: readonly NamedSpan[];
}

export function rangesIn(process: number, ranges: readonly AddressRange[] = []): AddressRange[] {
  return ranges.filter((range) => (range.process ?? process) === process);
}

/** A range as scenarios and stored traces write it. */
export function describeRange({
  kind,
  start,
  end,
}: AddressRange): Pick<AddressRange, "kind"> & Record<"start" | "end", string> {
  return { kind, start: `0x${start.toString(16)}`, end: `0x${end.toString(16)}` };
}

/** It is synchronous if the thread is, which spares a generator an `await` for each batch. */
export type BatchIterator = Iterator<Batch> | AsyncIterator<Batch>;

export function openThread(thread: Thread): BatchIterator {
  const batches = thread.open();
  return Symbol.iterator in batches ? batches[Symbol.iterator]() : batches[Symbol.asyncIterator]();
}
