// All that the adaptive scheduler can change, as one value, so that any change can be undone.
import type { Split } from "../../analysis/planning/sample.js";
import type { Hypervisor } from "../hypervisor.js";
import type { Mapping } from "../mapping/mapping.js";
import type { Space } from "../mapping/space.js";
import type { Vcpu } from "../scheduler.js";

/** For some VCPUs, a cache. */
export type Homes = ReadonlyMap<Vcpu, number>;

export interface Arrangement {
  readonly splits: ReadonlyMap<Space, Split>;
  /** These VCPUs are held to their caches. */
  readonly homes: Homes;
}

/** Credit alone. */
export const PLAIN: Arrangement = { splits: new Map(), homes: new Map() };

export class Arranger {
  current = PLAIN;
  /** Until then, VCPUs that changed places may be queued beside an idle CPU. */
  settlingUntilNs = 0;
  private held: Homes = new Map();

  constructor(
    private readonly mapping: Mapping,
    private readonly host: Hypervisor,
    private readonly tickNs: number,
  ) {}

  cacheOf(vcpu: Vcpu): number {
    return this.mapping.cacheOf(vcpu);
  }

  apply(next: Arrangement): void {
    const { splits } = this.current;
    for (const [space, split] of splits) if (next.splits.get(space) !== split) unmap(space, split);
    for (const [space, split] of next.splits) if (splits.get(space) !== split) map(space, split);
    this.current = next;
    this.hold(next.homes);
  }

  /** Holds these VCPUs to their caches, and frees all others. */
  hold(homes: Homes): void {
    const { mapping, host } = this;
    const { base } = mapping;
    for (const vcpu of this.held.keys()) if (!homes.has(vcpu)) base.confine(vcpu, vcpu.affinity);
    for (const [vcpu, cache] of homes) {
      if (this.held.get(vcpu) !== cache && !vcpu.ended) base.confine(vcpu, mapping.cpusFor(vcpu, cache));
    }
    if (homes.size + this.held.size > 0) {
      this.settlingUntilNs = host.nowNs + this.tickNs;
      base.wakeIdlers();
    }
    this.held = homes;
  }
}

function map(space: Space, split: Split): void {
  for (const [cache, pages] of split) {
    const region = space.newRegion("regular", cache);
    for (const page of pages) space.move(page, region);
    space.chargeProtection(pages.length);
  }
  space.standing = "spread";
}

/** The split forgets the pages that have become global meanwhile. */
function unmap(space: Space, split: Split): void {
  split.clear();
  for (const region of space.regions) {
    if (region.cache === null) continue;
    split.set(region.cache, [...region.pages]);
    space.chargeProtection(region.pages.length);
    space.pour(region, space.globals);
  }
  space.standing = "open";
}
