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
/** So many maps of a group, the best at their first rehearsal, are pruned of hubs. */
const FINALISTS = 3;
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
    const groups = [
      this.stages.slice(-REMEMBERED_STAGES).map(({ split }) => split),
      ...candidates(whole, { pace, caches, stalled, mappable, pageCount }),
    ];
    const refined = groups.flatMap((group) => {
      const splits = group.filter(({ size }) => size > 1);
      return splits.length > 0 ? this.refine(splits, narrowed(whole, splits, pageCount), pageCount) : [];
    });
    return this.cheapestFirst([rehearse(whole, NO_MAP, pageCount, this.position), ...refined])[0];
  }

  /** The best few of `splits`, each without its hubs if that is better, and both ways round. */
  private refine(splits: readonly Split[], sketch: Sketch, pageCount: number): Rehearsal[] {
    const play = (split: Split): Rehearsal => rehearse(sketch, split, pageCount, this.position);
    const finalists = this.cheapestFirst(splits.map(play)).slice(0, FINALISTS);
    return finalists.flatMap((first) => {
      const pruned = [first];
      for (let round = 0; round < PRUNING_ROUNDS && hasHubs(pruned[round]); round++)
        pruned.push(play(withoutHubs(pruned[round])));
      const [best] = this.cheapestFirst(pruned);
      return [best, play(turned(best.split))];
    });
  }

  private cheapestFirst(rehearsals: readonly Rehearsal[]): Rehearsal[] {
    return rehearsals.toSorted((a, b) => this.cyclesOf(a) - this.cyclesOf(b));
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
