// What a memory profile says about pages: their kinds, and when they were touched.
import { PAGE_BYTES } from "../base/units.js";
import { Kind } from "../trace/batch.js";
import type { MemoryProfile } from "./memory-profile.js";

/** With 64 windows, this bounds the access map at 8,192 cells. */
const MAX_BANDS = 128;
const FETCHED = 1 << Kind.fetch;

export interface WindowUse {
  readonly window: number;
  readonly firstReference: number;
  readonly references: number;
  readonly pages: number;
  readonly codePages: number;
  readonly newPages: number;
}

/** Touched pages that are neighbours in order of process, then address. */
export interface Band {
  readonly process: number;
  readonly start: bigint;
  readonly pages: number;
  /** How many of them each window touched. */
  readonly touched: readonly number[];
}

export class PageUse {
  /** Those in which a reference started. */
  readonly pages: readonly number[];
  /** False if the trace has no way to tell code from data. */
  readonly knowsCode: boolean;

  constructor(private readonly profile: MemoryProfile) {
    const { footprint, kindsOfPage, threads } = profile;
    this.pages = [...footprint.virtualPages.keys()].filter((page) => kindsOfPage[page] > 0);
    this.knowsCode = footprint.knows("code") || threads.some(({ references }) => references[Kind.fetch] > 0);
  }

  codePages(): number {
    return this.pages.filter((page) => this.isCode(page)).length;
  }

  /** `miscellaneous` counts, by virtual page, the loads that stand for references of no stated kind. */
  dataPages(miscellaneous: ReadonlyMap<number, number>): number {
    const { kindsOfPage, dataReferences, footprint } = this.profile;
    const hasStatedKind = (page: number): boolean =>
      dataReferences[page] !== miscellaneous.get(footprint.virtualPages[page]);
    return this.pages.filter((page) => kindsOfPage[page] & ~FETCHED && hasStatedKind(page)).length;
  }

  stackPages(): number | null {
    const { footprint } = this.profile;
    if (!footprint.knows("stack")) return null;
    return this.pages.filter((page) => footprint.isOfKind("stack", page)).length;
  }

  /** Touched by more than one thread. */
  sharedPages(): number {
    const users = new Int32Array(this.profile.footprint.virtualPages.length);
    for (const thread of this.profile.threads) for (const page of thread.pages) users[page]++;
    return users.filter((count) => count > 1).length;
  }

  windows(): WindowUse[] {
    const { accessBits, references } = this.profile;
    const windows = Array.from({ length: accessBits.windows }, (_, window) => {
      const firstReference = window * accessBits.windowReferences;
      const length = Math.min(accessBits.windowReferences, references - firstReference);
      return { window, firstReference, references: length, pages: 0, codePages: 0, newPages: 0 };
    });
    for (const page of this.pages) {
      const isCode = this.isCode(page);
      let isNew = true;
      for (const use of windows) {
        if (!accessBits.wasTouched(page, use.window)) continue;
        use.pages++;
        if (isCode) use.codePages++;
        if (isNew) use.newPages++;
        isNew = false;
      }
    }
    return windows;
  }

  bands(): Band[] {
    const { accessBits, footprint } = this.profile;
    const { processes, virtualPages } = footprint;
    const sorted = this.pages.toSorted(
      (a, b) => processes[a] - processes[b] || virtualPages[a] - virtualPages[b],
    );
    const bandPages = Math.ceil(sorted.length / MAX_BANDS);
    const bands: Band[] = [];
    for (let first = 0; first < sorted.length; first += bandPages) {
      const pages = sorted.slice(first, first + bandPages);
      const touched = Array.from({ length: accessBits.windows }, (_, window) =>
        pages.reduce((count, page) => count + Number(accessBits.wasTouched(page, window)), 0),
      );
      const start = BigInt(virtualPages[pages[0]]) * BigInt(PAGE_BYTES);
      bands.push({ process: processes[pages[0]], start, pages: pages.length, touched });
    }
    return bands;
  }

  private isCode(page: number): boolean {
    const { footprint, kindsOfPage } = this.profile;
    return (kindsOfPage[page] & FETCHED) !== 0 || footprint.isOfKind("code", page);
  }
}
