// Chooses a map for each stretch of a program, knowing that stretch. A stage lasts until another map is clearly better.
import type { Topology } from "../../machine/topology.js";
import type { Pace } from "../planning/pace.js";
import type { Observation } from "../planning/proposals.js";
import type { Split } from "../planning/sample.js";
import { candidates } from "./candidates.js";
import { LineModel, oneLineIn } from "./line-model.js";
import { narrowed, type Position, type Rehearsal, rehearse } from "./rehearsal.js";
import type { Sketch } from "./sketch.js";

/** A new stage must save this share of a stretch's time. Less could be chance in the sample of lines. */
const LEAST_SAVING = 0.015;
const PRUNING_ROUNDS = 3;
/** A program may come back to an earlier stage, so the maps of this many are tried again. */
const REMEMBERED_STAGES = 3;
const NO_MAP: Split = new Map();

export interface Stage {
  readonly firstInstruction: number;
  readonly split: Split;
  /** The sampled misses that the map saves: in all, and on each of its own pages. */
  saved: number;
  readonly savedByPage: Map<number, number>;
}

export interface Conditions {
  readonly topology: Topology;
  readonly pace: Pace;
  readonly missCycles: number;
  /** Those that the program may use. */
  readonly caches: Observation["caches"];
  /** By page. It grows as the program is read. */
  readonly virtualPages: () => readonly number[];
  isMappable(virtualPage: number): boolean;
}

export class StagePlanner {
  readonly stages: Stage[] = [];
  /** Where the stages so far have left the program, and where no map at all would have. */
  private position: Position;
  private unmapped: Position;

  constructor(private readonly conditions: Conditions) {
    this.position = this.unmapped = {
      model: LineModel.empty(conditions.topology),
      cache: conditions.caches[0].id,
    };
  }

  add(whole: Sketch): void {
    const pageCount = this.conditions.virtualPages().length;
    const present = this.stages.at(-1)?.split ?? NO_MAP;
    const kept = rehearse(whole, present, pageCount, this.position);
    const margin = LEAST_SAVING * whole.cycles;
    const rival = this.cyclesOf(kept) > margin ? this.bestFor(whole, pageCount) : kept;
    const chosen = this.cyclesOf(rival) < this.cyclesOf(kept) - margin ? rival : kept;
    if (chosen !== kept || this.stages.length === 0)
      this.stages.push({
        firstInstruction: whole.firstInstruction,
        split: chosen.split,
        saved: 0,
        savedByPage: new Map(),
      });

    const plain = rehearse(whole, NO_MAP, pageCount, this.unmapped);
    const stage = this.stages[this.stages.length - 1];
    stage.saved += plain.misses - chosen.misses;
    for (const page of [...chosen.split.values()].flat()) {
      const saved = plain.missesByPage[page] - chosen.missesByPage[page];
      stage.savedByPage.set(page, (stage.savedByPage.get(page) ?? 0) + saved);
    }
    [this.position, this.unmapped] = [chosen.after, plain.after];
  }

  private cyclesOf({ misses, moves }: Rehearsal): number {
    const { topology, missCycles, pace } = this.conditions;
    return misses * oneLineIn(topology) * missCycles + moves * pace.costCycles.microschedule;
  }

  private bestFor(whole: Sketch, pageCount: number): Rehearsal {
    const { pace, caches, missCycles, isMappable } = this.conditions;
    const virtualPages = this.conditions.virtualPages();
    const isUsed = new Uint8Array(pageCount);
    for (const page of whole.pages) isUsed[page] = 1;
    const mappable = [...isUsed.keys()].filter((page) => isUsed[page] && isMappable(virtualPages[page]));
    mappable.sort((a, b) => virtualPages[a] - virtualPages[b]);
    const stalled = (whole.misses * missCycles) / whole.cycles;
    const splits = [
      ...this.stages.slice(-REMEMBERED_STAGES).map(({ split }) => split),
      ...candidates(whole, { pace, caches, stalled, mappable, pageCount }),
    ].filter(({ size }) => size > 1);

    const sketch = narrowed(whole, splits, pageCount);
    const play = (split: Split): Rehearsal => rehearse(sketch, split, pageCount, this.position);
    const better = (a: Rehearsal, b: Rehearsal): Rehearsal => (this.cyclesOf(b) < this.cyclesOf(a) ? b : a);
    const refined = splits.map((split) => {
      let best = play(split);
      for (let [round, last] = [0, best]; round < PRUNING_ROUNDS && hasHubs(last); round++) {
        last = play(withoutHubs(last));
        best = better(best, last);
      }
      return better(best, play(turned(best.split)));
    });
    return refined.reduce(better, play(NO_MAP));
  }
}

const isHub = (page: number, { blame }: Rehearsal): boolean => (blame.get(page) ?? 0) > 0;
const hasHubs = (rehearsal: Rehearsal): boolean =>
  [...rehearsal.blame.keys()].some((page) => isHub(page, rehearsal));

/** Section 3.3: a page that keeps causing moves for very short stays is better left global. */
function withoutHubs(rehearsal: Rehearsal): Split {
  return new Map(
    Array.from(rehearsal.split, ([cache, pages]) => [cache, pages.filter((page) => !isHub(page, rehearsal))]),
  );
}

/** The same sets of pages on other caches, which may hold more of their lines already. */
function turned(split: Split): Split {
  const sets = [...split.values()].reverse();
  return new Map(Array.from(split.keys(), (cache, index) => [cache, sets[index]]));
}
