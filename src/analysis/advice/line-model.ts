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
  /** The share of a miss that a streamer leaves, as it has so many lines under way at once. */
  readonly streamedShare: number;
  private readonly fetchesPairs: boolean;

  private constructor(
    /** By cache. One that was never used is missing. */
    private readonly caches: ModelCache[],
    private readonly used: number[],
    private readonly topology: Topology,
  ) {
    this.streamedShare = 1 / (topology.prefetcher?.distance ?? 1);
    this.fetchesPairs = topology.prefetcher?.adjacentLine ?? false;
  }

  static empty(topology: Topology): LineModel {
    return new LineModel([], [], topology);
  }

  copy(): LineModel {
    const caches = this.caches.map((cache) => ({ ...cache, lines: cache.lines.slice() }));
    return new LineModel(caches, [...this.used], this.topology);
  }

  /** `line` is any number from 0 up that names it. A store takes it out of every other cache. */
  misses(id: number, line: number, isStore: boolean): boolean {
    const cache = this.caches[id] ?? this.add(id);
    const isMiss = bring(cache, line);
    if (isMiss && this.fetchesPairs) bring(cache, line ^ 1);
    if (isStore) for (const other of this.used) if (other !== id) remove(this.caches[other], line);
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

const firstOf = ({ ways, sets }: ModelCache, line: number): number => ((mix32(line) >>> 1) % sets) * ways;

/** Makes `line` the youngest of its set. Returns whether it was missing. */
function bring(cache: ModelCache, line: number): boolean {
  const { ways, lines } = cache;
  const first = firstOf(cache, line);
  let at = first;
  while (at < first + ways - 1 && lines[at] !== line) at++;
  const isMiss = lines[at] !== line;
  for (; at > first; at--) lines[at] = lines[at - 1];
  lines[first] = line;
  return isMiss;
}

function remove(cache: ModelCache, line: number): void {
  const { ways, lines } = cache;
  const end = firstOf(cache, line) + ways;
  let at = end - ways;
  while (at < end && lines[at] !== line) at++;
  if (at === end) return;
  lines.copyWithin(at, at + 1, end);
  lines[end - 1] = EMPTY;
}
