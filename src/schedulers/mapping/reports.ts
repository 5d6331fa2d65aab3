// The region layer's state, as the tables show it.
import { groupBy } from "../../base/collections.js";
import type { RegionCounts, RegionReport } from "../hypervisor.js";
import type { Space } from "./space.js";

export interface RegionWithPages extends RegionReport {
  /** The pages of each region in the row, by which the tables name it. They change as the run goes on. */
  readonly pageLists?: readonly (readonly number[])[];
}

/** One-page regions are summed by cache, since a streaming program makes thousands. */
export function describeRegions(space: Space, isScanned: boolean): RegionWithPages[] {
  const groups = groupBy(
    [space.globals, ...space.regions].filter(({ pages }) => pages.length > 0),
    (region) => (region.kind === "regular" && region.pages.length === 1 ? region.cache : region),
  );
  return Array.from(groups, ([key, regions]) => {
    const [first] = regions;
    const workingSetPages = regions.reduce((sum, region) => sum + region.workingSetPages, 0);
    return {
      region: key === first ? first.id : null,
      type: first.type,
      cache: first.cache,
      count: regions.length,
      pages: regions.length * first.pages.length,
      workingSetPages: isScanned ? Math.round(workingSetPages) : null,
      stayNs: key === first && first.visits > 0 ? first.stayNs : null,
      pageLists: regions.map(({ pages }) => pages),
    };
  });
}

/** A space that has ended, or is no longer scanned, has no working set. */
export function countRegions(spaces: readonly Space[], isScanned: (space: Space) => boolean): RegionCounts {
  const sum = (among: readonly Space[], count: (space: Space) => number): number =>
    among.reduce((total, space) => total + count(space), 0);
  const scanned = spaces.filter((space) => isScanned(space) && !space.ended);
  const workingSet = (space: Space): number =>
    space.globals.workingSetPages + space.sum((region) => region.workingSetPages);
  return {
    workingSetPages: scanned.length > 0 ? Math.round(sum(scanned, workingSet)) : null,
    globalPages: sum(spaces, ({ globals }) => globals.pages.length),
    touches: sum(spaces, ({ counts }) => counts.touches),
    merges: sum(spaces, ({ counts }) => counts.merges),
    teardowns: sum(spaces, ({ counts }) => counts.teardowns),
  };
}

/** Section 4: a cache's load is the working sets of the regions mapped to it. */
export function loadOf(cache: number, spaces: readonly Space[]): number {
  const mapped = (space: Space): number =>
    space.sum((region) => (region.cache === cache ? region.workingSetPages : 0));
  return Math.round(spaces.reduce((total, space) => total + (space.ended ? 0 : mapped(space)), 0));
}
