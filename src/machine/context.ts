import { type Batch, Kind, sliceOf, valueAt } from "../trace/batch.js";
import * as codes from "./kernel/codes.js";
import { VcpuCounters } from "./kernel/counters.js";
import { type Handle, type Kernel, readCounters } from "./kernel.js";
import type { AddressSpace } from "./paging.js";
import { scaleUp, WHOLE_VCPU_COUNTERS } from "./sampling.js";
import { type StallsNs, stallsNs } from "./stalls.js";
import type { Topology } from "./topology.js";

const COUNTER_NAMES = Object.keys(new VcpuCounters());
const INSTRUCTIONS_AT = COUNTER_NAMES.indexOf("instructions");
const LLC_MISSES_AT = COUNTER_NAMES.indexOf("llcMisses");

/** A VCPU as the hardware sees it: an address space, a window of records and a place in that window. */
export class Context {
  readonly handle: Handle;
  /** `cpi`, with what a busy SMT sibling adds to it. */
  currentCpi: number;
  private columns: Omit<Batch, "length">;
  private length = 0;
  private source: { batch: Batch; start: number } | null = null;

  constructor(
    private readonly kernel: Kernel,
    private readonly topology: Topology,
    readonly space: AddressSpace,
    readonly cpi: number,
    private readonly mlp: number,
    private readonly sampleBits: number,
  ) {
    this.handle = kernel.newVcpu(space.pageTable, cpi, mlp);
    this.currentCpi = cpi;
    this.columns = this.view();
  }

  /** The loaded records, in the kernel's memory. Valid until the machine next runs. */
  get window(): Omit<Batch, "length"> {
    // Growing the memory empties every view of it.
    if (this.columns.kind.length === 0) this.columns = this.view();
    return this.columns;
  }

  /** The window's records as the trace has them. The kernel rewrites its own copy of one that spans lines. */
  get records(): Batch | null {
    return this.source && sliceOf(this.source.batch, this.source.start, this.source.start + this.length);
  }

  /** The index in `window` of the next record. */
  get cursor(): number {
    return this.kernel.cursorOf(this.handle);
  }

  /** Whether the window has only loads and stores, with no instruction between them. */
  get holdsOnlyData(): boolean {
    return this.kernel.holdsOnlyData(this.kernel.windowOf(this.handle), this.length) !== 0;
  }

  /** Replaces the window with as many records of `batch` from `start` on as fit, and returns their count. */
  load(batch: Batch, start: number): number {
    const end = Math.min(batch.length, start + codes.WINDOW);
    const { kind, address, size, gap } = this.window;
    kind.set(batch.kind.subarray(start, end));
    address.set(batch.address.subarray(2 * start, 2 * end));
    size.set(batch.size.subarray(start, end));
    gap.set(batch.gap.subarray(start, end));
    if (batch.thinning)
      this.kernel.setWeights(this.handle, batch.thinning.fetchWeight, batch.thinning.dataWeight);
    this.source = { batch, start };
    this.length = end - start;
    this.kernel.seek(this.handle, 0, this.length);
    return this.length;
  }

  /** Takes the control record that the machine stopped at. Its gap comes first, as a record of its own. */
  takeControl(): { kind: number; value: number } {
    const { window, cursor } = this;
    const gap = window.gap[cursor];
    if (gap > 0) {
      window.gap[cursor] = 0;
      return { kind: Kind.compute, value: gap };
    }
    this.kernel.seek(this.handle, cursor + 1, this.length);
    return { kind: window.kind[cursor], value: valueAt(window, cursor) };
  }

  /**
   * Calls `run` with the window cut off before the next instruction, so that it holds only the loads and stores
   * that the last one has left. Returns whether they may go on in the next window.
   */
  withinInstruction(run: () => void): boolean {
    const { kind, gap } = this.window;
    let end = this.cursor;
    while (end < this.length && kind[end] < Kind.fetch && gap[end] === 0) end++;
    const kindAtEnd = kind[end];
    this.kernel.seek(this.handle, this.cursor, end);
    run();
    if (end < this.length) this.window.kind[end] = kindAtEnd;
    this.kernel.seek(this.handle, this.cursor, this.length);
    return this.cursor === this.length;
  }

  /** Section 3.2: closes every region but this one and the global ones, or with NOT_REGIONING ends that. */
  setOpenRegion(region: number): void {
    this.kernel.setOpenRegion(this.handle, region);
  }

  setCpi(cpi: number): void {
    this.currentCpi = cpi;
    this.kernel.setCpi(this.handle, cpi);
  }

  /** Intel's CAT. The mask's bits are contiguous, and the machine was built for way masks. */
  limitWays(mask: number): void {
    this.kernel.limitWays(this.handle, 31 - Math.clz32(mask & -mask), 32 - Math.clz32(mask));
  }

  /** Two of the counts that are read often, without the cost of reading all. */
  get instructions(): number {
    return this.kernel.counter(this.handle, INSTRUCTIONS_AT);
  }

  get llcMisses(): number {
    return this.kernel.counter(this.handle, LLC_MISSES_AT) * 2 ** this.sampleBits;
  }

  counts(): VcpuCounters {
    const counts = readCounters(this.kernel, this.handle, new VcpuCounters());
    return scaleUp(counts, this.sampleBits, WHOLE_VCPU_COUNTERS);
  }

  get lineBytes(): number {
    return this.topology.lineBytes;
  }

  stallsNs(counters: VcpuCounters): StallsNs {
    return stallsNs(counters, this.mlp, this.topology);
  }

  private view(): Omit<Batch, "length"> {
    const { buffer } = this.kernel.memory;
    const start = this.kernel.windowOf(this.handle) >>> 0;
    return {
      kind: new Uint8Array(buffer, start + codes.KINDS_AT, codes.WINDOW),
      address: new Uint32Array(buffer, start + codes.ADDRESSES_AT, 2 * codes.WINDOW),
      size: new Uint16Array(buffer, start + codes.SIZES_AT, codes.WINDOW),
      gap: new Uint16Array(buffer, start + codes.GAPS_AT, codes.WINDOW),
    };
  }
}
