// A program's page transitions in bounded memory: the data pages that each thread touches in each short epoch.
import { PAGE_BYTES } from "../base/units.js";
import type { Topology } from "../machine/topology.js";
import { type Batch, Kind } from "../trace/batch.js";
import { grown } from "./grown.js";
import { LineSample } from "./line-sample.js";
import { PageIndex } from "./page-index.js";

/** Past this many touches, every other stretch of epochs is dropped. */
const MAX_TOUCHES = 1 << 19;
const STRETCH_EPOCHS = 512;
const MAX_PAGES = 1 << 23;
const PAGE_BITS = Math.log2(PAGE_BYTES);

interface Stretch {
  readonly thread: number;
  /** Counts the stretches of its thread. */
  readonly number: number;
  readonly pages: number[];
  readonly ends: number[];
}

interface Clock {
  stretch: Stretch;
  /** Names its present epoch among all threads'. */
  epoch: number;
  cycles: number;
}

export interface Timing {
  readonly cpi: number;
  readonly mlp: number;
}

/** Pages are numbered in the order of first touch. Processes are not told apart, as a static map does not. */
export class PageTransitions {
  readonly virtualPages: number[] = [];
  /** Loads and stores, by page. */
  readonly references: number[] = [];
  readonly lines: LineSample;
  /** Where a trace has no instructions, each reference counts as one, as in a replay. */
  instructions = 0;

  private readonly index = new PageIndex();
  private readonly clocks: Clock[];
  private readonly epochCycles: number;
  private stretches: Stretch[] = [];
  private lastEpochs = new Int32Array(1024);
  private hasInstructions = false;
  private keepEvery = 1;
  private keptTouches = 0;
  private epochCount = 0;

  constructor(
    /** By thread. */
    private readonly timings: readonly Timing[],
    private readonly topology: Topology,
  ) {
    this.lines = new LineSample(topology);
    // A stay that could pay for a move spans several epochs.
    this.epochCycles = Math.max(topology.costCycles.microschedule / 4, 4 * topology.memoryCycles, 100);
    this.clocks = timings.map((_, thread) => ({
      stretch: this.newStretch(thread, 0),
      epoch: ++this.epochCount,
      cycles: 0,
    }));
  }

  /** Whether thinning can no longer make room. */
  get isFull(): boolean {
    return this.lines.isFull || this.virtualPages.length >= MAX_PAGES;
  }

  add(thread: number, { kind, address, gap }: Batch, start: number, end: number): void {
    const clock = this.clocks[thread];
    const { cpi, mlp } = this.timings[thread];
    const missCycles = this.topology.memoryCycles / mlp;
    let [lastVirtualPage, page] = [-1, 0];
    for (let at = start; at < end; at++) {
      const [low, high] = [address[2 * at], address[2 * at + 1]];
      const computed = kind[at] === Kind.compute ? high * 2 ** 32 + low : 0;
      let instructions = gap[at] + computed + (kind[at] === Kind.fetch ? 1 : 0);
      if (instructions > 0) this.hasInstructions = true;
      else if (!this.hasInstructions && kind[at] <= Kind.store) instructions = 1;
      this.instructions += instructions;
      clock.cycles += instructions * cpi;
      if (kind[at] > Kind.store) continue;

      if (clock.cycles >= this.epochCycles) this.endEpoch(clock);
      const virtualPage = high * 2 ** (32 - PAGE_BITS) + (low >>> PAGE_BITS);
      if (virtualPage !== lastVirtualPage) page = this.pageOf(virtualPage);
      lastVirtualPage = virtualPage;
      this.references[page]++;
      if (this.lines.use(page, low & (PAGE_BYTES - 1))) clock.cycles += missCycles;
      if (this.lastEpochs[page] === clock.epoch) continue;
      this.lastEpochs[page] = clock.epoch;
      if (clock.stretch.number % this.keepEvery === 0) clock.stretch.pages.push(page);
    }
  }

  /** The epochs that were kept, thread after thread, and how many of the program's each stands for. */
  epochs(renumber: Int32Array): { pages: Int32Array; starts: Int32Array; weight: number } {
    const stretches = this.stretches.toSorted((a, b) => a.thread - b.thread || a.number - b.number);
    const starts = [0];
    const pages = new Int32Array(stretches.reduce((sum, stretch) => sum + stretch.pages.length, 0));
    let offset = 0;
    for (const stretch of stretches) {
      for (const [at, page] of stretch.pages.entries()) pages[offset + at] = renumber[page];
      for (const end of [...stretch.ends, stretch.pages.length])
        if (offset + end > starts[starts.length - 1]) starts.push(offset + end);
      offset += stretch.pages.length;
    }
    const weight = this.keepEvery === 1 ? 1 : this.epochCount / (starts.length - 1);
    return { pages, starts: Int32Array.from(starts), weight };
  }

  private pageOf(virtualPage: number): number {
    const known = this.index.get(0, virtualPage);
    if (known >= 0) return known;
    const page = this.virtualPages.push(virtualPage) - 1;
    this.index.add(0, virtualPage, page);
    this.references.push(0);
    this.lastEpochs = grown(this.lastEpochs, page + 1);
    return page;
  }

  private endEpoch(clock: Clock): void {
    const { thread, number, pages, ends } = clock.stretch;
    clock.cycles = 0;
    clock.epoch = ++this.epochCount;
    ends.push(pages.length);
    if (ends.length < STRETCH_EPOCHS) return;
    this.keptTouches += pages.length;
    if (this.keptTouches > MAX_TOUCHES && number > 0 && pages.length > 0) {
      this.keepEvery *= 2;
      this.stretches = this.stretches.filter((stretch) => stretch.number % this.keepEvery === 0);
      this.keptTouches = this.stretches.reduce((sum, stretch) => sum + stretch.pages.length, 0);
    }
    clock.stretch = this.newStretch(thread, number + 1);
  }

  private newStretch(thread: number, number: number): Stretch {
    const stretch = { thread, number, pages: [], ends: [] };
    if (number % this.keepEvery === 0) this.stretches.push(stretch);
    return stretch;
  }
}
