// Sections 2.2.1 and 2.2.2: a touch of a region on another cache moves the VCPU there, or opens the region.
import type { BaseScheduler } from "../base-scheduler.js";
import type { Hypervisor } from "../hypervisor.js";
import type { Vcpu } from "../scheduler.js";
import type { Settings } from "./options.js";
import type { Region } from "./region.js";
import type { Space } from "./space.js";

export class Microscheduler {
  constructor(
    /** By VCPU. */
    private readonly spaces: readonly Space[],
    private readonly base: BaseScheduler,
    private readonly host: Hypervisor,
    private readonly settings: Settings,
  ) {}

  /** Returns the cycles that the move costs, or null if the region was opened instead. */
  touch(vcpu: Vcpu, region: Region): number | null {
    const { host, settings } = this;
    const space = this.spaces[vcpu.id];
    const [source, target] = [host.cpus[vcpu.cpu as number].cache, region.cache as number];
    const mayOpen = settings.avoidIdle && settings.policy !== "static" && space.vm.name !== settings.prefer;
    if (mayOpen && this.wouldLeaveIdle(space, source, target)) {
      this.open(space, region, source, target);
      host.charge(vcpu, "fault", settings.costCycles.fault);
      return null;
    }

    const changesSide = ({ cache, pages }: Region): number =>
      cache === source || cache === target ? pages.length : 0;
    const pages = settings.perCachePageTables ? 0 : space.sum(changesSide);
    space.chargeProtection(pages, vcpu);
    host.charge(vcpu, "microschedule", settings.costCycles.microschedule);
    host.noteMicroschedule(vcpu);
    this.base.moveTo(vcpu, this.destinations(vcpu, target));
    return settings.costCycles.microschedule + pages * settings.costCycles.protectPage;
  }

  /**
   * True if the move would queue work at the target while it empties a CPU here. A whole space moves to stay,
   * so it may displace a VCPU that has no need of the target: that one takes the emptied CPU.
   */
  private wouldLeaveIdle(space: Space, source: number, target: number): boolean {
    const { cpus, caches, vcpus } = this.host;
    let [atSource, atTarget] = [0, 0];
    for (const other of vcpus) {
      if (!other.runnable || this.base.isParked(other)) continue;
      const { cache } = cpus[this.base.homeOf(other)];
      if (cache === source) atSource++;
      if (cache === target && (space.standing === "spread" || this.needs(other, target))) atTarget++;
    }
    return atTarget >= caches[target].cpus.length && atSource <= caches[source].cpus.length;
  }

  private needs(vcpu: Vcpu, cache: number): boolean {
    const { standing, home, caches } = this.spaces[vcpu.id];
    return standing === "spread" || home === cache || caches.length === 1;
  }

  /** The target's CPUs. If all are busy, those whose VCPU could as well run elsewhere. */
  private destinations(vcpu: Vcpu, target: number): readonly number[] {
    const { host } = this;
    const allowed = host.caches[target].cpus.filter((cpu) => vcpu.affinity.includes(cpu));
    if (allowed.some((cpu) => host.running(cpu) === null)) return allowed;
    const yielding = allowed.filter((cpu) => !this.needs(host.running(cpu) as Vcpu, target));
    return yielding.length > 0 ? yielding : allowed;
  }

  /** A lone thread takes its space along. Threads on several caches would only pull it to and fro. */
  private open(space: Space, region: Region, source: number, target: number): void {
    const why = `a move to cache ${target} would leave a CPU idle`;
    if (space.standing === "spread") {
      space.map(region, null);
      space.explain("open", `Region ${region.id} is open until the balancer next runs: ${why}.`);
    } else if (space.vcpus.length === 1) {
      space.mapWhole(source);
      space.explain("open", `Its regions follow it to cache ${source}: ${why}.`);
    } else {
      space.mapWhole(null);
      space.openUntilNs = this.host.nowNs + this.settings.period;
      space.explain("open", `Its regions are open to every cache for a period: ${why}.`);
    }
  }
}
