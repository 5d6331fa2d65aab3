// Every use of a random sample of a program's lines. Caches scaled down by the same rate miss as often on it.
import { mix32 } from "../base/random.js";
import { PAGE_BYTES } from "../base/units.js";
import { lastLevel, type Topology } from "../machine/topology.js";

/** Past this many uses the rate halves, from the most sampled lines in a cache down to the fewest. */
const MAX_USES = 1 << 18;
const MOST_IN_CACHE = 1024;
const FEWEST_IN_CACHE = 32;

export class LineSample {
  /** One line in this many is sampled. A power of two. */
  oneIn: number;
  isFull = false;
  /** A line is its page's number and its place in the page. */
  private lines: number[] = [];
  private readonly linesInPage: number;
  private readonly lineBits: number;
  private readonly cacheLines: number;
  /** Direct-mapped stand-ins for the first and the last level. */
  private readonly near: Int32Array;
  private readonly far: Int32Array;

  constructor(topology: Topology) {
    const { lineBytes, levels } = topology;
    this.lineBits = Math.log2(lineBytes);
    this.linesInPage = PAGE_BYTES / lineBytes;
    this.cacheLines = Math.min(...lastLevel(topology).instances.map(({ bytes }) => bytes)) / lineBytes;
    this.oneIn = 2 ** Math.max(0, Math.floor(Math.log2(this.cacheLines / MOST_IN_CACHE)));
    const nearLines = Math.min(levels[0].instances[0].bytes / lineBytes, Math.ceil(this.cacheLines / 16));
    this.near = new Int32Array(nearLines).fill(-1);
    this.far = new Int32Array(this.cacheLines).fill(-1);
  }

  /** Returns whether the use is likely to miss the last level. */
  use(page: number, offset: number): boolean {
    const { near, far } = this;
    const line = page * this.linesInPage + (offset >> this.lineBits);
    if (near[line % near.length] === (line | 0)) return false;
    near[line % near.length] = line;
    if (this.isSampled(line) && this.lines.push(line) >= MAX_USES) this.thin();
    const isMiss = far[line % far.length] !== (line | 0);
    far[line % far.length] = line;
    return isMiss;
  }

  /** The uses, with the lines numbered from 0, and each line's page as `renumber` has it. */
  uses(renumber: Int32Array): { items: Int32Array; pageOf: Int32Array } {
    const numbers = new Map<number, number>();
    for (const line of this.lines) if (!numbers.has(line)) numbers.set(line, numbers.size);
    return {
      items: Int32Array.from(this.lines, (line) => numbers.get(line) as number),
      pageOf: Int32Array.from(numbers.keys(), (line) => renumber[Math.floor(line / this.linesInPage)]),
    };
  }

  private isSampled(line: number): boolean {
    return (mix32(line + 1) & (this.oneIn - 1)) === 0;
  }

  private thin(): void {
    this.isFull = this.cacheLines / this.oneIn < 2 * FEWEST_IN_CACHE;
    if (this.isFull) return;
    this.oneIn *= 2;
    this.lines = this.lines.filter((line) => this.isSampled(line));
  }
}
