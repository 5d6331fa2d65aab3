// Numbers pages and lines from 0 in order of first touch, so that every analysis can keep flat arrays.
import { InputError } from "../base/errors.js";
import { formatBytes, GIB, PAGE_BYTES } from "../base/units.js";
import { PageKinds } from "../machine/paging.js";
import { type AddressRange, rangesIn } from "../trace/program.js";
import { grown } from "./grown.js";
import { PageIndex } from "./page-index.js";

/** With lines under 64 bytes, the limit shrinks in proportion. */
const MAX_FOOTPRINT_BYTES = 32 * GIB;
/** Stands for the process of pages that all have in common. */
const SHARED = -1;

export class Footprint extends PageKinds {
  readonly linesPerPage: number;
  /** By page. */
  readonly virtualPages: number[] = [];
  readonly processes: number[] = [];
  lines = 0;

  private readonly kindsByProcess = new Map<number, PageKinds>();
  private readonly maxPages: number;
  private readonly index = new PageIndex();
  /** Line + 1, by page and place in the page. */
  private lineNumbers = new Int32Array(0);

  constructor(
    readonly lineBytes: number,
    private readonly allRanges: readonly AddressRange[],
  ) {
    super(allRanges);
    this.linesPerPage = PAGE_BYTES / lineBytes;
    this.maxPages = (MAX_FOOTPRINT_BYTES / PAGE_BYTES) * Math.min(1, lineBytes / 64);
  }

  pageOf(process: number, virtualPage: number): number {
    const page = this.index.get(process, virtualPage);
    return page >= 0 ? page : this.map(process, virtualPage);
  }

  lineOf(page: number, place: number): number {
    const at = page * this.linesPerPage + place;
    if (this.lineNumbers[at] === 0) this.lineNumbers[at] = ++this.lines;
    return this.lineNumbers[at] - 1;
  }

  /** Whether a page lies in such a range of its own process. */
  isOfKind(kind: AddressRange["kind"], page: number): boolean {
    return this.kindsIn(this.processes[page]).isIn(kind, this.virtualPages[page]);
  }

  private kindsIn(process: number): PageKinds {
    const kinds = this.kindsByProcess.get(process) ?? new PageKinds(rangesIn(process, this.allRanges));
    this.kindsByProcess.set(process, kinds);
    return kinds;
  }

  private map(process: number, virtualPage: number): number {
    const isShared = process !== SHARED && this.kindsIn(process).isIn("shared", virtualPage);
    const page = isShared ? this.pageOf(SHARED, virtualPage) : this.addPage(virtualPage);
    this.processes[page] = process;
    this.index.add(process, virtualPage, page);
    return page;
  }

  private addPage(virtualPage: number): number {
    const page = this.virtualPages.length;
    if (page === this.maxPages) {
      const problem = `the trace touches over ${formatBytes(this.maxPages * PAGE_BYTES)} of pages`;
      throw new InputError(problem, "Check its format, or inspect a part with --references");
    }
    this.virtualPages.push(virtualPage);
    this.lineNumbers = grown(this.lineNumbers, (page + 1) * this.linesPerPage);
    return page;
  }
}
