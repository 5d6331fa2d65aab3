// Section 2.2.2: rather than leave a CPU idle, a touch opens the region and the VCPU stays where it is.
import type { Hypervisor } from "../hypervisor.js";
import type { Mapping } from "../mapping/mapping.js";
import type { Region } from "../mapping/region.js";
import type { Vcpu } from "../scheduler.js";
import type { Settings } from "./options.js";
import type { RegionSpace } from "./space.js";

const because = (target: number | null): string => `a move to cache ${target} would leave a CPU idle`;

export class IdleRule {
  constructor(
    private readonly mapping: Mapping<RegionSpace>,
    private readonly host: Hypervisor,
    private readonly settings: Settings,
  ) {}

  /** `vcpu` has touched `region`, which is on another cache. Returns whether it may go on without a move. */
  opens(vcpu: Vcpu, region: Region): boolean {
    const { host, settings } = this;
    const space = this.mapping.spaceOf(vcpu);
    const [source, target] = [host.cpus[vcpu.cpu as number].cache, region.cache as number];
    if (!settings.avoidIdle || space.vm.name === settings.prefer) return false;
    if (!this.wouldLeaveIdle(space, source, target)) return false;
    if (space.standing === "spread") {
      space.map(region, null);
      space.explain("open", `Region ${region.id} is open until the balancer next runs: ${because(target)}.`);
    } else {
      this.openWhole(space, source);
    }
    host.charge(vcpu, "fault", settings.costCycles.fault);
    return true;
  }

  /** A lone thread takes its space along to `cache`. Threads on several caches would only pull it to and fro. */
  openWhole(space: RegionSpace, cache: number): void {
    const why = because(space.home);
    if (space.vcpus.length === 1) {
      space.mapWhole(cache);
      space.isOverruled = space.wasMoved;
      space.explain("open", `Its regions follow it to cache ${cache}: ${why}.`);
    } else {
      space.mapWhole(null);
      space.openUntilNs = this.host.nowNs + this.settings.period;
      space.explain("open", `Its regions are open to every cache for a period: ${why}.`);
    }
  }

  /**
   * True if the move would queue work at the target while it empties a CPU here. A whole space moves to stay,
   * so it may displace a VCPU that has no need of the target: that one takes the emptied CPU.
   */
  private wouldLeaveIdle(space: RegionSpace, source: number, target: number): boolean {
    const { mapping } = this;
    const { caches, vcpus } = this.host;
    let [atSource, atTarget] = [0, 0];
    for (const other of vcpus) {
      if (!other.runnable || mapping.base.isParked(other)) continue;
      const cache = mapping.cacheOf(other);
      if (cache === source) atSource++;
      if (cache === target && (space.standing === "spread" || mapping.needs(other, target))) atTarget++;
    }
    return atTarget >= caches[target].cpus.length && atSource <= caches[source].cpus.length;
  }
}
