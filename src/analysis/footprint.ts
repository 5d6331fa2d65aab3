// Numbers pages and lines from 0 in order of first touch, so that every analysis can keep flat arrays.
import { InputError } from "../base/errors.js";
import { formatBytes, GIB, PAGE_BYTES } from "../base/units.js";
import { holdsPage, type PageRange, toPages } from "../machine/paging.js";
import type { AddressRange } from "../trace/program.js";
import { grown } from "./grown.js";

/** With lines under 64 bytes, the limit shrinks in proportion. */
const MAX_FOOTPRINT_BYTES = 32 * GIB;
const RECENT_PAGES = 1 << 16;

export class Footprint {
  readonly linesPerPage: number;
  /** By page. */
  readonly virtualPages: number[] = [];
  readonly processes: number[] = [];
  lines = 0;

  private readonly ranges: readonly PageRange[];
  private readonly maxPages: number;
  private readonly spaces = new Map<number | "shared", Map<number, number>>();
  /** A direct-mapped cache in front of `spaces`, holding page + 1. */
  private readonly recent = new Int32Array(RECENT_PAGES);
  /** Line + 1, by page and place in the page. */
  private lineNumbers = new Int32Array(0);

  constructor(
    readonly lineBytes: number,
    ranges: readonly AddressRange[],
  ) {
    this.linesPerPage = PAGE_BYTES / lineBytes;
    this.maxPages = (MAX_FOOTPRINT_BYTES / PAGE_BYTES) * Math.min(1, lineBytes / 64);
    this.ranges = ranges.map((range) => ({ kind: range.kind, ...toPages(range) }));
  }

  pageOf(process: number, virtualPage: number): number {
    const slot = (virtualPage + Math.imul(process, 40503)) & (RECENT_PAGES - 1);
    const page = this.recent[slot] - 1;
    if (page >= 0 && this.virtualPages[page] === virtualPage && this.processes[page] === process) return page;
    this.recent[slot] = this.findOrAdd(process, virtualPage) + 1;
    return this.recent[slot] - 1;
  }

  lineOf(page: number, place: number): number {
    const at = page * this.linesPerPage + place;
    if (this.lineNumbers[at] === 0) this.lineNumbers[at] = ++this.lines;
    return this.lineNumbers[at] - 1;
  }

  knows(kind: AddressRange["kind"]): boolean {
    return this.ranges.some((range) => range.kind === kind);
  }

  isIn(kind: AddressRange["kind"], virtualPage: number): boolean {
    return this.ranges.some((range) => range.kind === kind && holdsPage(range, virtualPage));
  }

  private findOrAdd(process: number, virtualPage: number): number {
    const owner = this.isIn("shared", virtualPage) ? "shared" : process;
    const space = this.spaces.get(owner) ?? new Map<number, number>();
    const known = space.get(virtualPage);
    if (known !== undefined) return known;
    const page = this.virtualPages.length;
    if (page === this.maxPages) {
      const problem = `the trace touches over ${formatBytes(this.maxPages * PAGE_BYTES)} of pages`;
      throw new InputError(problem, "Check its format, or inspect a part with --references");
    }
    this.spaces.set(owner, space.set(virtualPage, page));
    this.virtualPages.push(virtualPage);
    this.processes.push(process);
    this.lineNumbers = grown(this.lineNumbers, (page + 1) * this.linesPerPage);
    return page;
  }
}
