// A sketch of one stretch of a program: in order, the first use of each page in each moment, and every use of a
// sample of its lines. That is enough to tell a map's moves and misses without a replay.
import { mix32 } from "../../base/random.js";
import { PAGE_BITS, PAGE_BYTES } from "../../base/units.js";
import { lastLevel, type Topology } from "../../machine/topology.js";
import { type Batch, instructionsAt, Kind } from "../../trace/batch.js";
import { grown } from "../grown.js";
import { PageIndex } from "../page-index.js";
import { oneLineIn } from "./line-model.js";

const MAX_EVENTS = 1 << 22;
/** The `use` of an event that only shows its page. */
export const NO_LINE = -1;
/** Any other `use` is its line's number, followed by these two bits. */
export const USE_BITS = 2;
export const STORE = 1;
/** The line goes on from a run through its page, so a streamer would have fetched it. */
export const STREAMED = 2;
/** A streamer sets off at the second step in one direction, so it has fetched the line of the third. */
const STEPS_TO_STREAM = 3;

export interface Sketch {
  /** Of the program, before this stretch. */
  readonly firstInstruction: number;
  /** Estimated, for one cache. */
  readonly cycles: number;
  readonly misses: number;
  /** By event: its page, and its use. */
  readonly pages: Int32Array;
  readonly uses: Int32Array;
  /** The first event of each moment, and then the end of the last. */
  readonly starts: Int32Array;
}

export interface Timing {
  readonly cpi: number;
  readonly missCycles: number;
  readonly momentCycles: number;
  readonly stretchCycles: number;
}

/** Pages are numbered in the order of first use. Threads and processes are not told apart, as a static map does not. */
export class Sketcher {
  readonly virtualPages: number[] = [];
  /** Loads and stores, by page. */
  references = new Float64Array(1024);
  /** Where a trace has no instructions, each reference counts as one, as in a replay. */
  instructions = 0;

  private readonly index = new PageIndex();
  /** In front of the index, and direct-mapped. */
  private readonly lastPages = new Int32Array(4096);
  private readonly lineBits: number;
  private readonly sampleMask: number;
  /** Lines that are fetched together are sampled together. */
  private readonly pairBits: number;
  private readonly streamDistance: number;
  /** A direct-mapped stand-in for one cache, which keeps the clock. */
  private readonly cached: Int32Array;
  /** The sampled uses of this moment, direct-mapped, since a repeat would only hit. */
  private readonly recent = new Int32Array(128);
  private readonly pages = new Int32Array(MAX_EVENTS);
  private readonly uses = new Int32Array(MAX_EVENTS);
  private lastMoments = new Int32Array(1024);
  /** By page: its latest line, and the steps that led there in one direction, negative if downwards. */
  private lastLines = new Int32Array(1024);
  private runs = new Int32Array(1024);
  private hasInstructions = false;
  private moment = 1;
  private momentEndCycles = 0;
  private stretch = { firstInstruction: 0, cycles: 0, misses: 0, events: 0, starts: [0] };

  constructor(
    topology: Topology,
    private readonly timing: Timing,
    private readonly onSketch: (sketch: Sketch) => void,
  ) {
    this.lineBits = Math.log2(topology.lineBytes);
    this.sampleMask = oneLineIn(topology) - 1;
    const { prefetcher } = topology;
    this.pairBits = Number(prefetcher?.adjacentLine ?? false);
    this.streamDistance = prefetcher?.streams ? prefetcher.distance : 0;
    const lines = lastLevel(topology).instances[0].bytes / topology.lineBytes;
    this.cached = new Int32Array(2 ** Math.round(Math.log2(lines))).fill(-1);
  }

  add(batch: Batch, start: number, end: number): void {
    const { kind, address } = batch;
    for (let at = start; at < end; at++) {
      let instructions = instructionsAt(batch, at);
      if (instructions > 0) this.hasInstructions = true;
      else if (!this.hasInstructions && kind[at] <= Kind.store) instructions = 1;
      this.instructions += instructions;
      this.stretch.cycles += instructions * this.timing.cpi;
      if (kind[at] <= Kind.store) this.use(address[2 * at], address[2 * at + 1], kind[at]);
    }
  }

  /** Hands over the stretch so far. Its arrays are used again for the next. */
  flush(): void {
    const { events, starts, ...totals } = this.stretch;
    const [pages, uses] = [this.pages.subarray(0, events), this.uses.subarray(0, events)];
    if (events > 0) this.onSketch({ ...totals, pages, uses, starts: Int32Array.from([...starts, events]) });
    this.stretch = { firstInstruction: this.instructions, cycles: 0, misses: 0, events: 0, starts: [0] };
    this.momentEndCycles = this.timing.momentCycles;
  }

  private use(low: number, high: number, kind: number): void {
    if (this.stretch.cycles >= this.momentEndCycles || this.stretch.events === MAX_EVENTS) this.endMoment();
    const { stretch, cached, recent } = this;
    const page = this.pageOf(high * 2 ** (32 - PAGE_BITS) + (low >>> PAGE_BITS));
    const line =
      ((page << (PAGE_BITS - this.lineBits)) | ((low & (PAGE_BYTES - 1)) >> this.lineBits)) & 0x1fffffff;
    this.references[page]++;
    if (cached[line & (cached.length - 1)] !== line) {
      cached[line & (cached.length - 1)] = line;
      stretch.cycles += this.timing.missCycles;
      stretch.misses++;
    }
    const isStreamed = this.streamDistance > 0 && this.follow(page, line) >= STEPS_TO_STREAM;
    const use = (line << USE_BITS) | (isStreamed ? STREAMED : 0) | (kind === Kind.store ? STORE : 0);
    const isSampled =
      (mix32(~line >> this.pairBits) & this.sampleMask) === 0 && recent[use & (recent.length - 1)] !== use;
    if (isSampled) recent[use & (recent.length - 1)] = use;
    else if (this.lastMoments[page] === this.moment) return;
    this.lastMoments[page] = this.moment;
    this.pages[stretch.events] = page;
    this.uses[stretch.events++] = isSampled ? use : NO_LINE;
  }

  /** How many steps in one direction have led through `page` to `line`. A run lasts only while the page is in use. */
  private follow(page: number, line: number): number {
    const { runs, lastLines } = this;
    const step = line - lastLines[page];
    lastLines[page] = line;
    if (this.lastMoments[page] < this.moment - 1 || Math.abs(step) > this.streamDistance) runs[page] = 0;
    else if (step !== 0) runs[page] = (step * runs[page] > 0 ? runs[page] : 0) + Math.sign(step);
    return Math.abs(runs[page]);
  }

  private endMoment(): void {
    const { cycles, events, starts } = this.stretch;
    this.moment++;
    this.recent.fill(NO_LINE);
    this.momentEndCycles = cycles + this.timing.momentCycles;
    if (cycles >= this.timing.stretchCycles || events === MAX_EVENTS) this.flush();
    else starts.push(events);
  }

  private pageOf(virtualPage: number): number {
    const slot = virtualPage & (this.lastPages.length - 1);
    if (this.virtualPages[this.lastPages[slot]] !== virtualPage)
      this.lastPages[slot] = this.lookUp(virtualPage);
    return this.lastPages[slot];
  }

  private lookUp(virtualPage: number): number {
    const known = this.index.get(0, virtualPage);
    if (known >= 0) return known;
    const page = this.virtualPages.push(virtualPage) - 1;
    this.index.add(0, virtualPage, page);
    this.references = grown(this.references, page + 1);
    this.lastMoments = grown(this.lastMoments, page + 1);
    this.lastLines = grown(this.lastLines, page + 1);
    this.runs = grown(this.runs, page + 1);
    return page;
  }
}
