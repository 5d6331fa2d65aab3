// How often each page had each use, from which any set of pages gets its names.
import { PageIndex } from "../page-index.js";
import type { Uses } from "./uses.js";
import { dataName, listWithShares, totalsBy } from "./wording.js";

/** The cells that name a region or a range. */
export interface PageNames {
  readonly data: string | null;
  readonly functions: string | null;
}

export const NO_NAMES: PageNames = { data: null, functions: null };

const RECENT_SLOTS = 4096;

interface Entry {
  readonly page: number;
  readonly use: number;
  references: number;
}

export class PageUses {
  private readonly entries: Entry[] = [];
  private readonly index = new PageIndex();
  private readonly byPage = new Map<number, Entry[]>();
  /** In front of the index, and direct-mapped. */
  private readonly recent = new Array<Entry>(RECENT_SLOTS).fill({ page: -1, use: -1, references: 0 });

  constructor(private readonly uses: Uses) {}

  /** With no references, it only tells what lies in a page of which nothing else may become known. */
  add(page: number, use: number, references: number): void {
    const slot = (page + 61 * use) & (RECENT_SLOTS - 1);
    const guess = this.recent[slot];
    if (guess.page !== page || guess.use !== use) this.recent[slot] = this.entryOf(page, use);
    this.recent[slot].references += references;
  }

  /** Data by its share of the pages, and functions by their share of the references. */
  describe(pages: Iterable<number>): PageNames {
    const amounts = new Map<number, { pages: number; references: number }>();
    for (const page of pages) {
      const entries = this.byPage.get(page) ?? [];
      const all = entries.reduce((sum, { references }) => sum + references, 0);
      for (const { use, references } of entries) {
        const amount = amounts.get(use) ?? { pages: 0, references: 0 };
        amount.pages += all > 0 ? references / all : 1 / entries.length;
        amount.references += references;
        amounts.set(use, amount);
      }
    }
    const named = Array.from(amounts, ([use, amount]) => ({ ...this.uses.named(use), ...amount }));
    const made = named.filter(({ references }) => references > 0);
    return {
      data: listWithShares(totalsBy(named, dataName, ({ pages }) => pages)),
      functions: listWithShares(
        totalsBy(
          made,
          (use) => use.function,
          ({ references }) => references,
        ),
      ),
    };
  }

  private entryOf(page: number, use: number): Entry {
    const known = this.index.get(use, page);
    if (known >= 0) return this.entries[known];
    const entry = { page, use, references: 0 };
    this.index.add(use, page, this.entries.push(entry) - 1);
    this.byPage.set(page, [...(this.byPage.get(page) ?? []), entry]);
    return entry;
  }
}
