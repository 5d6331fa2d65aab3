// Sections 3.1 and 5.2: spreading the regions of one address space over several caches.

import { formatBytes, PAGE_BYTES } from "../../base/units.js";
import type { Hypervisor } from "../hypervisor.js";
import type { Region } from "../mapping/region.js";
import type { Objection } from "../mapping/space.js";
import { DEMAND_SLACK, type Load, pack } from "../packing.js";
import { checkAccessTime, checkWorkingSet, isWorthAMove } from "./conditions.js";
import type { Settings } from "./options.js";
import type { RegionSpace } from "./space.js";

/** What the other address spaces ask of the machine. */
export interface Neighbours {
  /** By cache. */
  readonly loads: readonly Load[];
  readonly demand: number;
}

/** Spreads the space, starting from `home`, or says why it should stay whole. */
export function unify(
  space: RegionSpace,
  home: number,
  neighbours: Neighbours,
  host: Hypervisor,
  settings: Settings,
): Objection | null {
  if (space.caches.length < 2) return { cause: "alone", reason: "It can use only one cache." };
  const isForced = settings.policy === "unify";
  if (space.halves) return spreadHalves(space, neighbours, host, settings);
  const { units, heirs } = findUnits(space, settings);
  const othersBytes = othersBytesFor(space, neighbours);
  const objection = isForced
    ? checkAccessTime(units.length, settings)
    : (checkWorkingSet(space, units, othersBytes, settings) ??
      checkAccessTime(units.length, settings) ??
      checkCpus(space, neighbours, host, settings));
  if (objection) return objection;

  const items = units.map((region) => {
    const remnant = region.origin && heirs.get(region.origin)?.[0] === region ? region.origin : null;
    const bytes = PAGE_BYTES * (region.workingSetPages + (remnant?.workingSetPages ?? 0));
    return { bytes, demand: 0, cache: region.cache ?? home, allowed: space.caches };
  });
  // Forced, it evens out its own load; otherwise the caches', which may leave it whole.
  const fixed = neighbours.loads.map(({ bytes }) => ({ bytes: isForced ? 0 : bytes, demand: 0 }));
  const packing = pack(items, host.caches, fixed);
  const isNew = space.standing !== "spread";
  const isBetter = packing.gain > (isForced && isNew ? 0 : settings.margin);
  const caches = isBetter ? packing.caches : items.map(({ cache }) => cache);
  const used = new Set(caches).size;
  if (used < 2) return { cause: "lopsided", reason: "No division of its regions would even out the caches." };

  apply(space, new Map(units.map((region, index) => [region, caches[index]])), heirs);
  const what = `${units.length} regions, with a working set of ${formatBytes(space.workingSetBytes)}, go on ${used} caches`;
  space.judge("spread", "", `${isForced ? "Condition 1 holds" : "Conditions 1 to 3 hold"}: ${what}.`);
  if (isBetter && !isNew) space.explain("move", `The loads have drifted: ${what} anew.`);
  return null;
}

/** Whether too few regions are all that keeps the space from being spread. */
export function lacksOnlyRegions(
  space: RegionSpace,
  neighbours: Neighbours,
  host: Hypervisor,
  settings: Settings,
): boolean {
  if (space.caches.length < 2 || space.standing === "spread" || space.standing === "reverted") return false;
  return findUnits(space, settings).units.length < 2 && !objectionToHalves(space, neighbours, host, settings);
}

function othersBytesFor({ caches }: RegionSpace, { loads }: Neighbours): number {
  return caches.reduce((sum, { id }) => sum + loads[id].bytes, 0);
}

/** Halves take two whole caches. The splitter judges the rest of Conditions 2 and 3. */
function objectionToHalves(
  space: RegionSpace,
  neighbours: Neighbours,
  host: Hypervisor,
  settings: Settings,
): Objection | null {
  if (settings.policy === "unify") return null;
  const spareBytes = space.caches.slice(2).reduce((sum, { bytes }) => sum + bytes, space.caches[0].bytes / 2);
  const othersBytes = othersBytesFor(space, neighbours);
  if (othersBytes <= spareBytes) return checkCpus(space, neighbours, host, settings);
  return {
    cause: "3",
    reason: `Condition 3 fails: the others' ${formatBytes(othersBytes)} leave no two caches for it.`,
  };
}

function spreadHalves(
  space: RegionSpace,
  neighbours: Neighbours,
  host: Hypervisor,
  settings: Settings,
): Objection | null {
  const objection = objectionToHalves(space, neighbours, host, settings);
  if (objection) return objection;
  apply(space, space.leaders, new Map());
  space.judge(
    "spread",
    "halves",
    "Its rounds have two halves, and misses take much of its time, so each half gets a cache.",
  );
  return null;
}

/**
 * The regions worth a move. What is left of a torn-down seed is no unit of its own once such regions have
 * grown from it: it holds the pages of those heirs that the phase did not reach.
 */
function findUnits(
  space: RegionSpace,
  settings: Settings,
): { units: Region[]; heirs: Map<Region, Region[]> } {
  const worthy = [...space.regions].filter((region) => isWorthAMove(region, space, settings));
  const heirs = new Map<Region, Region[]>();
  for (const region of worthy) {
    if (region.origin) heirs.set(region.origin, [...(heirs.get(region.origin) ?? []), region]);
  }
  return { units: worthy.filter((region) => !heirs.has(region)), heirs };
}

/** Section 2.2.2: moving between caches needs a free CPU at each, or others wait while CPUs idle. */
function checkCpus(
  space: RegionSpace,
  { demand }: Neighbours,
  host: Hypervisor,
  settings: Settings,
): Objection | null {
  const needed = 2 * space.demand;
  if (!settings.avoidIdle || demand + needed <= host.cpus.length + DEMAND_SLACK) return null;
  const busy = `${Math.round(demand + space.demand)} VCPUs keep the ${host.cpus.length} CPUs busy`;
  return { cause: "cpus", reason: `Conditions 1 to 3 hold, but ${busy}, so moves would leave some idle.` };
}

/** A seed follows its heirs if they agree. Every other region stays open to all caches. */
function apply(
  space: RegionSpace,
  homes: ReadonlyMap<Region, number>,
  heirs: ReadonlyMap<Region, Region[]>,
): void {
  space.standing = "spread";
  space.home = null;
  for (const region of space.regions) {
    const caches = new Set((heirs.get(region) ?? [region]).map((unit) => homes.get(unit)));
    space.map(region, caches.size === 1 ? ([...caches][0] ?? null) : null);
  }
}
