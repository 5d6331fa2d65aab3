// Sections 5.5 and 5.6: soft isolation. The balancer places VMs, not address spaces, and may favour one.
import type { Hypervisor } from "../hypervisor.js";
import type { RegionSpace } from "./space.js";

/** Address spaces that go on one cache together. */
export interface Group {
  readonly spaces: readonly RegionSpace[];
  readonly bytes: number;
}

/**
 * Every VM counts a whole cache beside its working set, so VMs are kept apart however small they are. The
 * preferred one outweighs all others together: it shares only if CPUs run short, and then with the lightest.
 */
export function groupByVm(
  spaces: readonly RegionSpace[],
  host: Hypervisor,
  preferred: string | undefined,
): Group[] {
  const cacheBytes = Math.max(...host.caches.map(({ bytes }) => bytes));
  const groups = [...new Set(spaces.map(({ vm }) => vm))].map((vm) => {
    const own = spaces.filter((space) => space.vm === vm);
    return { spaces: own, bytes: own.reduce((sum, space) => sum + space.workingSetBytes, cacheBytes) };
  });
  const allBytes = groups.reduce((sum, { bytes }) => sum + bytes, 0);
  return groups.map((group) =>
    group.spaces[0].vm.name === preferred ? { ...group, bytes: allBytes } : group,
  );
}
