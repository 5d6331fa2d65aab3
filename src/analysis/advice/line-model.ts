// A small model of the last-level caches, which holds a random sample of a program's lines. Caches that are scaled
// down by the same rate miss as often on it.
import { mix32 } from "../../base/random.js";
import { lastLevel, type Topology } from "../../machine/topology.js";

/** At least this many lines of the smallest cache are modelled. */
const LEAST_LINES = 1024;
const EMPTY = -1;

/** One line in this many is sampled. A power of two. */
export function oneLineIn(topology: Topology): number {
  const lines = Math.min(...lastLevel(topology).instances.map(({ bytes }) => bytes)) / topology.lineBytes;
  return 2 ** Math.max(0, Math.floor(Math.log2(lines / LEAST_LINES)));
}

interface ModelCache {
  readonly ways: number;
  readonly sets: number;
  /** Each set's lines, from the youngest to the oldest. */
  readonly lines: Int32Array;
}

export class LineModel {
  private constructor(
    /** By cache. One that was never used is missing. */
    private readonly caches: ModelCache[],
    private readonly used: number[],
    private readonly topology: Topology,
  ) {}

  static empty(topology: Topology): LineModel {
    return new LineModel([], [], topology);
  }

  copy(): LineModel {
    const caches = this.caches.map((cache) => ({ ...cache, lines: cache.lines.slice() }));
    return new LineModel(caches, [...this.used], this.topology);
  }

  /** `line` is any number from 0 up that names it. A store takes it out of every other cache. */
  misses(id: number, line: number, isStore: boolean): boolean {
    const { ways, sets, lines } = this.caches[id] ?? this.add(id);
    const hash = mix32(line) >>> 0;
    const first = (hash % sets) * ways;
    let at = first;
    while (at < first + ways - 1 && lines[at] !== line) at++;
    const isMiss = lines[at] !== line;
    for (; at > first; at--) lines[at] = lines[at - 1];
    lines[first] = line;
    if (isStore) for (const other of this.used) if (other !== id) remove(this.caches[other], line, hash);
    return isMiss;
  }

  private add(id: number): ModelCache {
    const { ways, sets: allSets } = lastLevel(this.topology).instances[id];
    const sets = Math.ceil(allSets / oneLineIn(this.topology));
    this.used.push(id);
    this.caches[id] = { ways, sets, lines: new Int32Array(ways * sets).fill(EMPTY) };
    return this.caches[id];
  }
}

function remove({ ways, sets, lines }: ModelCache, line: number, hash: number): void {
  const end = ((hash % sets) + 1) * ways;
  let at = end - ways;
  while (at < end && lines[at] !== line) at++;
  if (at === end) return;
  lines.copyWithin(at, at + 1, end);
  lines[end - 1] = EMPTY;
}
