// Address spaces, and the frame that each page gets when it is first touched.
import { groupBy } from "../base/collections.js";
import { InputError } from "../base/errors.js";
import { deriveSeed, mix32 } from "../base/random.js";
import { formatCount, PAGE_BYTES } from "../base/units.js";
import type { AddressRange } from "../trace/program.js";
import type { Handle, Kernel } from "./kernel.js";
import { groupOfEachCpu, type Topology } from "./topology.js";

export const FRAME_KINDS = ["sequential", "random", "huge", "identity"] as const;
export type FrameKind = (typeof FRAME_KINDS)[number];

/** A huge page is 2 MiB. */
const PAGES_IN_HUGE = 512;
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
  /** The node that each of its huge pages was first touched from. */
  readonly hugeNodes = new Map<number, number>();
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

export function checkProcessCount(count: number): void {
  if (count > MAX_SPACES) throw new InputError(`there are over ${MAX_SPACES} processes`, "Replay fewer");
}

/** The most distinct pages that a run may touch. */
export function pageLimit({ prefetcher, lineBytes }: Topology): number {
  // A line's tag has the bits of a word that its flags leave.
  const tagBits = prefetcher ? 30 : 31;
  return Math.min(MAX_PAGES, (2 ** tagBits * lineBytes) / PAGE_BYTES - 1);
}

export class Paging {
  private spaceCount = 0;
  private pageCount = 0;
  private readonly pageLimit: number;
  private readonly socketOf: readonly number[];

  constructor(
    private readonly kernel: Kernel,
    private readonly topology: Topology,
    private readonly frames: FrameKind,
    private readonly seed: number,
  ) {
    this.pageLimit = pageLimit(topology);
    this.socketOf = groupOfEachCpu(topology.sockets);
  }

  newSpace(ranges: readonly AddressRange[], sharedPages: Map<number, number>): AddressSpace {
    checkProcessCount(this.spaceCount + 1);
    return new AddressSpace(++this.spaceCount, this.kernel.newPageTable(), ranges, sharedPages);
  }

  /** Gives a virtual page its memory. This is the guest's work, and takes no time. */
  mapNewPage(space: AddressSpace, virtualPage: number, cpu: number): void {
    // A shared page counts for each space, as each needs an entry for it.
    if (++this.pageCount > this.pageLimit) {
      const problem = `the programs touch over ${formatCount(this.pageLimit)} distinct pages`;
      throw new InputError(
        problem,
        "Make the workloads smaller, check the traces' format, or replay a part with --duration",
      );
    }
    const shared = space.isIn("shared", virtualPage);
    const page =
      (shared && space.sharedPages.get(virtualPage)) ||
      this.kernel.addPage(this.frameFor(space, virtualPage), this.nodeFor(space, virtualPage, cpu));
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
    if (this.frames === "random") return deriveSeed(this.seed, "frame", space.id, virtualPage);
    const hugeFrame = deriveSeed(this.seed, "huge frame", space.id, Math.floor(virtualPage / PAGES_IN_HUGE));
    return hugeFrame * PAGES_IN_HUGE + (virtualPage % PAGES_IN_HUGE);
  }

  /** A page stays on its node for good, wherever its VCPU goes. A huge page lies on one node. */
  private nodeFor(space: AddressSpace, virtualPage: number, cpu: number): number {
    const { numa, sockets } = this.topology;
    if (!numa) return 0;
    const number = this.frames === "huge" ? Math.floor(virtualPage / PAGES_IN_HUGE) : virtualPage;
    if (numa.placement === "interleave") return number % sockets.length;
    if (this.frames !== "huge") return this.socketOf[cpu];
    const node = space.hugeNodes.get(number) ?? this.socketOf[cpu];
    space.hugeNodes.set(number, node);
    return node;
  }
}
