// Hill's three kinds of miss, judged one miss at a time as Dinero IV does: the first access to a line is
// compulsory, a miss that a fully associative cache of the same size shares is capacity, any other conflict.
// The kernel cannot tell this, as it reports only totals. A test holds the two to the same totals.
import type { Level, Topology } from "../machine/topology.js";
import { Kind } from "../trace/batch.js";
import { grown } from "./grown.js";

const NONE = -1;

/** LRU sets as rings threaded through the lines. Node s is set s's anchor, and node `sets + l` is line l. */
class LruSets {
  /** For each node, the next older and the next younger, plus one. Zero is a line that is not held. */
  private links: Int32Array;
  private readonly held: Int32Array;

  constructor(
    private readonly sets: number,
    private readonly ways: number,
  ) {
    this.links = Int32Array.from({ length: 2 * sets }, (_, at) => (at >>> 1) + 1);
    this.held = new Int32Array(sets);
  }

  reserve(lines: number): void {
    this.links = grown(this.links, 2 * (this.sets + lines));
  }

  has(line: number): boolean {
    return this.links[2 * (this.sets + line)] !== 0;
  }

  /** Makes `line` the youngest of its set, and returns the line that had to leave, or NONE. */
  touch(line: number, set: number): number {
    const { links } = this;
    const node = this.sets + line;
    if (links[2 * set] === node + 1) return NONE;
    this.remove(line, set);
    const youngest = links[2 * set] - 1;
    links[2 * node] = youngest + 1;
    links[2 * node + 1] = set + 1;
    links[2 * youngest + 1] = node + 1;
    links[2 * set] = node + 1;
    if (++this.held[set] <= this.ways) return NONE;
    const victim = links[2 * set + 1] - 1 - this.sets;
    this.remove(victim, set);
    return victim;
  }

  remove(line: number, set: number): void {
    const { links } = this;
    const node = this.sets + line;
    const older = links[2 * node];
    if (older === 0) return;
    const younger = links[2 * node + 1];
    links[2 * older - 1] = younger;
    links[2 * younger - 2] = older;
    links[2 * node] = 0;
    this.held[set]--;
  }
}

export interface MissCounts {
  readonly level: Level;
  readonly bytes: number;
  accesses: number;
  compulsory: number;
  capacity: number;
  conflict: number;
}

const SEEN = 1;
const DIRTY = 2;

class ClassifyingCache {
  readonly counts: MissCounts;
  readonly above: ClassifyingCache[] = [];
  below: ClassifyingCache | undefined;
  private readonly sets: number;
  private readonly real: LruSets;
  private readonly associative: LruSets;
  private setOfLine = new Int32Array(0);
  private flags = new Uint8Array(0);

  constructor(readonly level: Level) {
    const { sets, bytes, ways } = level.instances.find(({ cpus }) => cpus.includes(0)) ?? level.instances[0];
    this.counts = { level, bytes, accesses: 0, compulsory: 0, capacity: 0, conflict: 0 };
    this.sets = sets;
    this.real = new LruSets(sets, ways);
    this.associative = new LruSets(1, sets * ways);
  }

  addLine(line: number, virtualPage: number, linesPerPage: number, place: number): void {
    this.setOfLine = grown(this.setOfLine, line + 1);
    this.flags = grown(this.flags, line + 1);
    this.real.reserve(line + 1);
    this.associative.reserve(line + 1);
    this.setOfLine[line] = ((virtualPage % this.sets) * linesPerPage + place) % this.sets;
  }

  access(line: number, dirty: boolean): void {
    const { counts } = this;
    counts.accesses++;
    if (!this.real.has(line)) {
      if ((this.flags[line] & SEEN) === 0) counts.compulsory++;
      else if (this.associative.has(line)) counts.conflict++;
      else counts.capacity++;
      this.below?.access(line, false);
    }
    this.hold(line, dirty);
  }

  /** Also takes a write-back from above, which is no demand access. */
  private hold(line: number, dirty: boolean): void {
    this.flags[line] |= dirty ? SEEN | DIRTY : SEEN;
    this.associative.touch(line, 0);
    const victim = this.real.touch(line, this.setOfLine[line]);
    if (victim === NONE) return;
    let victimDirty = this.drop(victim);
    if (this.level.inclusive) for (const upper of this.above) victimDirty = upper.drop(victim) || victimDirty;
    if (victimDirty) this.below?.hold(victim, true);
  }

  /** Returns whether the line was dirty. */
  private drop(line: number): boolean {
    const dirty = (this.flags[line] & DIRTY) !== 0;
    this.flags[line] &= ~DIRTY;
    this.real.remove(line, this.setOfLine[line]);
    return dirty;
  }
}

/** The caches of CPU 0, with LRU replacement, indexed by the trace's own addresses. */
export class MissKinds {
  private readonly caches: ClassifyingCache[];
  private readonly code: ClassifyingCache | undefined;
  private readonly data: ClassifyingCache | undefined;

  constructor(topology: Topology) {
    this.caches = topology.levels
      .filter(({ instances }) => instances.some(({ cpus }) => cpus.includes(0)))
      .map((level) => new ClassifyingCache(level));
    const [code, data] = ["code", "data"].map((side) => {
      const path = this.caches.filter(({ level }) => level.holds === side || level.holds === "both");
      for (const [index, cache] of path.entries()) {
        cache.below = path[index + 1];
        cache.above.push(...path.slice(0, index));
      }
      return path.at(0);
    });
    this.code = code;
    this.data = data;
  }

  addLine(line: number, virtualPage: number, linesPerPage: number, place: number): void {
    for (const cache of this.caches) cache.addLine(line, virtualPage, linesPerPage, place);
  }

  access(line: number, kind: number): void {
    (kind === Kind.fetch ? this.code : this.data)?.access(line, kind === Kind.store);
  }

  /** Those of the last level so far. */
  get lastMisses(): number {
    const { compulsory, capacity, conflict } = this.caches[this.caches.length - 1].counts;
    return compulsory + capacity + conflict;
  }

  counts(): MissCounts[] {
    return this.caches.map((cache) => cache.counts);
  }
}
