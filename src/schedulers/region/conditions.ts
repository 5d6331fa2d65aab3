// Section 3.1 (Figure 10): when one address space gains from several caches.
import { formatBytes, formatNanoseconds } from "../../base/units.js";
import type { Region } from "../mapping/region.js";
import type { Objection, Space } from "../mapping/space.js";
import type { Settings } from "./options.js";

/**
 * Condition 1. A single page never counts, so a streaming program cannot cause a move for each. A region that
 * has been given a cache is visited faster for that very reason, and keeps it down to half the access time.
 */
export function isWorthAMove(region: Region, { standing }: Space, { minStay }: Settings): boolean {
  const leastNs = standing === "spread" && region.cache !== null ? minStay / 2 : minStay;
  return region.pages.length > 1 && region.visits > 0 && region.stayNs >= leastNs;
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
export function checkWorkingSet(space: Space, othersBytes: number, { margin }: Settings): Objection | null {
  const grace = space.standing === "spread" ? margin : 0;
  const bytes = space.workingSetBytes;
  const sizes = space.caches.map((cache) => cache.bytes);
  const [oneCache, allCaches] = [Math.max(...sizes), sizes.reduce((sum, size) => sum + size)];
  const its = `its working set of ${formatBytes(bytes)}`;
  if (bytes <= oneCache * (1 - grace)) {
    return { cause: "2", reason: `Condition 2 fails: ${its} fits one cache of ${formatBytes(oneCache)}.` };
  }
  if (bytes + othersBytes > allCaches * (1 + grace)) {
    const others = othersBytes > 0 ? `, with the others' ${formatBytes(othersBytes)},` : "";
    return {
      cause: "3",
      reason: `Condition 3 fails: ${its}${others} overflows all ${formatBytes(allCaches)} of cache.`,
    };
  }
  return null;
}
