import { mix32 } from "../base/random.js";

/** An entry is a virtual page, a process and the page's number plus one, which is zero in a free entry. */
const ENTRY = 3;

/** A hash table from process and virtual page to a number. A Map is several times slower with such large keys. */
export class PageIndex {
  private mask = 1023;
  private entries = new Float64Array(ENTRY * (this.mask + 1));
  private used = 0;

  /** -1 if it is not there. */
  get(process: number, virtualPage: number): number {
    return this.entries[this.find(process, virtualPage) + 2] - 1;
  }

  add(process: number, virtualPage: number, page: number): void {
    const at = this.find(process, virtualPage);
    this.entries[at] = virtualPage;
    this.entries[at + 1] = process;
    this.entries[at + 2] = page + 1;
    if (2 * ++this.used > this.mask) this.grow();
  }

  private find(process: number, virtualPage: number): number {
    const { entries, mask } = this;
    const high = Math.imul(virtualPage / 2 ** 32, 0x85ebca6b) + Math.imul(process, 0x9e3779b1);
    for (let slot = mix32(virtualPage ^ high); ; slot++) {
      const at = ENTRY * (slot & mask);
      if (entries[at + 2] === 0 || (entries[at] === virtualPage && entries[at + 1] === process)) return at;
    }
  }

  private grow(): void {
    const old = this.entries;
    this.entries = new Float64Array(2 * old.length);
    this.mask = 2 * this.mask + 1;
    this.used = 0;
    for (let at = 0; at < old.length; at += ENTRY) {
      if (old[at + 2] > 0) this.add(old[at + 1], old[at], old[at + 2] - 1);
    }
  }
}
