// Sections 2.1 and 2.2.1: the mechanism. It enforces a map from pages to caches on top of a base scheduler,
// and charges what that costs. What goes into the map is up to the scheduler that has it.
import { groupBy } from "../../base/collections.js";
import type { AddressSpace } from "../../machine/paging.js";
import type { BaseScheduler } from "../base-scheduler.js";
import type { Hypervisor } from "../hypervisor.js";
import type { Dispatch, Vcpu, Vm } from "../scheduler.js";
import { PageMap, type Region } from "./region.js";
import type { Costs, Space } from "./space.js";

export interface MappingSettings extends Costs {
  /** Section 2.2.1. Without a page table for each cache, a move opens and closes every page of both caches. */
  readonly perCachePageTables: boolean;
}

interface Thread<OwnSpace> {
  readonly space: OwnSpace;
  /** The region that it came to its CPU for, and the one that it is moving for. */
  region: number | null;
  nextRegion: number | null;
}

/** A scheduler may keep more about each address space, in a subclass of `Space`. */
export class Mapping<OwnSpace extends Space = Space> {
  readonly spaces: OwnSpace[] = [];
  /** By VCPU. */
  private readonly threads: Thread<OwnSpace>[] = [];
  private hasMoved = false;

  constructor(
    private readonly host: Hypervisor,
    readonly base: BaseScheduler,
    private readonly settings: MappingSettings,
    newSpace: (memory: AddressSpace, vcpus: readonly Vcpu[], pageMap: PageMap) => OwnSpace,
  ) {
    const pageMap = new PageMap(host.machine);
    for (const [memory, vcpus] of groupBy(host.vcpus, (vcpu) => host.contextOf(vcpu).space)) {
      const space = newSpace(memory, vcpus, pageMap);
      memory.onNewPage = (page, virtualPage) => {
        // A shared page is already in the global region of the space that touched it first.
        if (!pageMap.has(page)) pageMap.assign(page, space.regionForNewPage(page, virtualPage));
      };
      this.spaces.push(space);
      for (const { id } of vcpus) this.threads[id] = { space, region: null, nextRegion: null };
    }
  }

  spaceOf({ id }: Vcpu): OwnSpace {
    return this.threads[id].space;
  }

  spacesOf({ vcpus }: Vm): OwnSpace[] {
    return [...new Set(vcpus.map((vcpu) => this.spaceOf(vcpu)))];
  }

  /** The region that `vcpu` last moved for. */
  regionOf({ id }: Vcpu): number | null {
    return this.threads[id].region;
  }

  /** The cache of the CPU that `vcpu` runs on, queues at, or will wake at. */
  cacheOf(vcpu: Vcpu): number {
    return this.host.cpus[this.base.homeOf(vcpu)].cache;
  }

  /** Those CPUs of `cache` that `vcpu` may run on. */
  cpusFor({ affinity }: Vcpu, cache: number): number[] {
    return this.host.caches[cache].cpus.filter((cpu) => affinity.includes(cpu));
  }

  pick(cpu: number, previous: Vcpu | null): Dispatch | null {
    const dispatch = this.base.pick(cpu, previous);
    if (dispatch && dispatch.vcpu !== previous) {
      const thread = this.threads[dispatch.vcpu.id];
      thread.region = thread.nextRegion;
      // A move may have displaced `previous`, and no idle CPU comes for it unless it is told to.
      if (this.hasMoved && previous?.runnable) this.host.after(0, () => this.base.wakeIdlers());
    }
    return dispatch;
  }

  /** Counts a touch of a closed page, and returns that page's number. */
  noteTouch(vcpu: Vcpu, virtualPage: number): number {
    const space = this.spaceOf(vcpu);
    space.counts.touches++;
    return this.host.machine.pageAt(space.memory, virtualPage);
  }

  /** Moves the running `vcpu` to the cache of `region`. Returns the cycles that this costs it. */
  microschedule(vcpu: Vcpu, region: Region): number {
    const { host } = this;
    const { costCycles, perCachePageTables } = this.settings;
    const thread = this.threads[vcpu.id];
    const [source, target] = [host.cpus[vcpu.cpu as number].cache, region.cache as number];
    const changesSide = ({ cache, pages }: Region): number =>
      cache === source || cache === target ? pages.length : 0;
    const pages = perCachePageTables ? 0 : thread.space.sum(changesSide);
    thread.space.chargeProtection(pages, vcpu);
    host.charge(vcpu, "microschedule", costCycles.microschedule);
    host.noteMicroschedule(vcpu);
    this.base.moveTo(vcpu, this.destinations(vcpu, target));
    thread.nextRegion = region.id;
    this.hasMoved = true;
    return costCycles.microschedule + pages * costCycles.protectPage;
  }

  /** Whether `vcpu` would soon come back to `cache` if it were pushed off it. */
  needs(vcpu: Vcpu, cache: number): boolean {
    const { standing, home, caches } = this.spaceOf(vcpu);
    return standing === "spread" || home === cache || caches.length === 1;
  }

  /** The target's CPUs. If all are busy, those whose VCPU could as well run elsewhere. */
  private destinations(vcpu: Vcpu, target: number): readonly number[] {
    const { host } = this;
    const allowed = this.cpusFor(vcpu, target);
    if (allowed.some((cpu) => host.running(cpu) === null)) return allowed;
    const yielding = allowed.filter((cpu) => !this.needs(host.running(cpu) as Vcpu, target));
    return yielding.length > 0 ? yielding : allowed;
  }
}
