// Address spaces, and the frame that each page gets when it is first touched.
import { groupBy } from "../base/collections.js";
import { InputError } from "../base/errors.js";
import { deriveSeed, mix32 } from "../base/random.js";
import { formatCount, PAGE_BYTES } from "../base/units.js";
import type { AddressRange } from "../trace/program.js";
import type { Handle, Kernel } from "./kernel.js";

export const FRAME_KINDS = ["sequential", "random", "identity"] as const;
export type FrameKind = (typeof FRAME_KINDS)[number];

const MAX_SPACES = 4095;
const MAX_PAGES = 2 ** 23 - 1;

/** Virtual page numbers have 52 bits, so a number holds them exactly. */
export interface PageRange {
  readonly kind: AddressRange["kind"];
  readonly firstPage: number;
  /** Exclusive. */
  readonly endPage: number;
}

export function toPages({ start, end }: Pick<AddressRange, "start" | "end">): Omit<PageRange, "kind"> {
  const bytes = BigInt(PAGE_BYTES);
  return { firstPage: Number(start / bytes), endPage: Number((end + bytes - 1n) / bytes) };
}

export function holdsPage(range: Omit<PageRange, "kind">, virtualPage: number): boolean {
  return virtualPage >= range.firstPage && virtualPage < range.endPage;
}

/** What is known of a program's pages. */
export class PageKinds {
  readonly ranges: readonly PageRange[];
  /** A generator may name thousands of data ranges, which a question about another kind must not pass through. */
  private readonly byKind: Map<PageRange["kind"], PageRange[]>;

  constructor(ranges: readonly AddressRange[]) {
    this.ranges = ranges.map((range) => ({ kind: range.kind, ...toPages(range) }));
    this.byKind = groupBy(this.ranges, ({ kind }) => kind);
  }

  knows(kind: PageRange["kind"]): boolean {
    return this.byKind.has(kind);
  }

  isIn(kind: PageRange["kind"], virtualPage: number): boolean {
    return this.byKind.get(kind)?.some((range) => holdsPage(range, virtualPage)) ?? false;
  }
}

export class AddressSpace extends PageKinds {
  /** Its pages, in the order of first touch. */
  readonly pages: number[] = [];
  onNewPage?: (page: number, virtualPage: number) => void;

  constructor(
    /** From 1. */
    readonly id: number,
    readonly pageTable: Handle,
    ranges: readonly AddressRange[],
    /** Virtual page to page, common to the spaces that share memory with this one. */
    readonly sharedPages: Map<number, number>,
  ) {
    super(ranges);
  }
}

export class Paging {
  private spaceCount = 0;
  private pageCount = 0;
  private readonly pageLimit: number;

  constructor(
    private readonly kernel: Kernel,
    lineBytes: number,
    private readonly frames: FrameKind,
    private readonly seed: number,
  ) {
    // A line's tag is 31 bits.
    this.pageLimit = Math.min(MAX_PAGES, (2 ** 31 * lineBytes) / PAGE_BYTES - 1);
  }

  newSpace(ranges: readonly AddressRange[], sharedPages: Map<number, number>): AddressSpace {
    if (this.spaceCount === MAX_SPACES) {
      throw new InputError(`there are over ${MAX_SPACES} processes`, "Replay fewer");
    }
    return new AddressSpace(++this.spaceCount, this.kernel.newPageTable(), ranges, sharedPages);
  }

  /** Gives a virtual page its memory. This is the guest's work, and takes no time. */
  mapNewPage(space: AddressSpace, virtualPage: number): void {
    // A shared page counts for each space, as each needs an entry for it.
    if (++this.pageCount > this.pageLimit) {
      const problem = `the programs touch over ${formatCount(this.pageLimit)} distinct pages`;
      throw new InputError(problem, "Check the traces' format, or replay a part with --duration");
    }
    const shared = space.isIn("shared", virtualPage);
    const page =
      (shared && space.sharedPages.get(virtualPage)) ||
      this.kernel.addPage(this.frameFor(space, virtualPage));
    if (shared) space.sharedPages.set(virtualPage, page);
    this.kernel.mapPage(space.pageTable, virtualPage, page);
    space.pages.push(page);
    space.onNewPage?.(page, virtualPage);
  }

  /** A frame only chooses sets, so two pages may have the same one. */
  private frameFor(space: AddressSpace, virtualPage: number): number {
    if (this.frames === "identity") return virtualPage;
    // Spaces start at scattered frames, or their first pages would all meet in the same sets.
    if (this.frames === "sequential") return mix32(space.id - 1) + space.pages.length;
    return deriveSeed(this.seed, "frame", space.id, virtualPage);
  }
}
