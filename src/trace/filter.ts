// The filter: two tiny direct-mapped caches, for code and for data, which are emptied every few microseconds.
// Only their misses are kept. What hits them would hit any real first-level cache too, and so takes no time.
// recorder/records.c does the same while a program runs.
import { readFileSync } from "node:fs";
import { packageFile } from "../base/package.js";
import { KIB } from "../base/units.js";
import { type Batch, instructionsAt, Kind, sliceOf } from "./batch.js";
import * as layout from "./filtering/kernel/layout.js";
import type { ThreadBatch } from "./format.js";
import type { Names } from "./names.js";
import type { FilterFacts, FilterShape } from "./program.js";
import { copyRecords, viewBlock } from "./reading/blocks.js";

export const FILTER: FilterShape = {
  lineBytes: 2 ** layout.LINE_BITS,
  dataLines: layout.DATA_LINES,
  codeLines: layout.CODE_LINES,
  periodInstructions: layout.PERIOD_INSTRUCTIONS,
};

/** No batch that the filter gives is longer. */
export const FILTER_CAPACITY = layout.KEPT_RECORDS;

type Kernel = {
  memory: WebAssembly.Memory;
  take(start: number, end: number, imputed: number): number;
  empty(): number;
  changeThread(): void;
  countOf(kind: number): number;
  setFunctionCount(count: number): void;
};

let kernelModule: WebAssembly.Module | undefined;

function startKernel(mostFunctions: number): Kernel {
  kernelModule ??= new WebAssembly.Module(readFileSync(packageFile("dist/trace/filtering/kernel.wasm")));
  const kernel = new WebAssembly.Instance(kernelModule).exports as Kernel;
  kernel.memory.grow(Math.ceil((layout.FUNCTIONS + 24 * mostFunctions) / (64 * KIB)));
  kernel.empty();
  return kernel;
}

/** Filters the batches of any threads. A change of thread empties the filter, as does any wait or mark. */
export class Filter {
  private readonly kernel: Kernel;
  private readonly input: Batch;
  private readonly kept: Batch;
  private imputed = false;
  /** The threads that have shown an instruction. */
  private readonly withInstructions = new Set<string>();
  private owner: Pick<ThreadBatch, "thread" | "process"> = {};
  /** The program image whose functions the kernel has. */
  private image?: number;

  /** With `names`, the last fetch before each load or store goes on lying in the function that made it. */
  constructor(private readonly names?: Names) {
    const counts = names?.stored.images.map(({ functions }) => functions.length) ?? [];
    this.kernel = startKernel(counts.reduce((most, count) => Math.max(most, count), 0));
    const { buffer } = this.kernel.memory;
    this.input = viewBlock(new Uint8Array(buffer, layout.KIND), layout.INPUT_RECORDS);
    this.kept = viewBlock(new Uint8Array(buffer, layout.KEPT_KIND), layout.KEPT_RECORDS);
    this.loadFunctions(undefined);
  }

  get hasInstructions(): boolean {
    return this.withInstructions.size > 0;
  }

  facts(): FilterFacts {
    const [loads, stores, fetches] = [Kind.load, Kind.store, Kind.fetch].map((kind) =>
      this.kernel.countOf(kind),
    );
    return { ...FILTER, fetches, loads, stores, imputed: this.imputed || undefined };
  }

  async *apply(batches: AsyncIterable<ThreadBatch>): AsyncGenerator<ThreadBatch> {
    const { kernel } = this;
    for await (const batch of batches) {
      const { thread, process } = batch;
      if (batch.length === 0 || thread !== this.owner.thread || process !== this.owner.process) {
        yield* this.empty();
        this.owner = { thread, process };
        kernel.changeThread();
        this.loadFunctions(process);
        if (batch.length === 0) yield batch;
      }
      const imputes = this.lacksInstructions(batch);
      this.imputed ||= imputes && batch.kind.subarray(0, batch.length).some((kind) => kind <= Kind.fetch);
      for (let start = 0; start < batch.length; start += layout.INPUT_RECORDS) {
        const length = Math.min(layout.INPUT_RECORDS, batch.length - start);
        copyRecords(batch, start, start + length, this.input, 0);
        const take = (from: number): number => kernel.take(from, length, Number(imputes));
        for (let at = take(0); at < length; at = take(at)) yield* this.empty();
      }
    }
    yield* this.empty();
  }

  /** A replay counts the references of such a thread as instructions, and after the filter it could not. */
  private lacksInstructions(batch: ThreadBatch): boolean {
    const key = `${batch.process}/${batch.thread}`;
    let hasSome = this.withInstructions.has(key);
    for (let at = 0; at < batch.length && !hasSome; at++) hasSome = instructionsAt(batch, at) > 0;
    if (hasSome) this.withInstructions.add(key);
    return !hasSome;
  }

  private loadFunctions(process = 0): void {
    const image = this.names?.processOf(process)?.image ?? -1;
    if (image === this.image) return;
    this.image = image;
    const functions = this.names?.stored.images[image]?.functions ?? [];
    const numbers = new Map(functions.map(([, , name], index) => [name, index]));
    const table = new Float64Array(this.kernel.memory.buffer, layout.FUNCTIONS);
    for (const [index, [start, end, name]] of functions.entries())
      table.set([start, end, numbers.get(name) as number], 3 * index);
    this.kernel.setFunctionCount(functions.length);
  }

  private *empty(): Generator<ThreadBatch> {
    const length = this.kernel.empty();
    if (length > 0) yield { ...sliceOf(this.kept, 0, length), ...this.owner };
  }
}
