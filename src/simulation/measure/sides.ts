// Which code and data of one VM ran on which cache, while one map split it.
import type { Uses } from "../../analysis/naming/uses.js";
import { SECOND } from "../../base/units.js";
import type { VmState } from "../vcpu.js";
import type { RunRows } from "./rows.js";

/** The decisions after which the sides may lie otherwise, and whether the program is then split. Null: as before. */
const SPLIT_AFTER = new Map([
  ["spread", true],
  ["redraw", true],
  ["static", true],
  ["whole", false],
  ["revert", false],
  ["move", null],
  ["undo", null],
]);

/** Fewer would not tell a function of 5% from one of none. */
const LEAST_SAMPLES = 200;
/** There and back. A single move only takes a program to its cache. */
const LEAST_MOVES = 2;

interface Tally {
  readonly startNs: number;
  readonly earlierMoves: number;
  samples: number;
  /** By cache, then by use. */
  readonly references: Map<number, Map<number, number>>;
}

export const changesSides = (action: string): boolean => SPLIT_AFTER.has(action);

const sumOf = (amounts: Iterable<number>): number => [...amounts].reduce((sum, each) => sum + each, 0);

/** Two maps may put the same function on different caches, so their samples are never added up. The best one is kept. */
export class Sides {
  /** A user's scheduler need not say that it has split the program. */
  private isSplit: boolean | undefined;
  /** Only while the VM is measured. */
  private tally?: Tally;
  private best?: Tally & { readonly endNs: number; readonly all: number; readonly elsewhere: number };

  constructor(private readonly vm: VmState) {}

  begin(nowNs: number): void {
    this.tally = { startNs: nowNs, earlierMoves: this.moves, samples: 0, references: new Map() };
  }

  add(cache: number, use: number, weight: number): void {
    const { tally } = this;
    if (!tally) return;
    const ofCache = tally.references.get(cache) ?? new Map<number, number>();
    tally.references.set(cache, ofCache.set(use, (ofCache.get(use) ?? 0) + weight));
    tally.samples++;
  }

  decided(action: string, nowNs: number): void {
    // What came before a scheduler's first word was its search, and no map.
    this.isSplit ??= false;
    if (this.tally) {
      this.end(nowNs);
      this.begin(nowNs);
    }
    this.isSplit = SPLIT_AFTER.get(action) ?? this.isSplit;
  }

  end(nowNs: number): void {
    const { tally } = this;
    this.tally = undefined;
    if (!tally || this.isSplit === false) return;
    if (tally.samples < LEAST_SAMPLES || this.moves - tally.earlierMoves < LEAST_MOVES) return;
    const byCache = Array.from(tally.references.values(), (ofCache) => sumOf(ofCache.values()));
    const all = sumOf(byCache);
    const elsewhere = all - Math.max(...byCache);
    if (elsewhere > (this.best?.elsewhere ?? 0)) this.best = { ...tally, endNs: nowNs, all, elsewhere };
  }

  /** By cache, and then the largest first. */
  rows(uses: Uses): RunRows["sides"] {
    const { best } = this;
    if (!best) return [];
    const span = { start_s: best.startNs / SECOND, end_s: best.endNs / SECOND };
    return [...best.references]
      .flatMap(([cache, ofCache]) =>
        Array.from(ofCache, ([use, references]) => ({
          vm: this.vm.name,
          cache,
          ...uses.named(use),
          reference_share: references / best.all,
          ...span,
        })),
      )
      .sort((a, b) => a.cache - b.cache || b.reference_share - a.reference_share);
  }

  private get moves(): number {
    return sumOf(this.vm.vcpus.map(({ microschedules }) => microschedules));
  }
}
