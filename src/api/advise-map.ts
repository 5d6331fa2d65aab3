// From a program to the page-to-cache map of each of its stages, as ranges of addresses.
import { Sketcher } from "../analysis/advice/sketch.js";
import { type Stage, StagePlanner } from "../analysis/advice/stages.js";
import { NO_NAMES } from "../analysis/naming/page-uses.js";
import { epochLengths, paceOf } from "../analysis/planning/pace.js";
import { PAGE_BYTES } from "../base/units.js";
import { PageKinds } from "../machine/paging.js";
import { lastLevel, type Topology } from "../machine/topology.js";
import { isKnownGlobal } from "../schedulers/mapping/global-pages.js";
import type { MappedRange } from "../tables/advise-columns.js";
import { type Reading, read, withNames } from "./advise-reading.js";

/** A stretch lasts as long as filling a cache this often, so that a map of its own can pay. */
const STRETCH_REFILLS = 40;

export interface Maps {
  /** Pages that were loaded from or stored to. */
  readonly pages: number;
  /** The ranges of all stages. None if no map seemed to gain. */
  readonly staged: MappedRange[];
  /** For several threads: every page on one cache, which keeps them together. */
  readonly together: MappedRange[];
  /** Ranges come without the names of their code and data, which take another reading. */
  named(ranges: readonly MappedRange[]): Promise<readonly MappedRange[]>;
}

/** `instructions` are those of all threads together, the warm-up's included. */
export async function drawMaps(reading: Reading, topology: Topology, instructions: number): Promise<Maps> {
  const { processes, settings } = reading.guest;
  const instances = lastLevel(topology).instances.map(({ bytes, cpus }, id) => ({ id, bytes, cpus }));
  const caches = instances.filter(({ cpus }) => cpus.some((cpu) => settings.affinity.includes(cpu)));
  const pace = paceOf(topology);
  const { cpi, mlp } = processes[0];
  const missCycles = Math.max(0, topology.memoryCycles - lastLevel(topology).latencyCycles) / mlp;
  const kinds = new PageKinds(processes.flatMap(({ ranges }) => ranges));
  const isMappable = (virtualPage: number): boolean => !isKnownGlobal(kinds, virtualPage, false);
  const planner = new StagePlanner({
    topology,
    pace,
    missCycles,
    caches,
    isMappable,
    virtualPages: () => sketcher.virtualPages,
  });
  const [momentCycles, stretchCycles] = [epochLengths(pace)[0], STRETCH_REFILLS * pace.refillNs].map(
    (ns) => ns * pace.cyclesPerNs,
  );
  const sketcher: Sketcher = new Sketcher(
    topology,
    { cpi, missCycles, momentCycles, stretchCycles },
    (sketch) => {
      if (caches.length > 1) planner.add(sketch);
    },
  );
  const records = await read(reading, "drawing maps", ({ batch, start, end }) => {
    sketcher.add(batch, start, end);
    return sketcher.instructions / instructions;
  });
  sketcher.flush();

  const { virtualPages } = sketcher;
  const order = [...virtualPages.keys()].sort((a, b) => virtualPages[a] - virtualPages[b]);
  const everything = new Map([[caches[0].id, order.filter((page) => isMappable(virtualPages[page]))]]);
  const hasThreads = processes.flatMap(({ threads }) => threads).length > 1 && caches.length > 1;
  const together = { firstInstruction: 0, split: everything, saved: 0, savedByPage: new Map() };
  return {
    pages: order.length,
    staged: rangesOf(planner.stages, order, sketcher),
    together: hasThreads ? rangesOf([together], order, sketcher) : [],
    named: (ranges) =>
      withNames(ranges, { virtualPages: order.map((page) => virtualPages[page]), records }, reading),
  };
}

/** `order` has every page, by address. A range is a run of neighbours on one cache, with the unused pages between. */
function rangesOf(
  stages: readonly Stage[],
  order: readonly number[],
  { virtualPages, references }: Sketcher,
): MappedRange[] {
  const addressOf = (virtualPage: number): string =>
    `0x${(BigInt(virtualPage) * BigInt(PAGE_BYTES)).toString(16)}`;
  const allReferences = references.reduce((sum, count) => sum + count, 0);
  const allSaved = stages.reduce((sum, { saved }) => sum + saved, 0);
  return stages.flatMap(({ firstInstruction, split, savedByPage }, stage) => {
    const cacheOf = new Map([...split].flatMap(([cache, pages]) => pages.map((page) => [page, cache])));
    const runs: number[][] = [];
    for (const [rank, page] of order.entries()) {
      if (!cacheOf.has(page)) continue;
      if (cacheOf.get(order[rank - 1]) === cacheOf.get(page)) runs[runs.length - 1].push(page);
      else runs.push([page]);
    }
    return runs.map((pages) => ({
      start: addressOf(virtualPages[pages[0]]),
      end: addressOf(virtualPages[pages[pages.length - 1]] + 1),
      cache: cacheOf.get(pages[0]) as number,
      pages: pages.length,
      reference_share: pages.reduce((sum, page) => sum + references[page], 0) / allReferences,
      saving_share:
        allSaved > 0 ? pages.reduce((sum, page) => sum + (savedByPage.get(page) ?? 0), 0) / allSaved : null,
      stage,
      from_instruction: firstInstruction,
      until_instruction: stages[stage + 1]?.firstInstruction ?? null,
      ...NO_NAMES,
    }));
  });
}
