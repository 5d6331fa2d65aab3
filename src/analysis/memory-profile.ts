// One pass over a program's references, which feeds every analysis.
import { PAGE_BITS, PAGE_BYTES } from "../base/units.js";
import type { Topology } from "../machine/topology.js";
import { type Batch, Kind, valueAt } from "../trace/batch.js";
import type { Program } from "../trace/program.js";
import { AccessBits } from "./access-bits.js";
import { Footprint } from "./footprint.js";
import { grown } from "./grown.js";
import { MissKinds } from "./miss-kinds.js";
import { UseCounts } from "./naming/use-counts.js";
import { hasNames } from "./naming/uses.js";
import { StackDistances } from "./stack-distances.js";

const DEFAULT_LINE_BYTES = 64;
const PAGES_PER_HIGH_WORD = 2 ** 32 / PAGE_BYTES;

export interface ThreadProfile {
  readonly name: string;
  readonly process: number;
  /** By kind: loads, stores, fetches. */
  readonly references: Float64Array;
  /** Those that are not fetches. */
  otherInstructions: number;
  readonly pages: Set<number>;
}

/** A page counts as touched when a reference starts in it. Caches see every line that a reference covers. */
export class MemoryProfile {
  readonly threads: readonly ThreadProfile[];
  readonly footprint: Footprint;
  readonly accessBits = new AccessBits();
  readonly distances = new StackDistances();
  readonly missKinds: MissKinds | undefined;
  /** Only if the program has names. */
  readonly useCounts: UseCounts | undefined;
  references = 0;
  accesses = 0;
  /** By page: a bit for each kind of reference that started in it. */
  kindsOfPage = new Uint8Array(0);
  /** By page: its loads and stores, modulo 2^32. */
  dataReferences = new Int32Array(0);
  /** By page: the last thread to touch it, plus one. */
  private lastThread = new Int32Array(0);
  /** By kind of reference. */
  private readonly lastVirtualPages = new Float64Array(3);
  private readonly lastPages = new Int32Array(3);
  private readonly lineBits: number;

  constructor(program: Program, machine?: Topology) {
    this.threads = program.threads.map(({ name, process = 0 }) => ({
      name,
      process,
      references: new Float64Array(3),
      otherInstructions: 0,
      pages: new Set(),
    }));
    this.footprint = new Footprint(machine?.lineBytes ?? DEFAULT_LINE_BYTES, program.ranges ?? []);
    this.lineBits = Math.log2(this.footprint.lineBytes);
    this.missKinds = machine && new MissKinds(machine);
    this.useCounts = hasNames(program) ? new UseCounts(program) : undefined;
  }

  /** Takes records `start` to `end` of a thread, but stops once there are `limit` references in all. */
  add(threadIndex: number, batch: Batch, start: number, end: number, limit: number): void {
    const thread = this.threads[threadIndex];
    const { kind: kinds, address, size, gap } = batch;
    const { footprint, lineBits, lastPages, useCounts } = this;
    // Most references fall in the same page as the last of their kind.
    const lastVirtualPages = this.lastVirtualPages.fill(-1);
    for (let at = start; at < end && this.references < limit; at++) {
      const kind = kinds[at];
      thread.otherInstructions += gap[at];
      if (kind > Kind.fetch) {
        if (kind === Kind.compute) thread.otherInstructions += valueAt(batch, at);
        continue;
      }
      this.references++;
      thread.references[kind]++;
      let virtualPage = address[2 * at + 1] * PAGES_PER_HIGH_WORD + (address[2 * at] >>> PAGE_BITS);
      if (virtualPage !== lastVirtualPages[kind]) {
        lastVirtualPages[kind] = virtualPage;
        lastPages[kind] = this.touchPage(virtualPage, kind, threadIndex);
      }
      let page = lastPages[kind];
      this.accessBits.touch(page);
      this.dataReferences[page] += kind === Kind.fetch ? 0 : 1;

      const offset = address[2 * at] & (PAGE_BYTES - 1);
      let place = offset >>> lineBits;
      for (let more = ((offset + Math.max(size[at], 1) - 1) >>> lineBits) - place; ; more--) {
        this.accessLine(page, place, kind);
        if (more === 0) break;
        if (++place < footprint.linesPerPage) continue;
        page = footprint.pageOf(thread.process, ++virtualPage);
        place = 0;
      }
      useCounts?.add(threadIndex, kind, valueAt(batch, at), this.missKinds?.lastMisses ?? 0);
    }
  }

  private touchPage(virtualPage: number, kind: number, threadIndex: number): number {
    const thread = this.threads[threadIndex];
    const page = this.footprint.pageOf(thread.process, virtualPage);
    if (page >= this.kindsOfPage.length) {
      this.kindsOfPage = grown(this.kindsOfPage, page + 1);
      this.dataReferences = grown(this.dataReferences, page + 1);
      this.lastThread = grown(this.lastThread, page + 1);
    }
    this.kindsOfPage[page] |= 1 << kind;
    if (this.lastThread[page] !== threadIndex + 1) thread.pages.add(page);
    this.lastThread[page] = threadIndex + 1;
    return page;
  }

  private accessLine(page: number, place: number, kind: number): void {
    const { footprint, missKinds } = this;
    const known = footprint.lines;
    const line = footprint.lineOf(page, place);
    this.accesses++;
    this.distances.access(line);
    if (!missKinds) return;
    if (line === known) missKinds.addLine(line, footprint.virtualPages[page], footprint.linesPerPage, place);
    missKinds.access(line, kind);
  }
}
