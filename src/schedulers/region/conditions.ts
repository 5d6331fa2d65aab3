// Section 3.1 (Figure 10): when one address space gains from several caches.
import { formatBytes, formatNanoseconds, PAGE_BYTES } from "../../base/units.js";
import type { Region } from "../mapping/region.js";
import type { Objection, Space } from "../mapping/space.js";
import type { Settings } from "./options.js";

/** Under the revised rules, Condition 3 counts only the regions that take this share of the access time. */
const MOST_USED = 2 / 3;

/**
 * Condition 1. A single page never counts, so a streaming program cannot cause a move for each. A region that
 * has been given a cache is visited faster for that very reason, so it may then have shorter stays.
 */
export function isWorthAMove(
  region: Region,
  { standing }: Space,
  { minStay, shrinkStay, rules }: Settings,
): boolean {
  const onceSpreadNs = rules === "paper" ? minStay / 2 : Math.min(minStay / 2, shrinkStay);
  const leastNs = standing === "spread" && region.cache !== null ? onceSpreadNs : minStay;
  return region.pages.length > 1 && region.visits > 0 && region.stayNs >= leastNs;
}

/** The working set of those `units` that are used most for their size, and that together take most of the time. */
function mostUsedBytes(space: Space, units: readonly Region[]): number {
  const pagesOf = ({ workingSetPages, origin }: Region): number =>
    workingSetPages + (origin?.workingSetPages ?? 0);
  let [pages, leftNs] = [0, MOST_USED * space.sum(({ accessNs }) => accessNs)];
  for (const unit of units.toSorted((a, b) => b.accessNs * pagesOf(a) - a.accessNs * pagesOf(b))) {
    pages += pagesOf(unit);
    leftNs -= unit.accessNs;
    if (leftNs <= 0) return PAGE_BYTES * pages;
  }
  return space.workingSetBytes;
}

export function checkAccessTime(count: number, { minStay }: Settings): Objection | null {
  if (count >= 2) return null;
  const found = count === 0 ? "no region holds" : "only one region holds";
  return {
    cause: "1",
    reason: `Condition 1 fails: ${found} it for ${formatNanoseconds(minStay)} at a time.`,
  };
}

/** Conditions 2 and 3. A space that is spread gets the margin's grace, so that it does not flap. */
export function checkWorkingSet(
  space: Space,
  units: readonly Region[],
  othersBytes: number,
  { margin, rules }: Settings,
): Objection | null {
  const grace = space.standing === "spread" ? margin : 0;
  const bytes = space.workingSetBytes;
  const sizes = space.caches.map((cache) => cache.bytes);
  const [oneCache, allCaches] = [Math.max(...sizes), sizes.reduce((sum, size) => sum + size)];
  const its = `its working set of ${formatBytes(bytes)}`;
  if (bytes <= oneCache * (1 - grace)) {
    return { cause: "2", reason: `Condition 2 fails: ${its} fits one cache of ${formatBytes(oneCache)}.` };
  }
  const reusedBytes =
    rules === "revised" && units.length > 1 ? Math.min(bytes, mostUsedBytes(space, units)) : bytes;
  if (reusedBytes + othersBytes > allCaches * (1 + grace)) {
    const others = othersBytes > 0 ? `, with the others' ${formatBytes(othersBytes)},` : "";
    return {
      cause: "3",
      reason: `Condition 3 fails: ${its}${others} overflows all ${formatBytes(allCaches)} of cache.`,
    };
  }
  return null;
}
