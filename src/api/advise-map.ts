// From a program to page-to-cache maps that are worth a replay.
import { PageTransitions } from "../analysis/page-transitions.js";
import { countMisses, countMoves, OPEN, type PageCaches } from "../analysis/planning/estimate.js";
import { partition } from "../analysis/planning/partition.js";
import { pacer, type TaskOptions } from "../base/task.js";
import { PAGE_BYTES } from "../base/units.js";
import { holdsPage, toPages } from "../machine/paging.js";
import { lastLevel, type Topology } from "../machine/topology.js";
import type { Guest } from "../scenario/process.js";
import { FIRST_KERNEL_PAGE } from "../schedulers/mapping/global-pages.js";
import { interleave } from "../trace/interleave.js";

/** The sample hides some moves, so a second map is drawn as if moves were this much dearer. */
const CAUTION = 4;
/** A second pass over a looped trace shows all that later ones would. */
const MAX_PASSES = 2;

export interface MappedRange {
  readonly start: string;
  readonly end: string;
  readonly cache: number;
  readonly pages: number;
  readonly reference_share: number;
  readonly saving_share: number | null;
}

export interface Extent {
  /** Of all threads together, the warm-up's included. */
  readonly instructions: number;
  readonly loop: boolean;
}

export async function readTransitions(
  { processes }: Guest,
  topology: Topology,
  { instructions, loop }: Extent,
  { signal, onProgress }: TaskOptions,
): Promise<PageTransitions> {
  const threads = processes.flatMap(({ threads }) => threads.map(({ records }) => records));
  const timings = processes.flatMap((process) => process.threads.map(() => process));
  const transitions = new PageTransitions(timings, topology);
  const pace = pacer({ signal, onProgress }, () => ({
    stage: "page transitions",
    fraction: transitions.instructions / instructions,
  }));
  for (let pass = 0; pass < (loop ? MAX_PASSES : 1); pass++) {
    for await (const { thread, batch, start, end } of interleave(threads)) {
      transitions.add(thread, batch, start, end);
      if (transitions.instructions >= instructions || transitions.isFull) return transitions;
      await pace(end - start);
    }
  }
  return transitions;
}

/** Up to two distinct maps. `warmShare` of the program only fills the caches. */
export function proposeMaps(
  transitions: PageTransitions,
  { processes, settings }: Guest,
  topology: Topology,
  warmShare: number,
): MappedRange[][] {
  const { virtualPages, references, lines } = transitions;
  const instances = lastLevel(topology).instances.map(({ bytes, cpus }, id) => ({ id, bytes, cpus }));
  const caches = instances.filter(({ cpus }) => cpus.some((cpu) => settings.affinity.includes(cpu)));
  const order = [...virtualPages.keys()].sort((a, b) => virtualPages[a] - virtualPages[b]);
  const renumber = new Int32Array(order.length);
  for (const [rank, page] of order.entries()) renumber[page] = rank;

  const epochs = transitions.epochs(renumber);
  const sample = lines.uses(renumber);
  const capacities = instances.map(({ bytes }) => Math.max(1, bytes / topology.lineBytes / lines.oneIn));
  const uses = { ...sample, capacities, firstCounted: Math.floor(warmShare * sample.items.length) };
  const hitCycles = lastLevel(topology).latencyCycles;
  const missCycles = (lines.oneIn * Math.max(0, topology.memoryCycles - hitCycles)) / processes[0].mlp;
  const moveCycles = epochs.weight * (1 - warmShare) * topology.costCycles.microschedule;
  const home = caches[0].id;

  // The layer keeps these global whatever a map says.
  const globals = processes.flatMap(({ ranges }) =>
    ranges.filter(({ kind }) => kind !== "data").map(toPages),
  );
  const isMappable = (virtualPage: number): boolean =>
    virtualPage < FIRST_KERNEL_PAGE && !globals.some((range) => holdsPage(range, virtualPage));
  const allReferences = references.reduce((sum, count) => sum + count, 0);

  const rangesOf = (map: PageCaches): MappedRange[] => {
    const [before, after] = [new Float64Array(map.length), new Float64Array(map.length)];
    const saved =
      countMisses(
        uses,
        map.map(() => OPEN),
        home,
        before,
      ) - countMisses(uses, map, home, after);
    const caches = map.map((cache, rank) => (isMappable(virtualPages[order[rank]]) ? cache : OPEN));
    return runsOf(caches).map((ranks) => {
      const sum = (count: (rank: number) => number): number =>
        ranks.reduce((total, rank) => total + count(rank), 0);
      return {
        start: addressOf(virtualPages[order[ranks[0]]]),
        end: addressOf(virtualPages[order[ranks[ranks.length - 1]]] + 1),
        cache: caches[ranks[0]],
        pages: ranks.length,
        reference_share: sum((rank) => references[order[rank]]) / allReferences,
        saving_share: saved > 0 ? sum((rank) => before[rank] - after[rank]) / saved : null,
      };
    });
  };

  const maps = new Map<string, MappedRange[]>();
  for (const caution of caches.length > 1 ? [1, CAUTION] : []) {
    const map = partition({
      epochs,
      pageCount: order.length,
      caches,
      smallUnitPages: Math.max(2, caches[0].bytes / PAGE_BYTES / 4),
      cost: (each) =>
        missCycles * countMisses(uses, each, home) + caution * moveCycles * countMoves(epochs, each),
    });
    const ranges = map ? rangesOf(map) : [];
    if (ranges.length === 0) break;
    maps.set(JSON.stringify(ranges), ranges);
  }
  return [...maps.values()];
}

function addressOf(virtualPage: number): string {
  return `0x${(BigInt(virtualPage) * BigInt(PAGE_BYTES)).toString(16)}`;
}

/** The runs of neighbouring pages on one cache. A range spans the untouched pages between them. */
function runsOf(map: PageCaches): number[][] {
  const runs: number[][] = [];
  for (const [page, cache] of map.entries()) {
    if (cache === OPEN) continue;
    if (map[page - 1] === cache) runs[runs.length - 1].push(page);
    else runs.push([page]);
  }
  return runs;
}
