// Exact LRU stack distances in one pass, and from them the misses of every fully associative cache.
//
// Each access takes the next slot of a log, and leaves a hole in the slot that its line had. Its distance is
// the slots between the two, less the holes among them. Holes are bits, summed by a Fenwick tree over their
// words. A full log is squeezed, so memory follows the footprint and not the trace's length.
import { countBits } from "../base/bits.js";
import { grown } from "./grown.js";

const MIN_SLOTS = 1 << 12;
const SLOTS_PER_LINE = 4;
/** Distances are binned by their leading bits: eight cache sizes for each doubling. */
const STEP_BITS = 3;
const STEPS = 1 << STEP_BITS;

export interface CurvePoint {
  readonly lines: number;
  readonly misses: number;
}

function binOf(distance: number): number {
  const shift = 31 - STEP_BITS - Math.clz32(distance | STEPS);
  return shift * STEPS + (distance >>> shift);
}

function smallestIn(bin: number): number {
  return bin < STEPS ? bin : (STEPS + (bin % STEPS)) * 2 ** (Math.floor(bin / STEPS) - 1);
}

export class StackDistances {
  private readonly bins = new Float64Array(32 * STEPS);
  private lines = 0;
  private used = 0;
  private slotOfLine = new Int32Array(0);
  private holes = new Int32Array(MIN_SLOTS / 32);
  /** Node n sums the holes of words that end with word n - 1. Only the nodes of full words are kept up. */
  private tree = new Int32Array(MIN_SLOTS / 32 + 1);
  private lastLine = -1;

  /** Lines are numbered from 0 in order of first access. */
  access(line: number): void {
    if (line === this.lastLine) {
      this.bins[0]++;
      return;
    }
    this.lastLine = line;
    if (line === this.lines) {
      this.slotOfLine = grown(this.slotOfLine, ++this.lines);
    } else {
      const slot = this.slotOfLine[line];
      this.bins[binOf(this.used - slot - 1 - this.holesFrom(slot))]++;
      this.addHole(slot);
    }
    this.slotOfLine[line] = this.used++;
    if ((this.used & 31) === 0) this.closeWord();
  }

  /** From one line up to the first size at which only first accesses miss. */
  curve(): CurvePoint[] {
    const points: CurvePoint[] = [];
    let misses = this.bins.reduce((sum, count) => sum + count, this.lines);
    for (let bin = 0; misses > this.lines || bin === 0; bin++) {
      misses -= this.bins[bin];
      points.push({ lines: smallestIn(bin + 1), misses });
    }
    return points;
  }

  private holesFrom(slot: number): number {
    const { holes, tree } = this;
    const open = this.used >>> 5;
    let low = (slot >>> 5) + 1;
    let count = countBits(holes[low - 1] >>> (slot & 31));
    if (low > open) return count;
    let high = open;
    for (; high > low; high &= high - 1) count += tree[high];
    for (; low > high; low &= low - 1) count -= tree[low];
    return count + countBits(holes[open]);
  }

  private addHole(slot: number): void {
    const { tree } = this;
    const full = this.used >>> 5;
    this.holes[slot >>> 5] |= 1 << slot;
    for (let node = (slot >>> 5) + 1; node <= full; node += node & -node) tree[node]++;
  }

  private closeWord(): void {
    const full = this.used >>> 5;
    if (full === this.holes.length) {
      this.squeeze();
      return;
    }
    let count = countBits(this.holes[full - 1]);
    for (let child = full - 1; child > (full & (full - 1)); child &= child - 1) count += this.tree[child];
    this.tree[full] = count;
  }

  private squeeze(): void {
    const { holes, slotOfLine, lines } = this;
    const holesBefore = new Int32Array(holes.length + 1);
    for (let word = 0; word < holes.length; word++) {
      holesBefore[word + 1] = holesBefore[word] + countBits(holes[word]);
    }
    for (let line = 0; line < lines; line++) {
      const slot = slotOfLine[line];
      slotOfLine[line] -= holesBefore[slot >>> 5] + countBits(holes[slot >>> 5] & ~(-1 << slot));
    }
    const words = Math.ceil(Math.min(Math.max(MIN_SLOTS, SLOTS_PER_LINE * lines), 2 ** 30) / 32);
    this.holes = new Int32Array(words);
    this.tree = new Int32Array(words + 1);
    this.used = lines;
  }
}
