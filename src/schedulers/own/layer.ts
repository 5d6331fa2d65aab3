// The mapping as a user's policy sees it: pages by their virtual numbers, and every action at the machine's cost.
import { paceOf } from "../../analysis/planning/pace.js";
import type { Spec } from "../../base/registry.js";
import { shown } from "../../base/user-code.js";
import { baseNamed } from "../bases.js";
import type { Hypervisor, HypervisorLayer } from "../hypervisor.js";
import { followMap } from "../mapping/follow-map.js";
import { isKnownGlobal } from "../mapping/global-pages.js";
import { Mapping } from "../mapping/mapping.js";
import type { Region } from "../mapping/region.js";
import { Space } from "../mapping/space.js";
import type { AddressSpace } from "../scheduler.js";
import { BrokenRule } from "./rule.js";

const PAGE_NUMBERS = 2 ** 52;

/** It has a region for each cache, `pool` for its open pages, and one for those that are closed to all. */
class OwnSpace extends Space {
  readonly closed = this.pageMap.newRegion("seed");
  private readonly mapped = new Map<number, Region>();
  /** By virtual page: the pages in use that may be mapped, and where those not yet in use will go. */
  readonly used = new Map<number, number>();
  private readonly promised = new Map<number, Region>();

  override regionForNewPage(page: number, virtualPage: number): Region {
    if (isKnownGlobal(this.memory, virtualPage, false)) return this.globals;
    const region = this.regionAt(virtualPage);
    this.promised.delete(virtualPage);
    this.used.set(virtualPage, page);
    this.regions.add(region);
    return region;
  }

  regionAt(virtualPage: number): Region {
    const page = this.used.get(virtualPage);
    return page === undefined ? (this.promised.get(virtualPage) ?? this.pool) : this.pageMap.regionOf(page);
  }

  regionOn(cache: number): Region {
    if (!this.mapped.has(cache)) this.mapped.set(cache, this.pageMap.newRegion("regular", cache));
    return this.mapped.get(cache) as Region;
  }

  /** A page that is not yet in use has no entry to change, and so costs nothing. */
  put(virtualPages: readonly number[], region: Region): void {
    let changed = 0;
    for (const virtualPage of virtualPages) {
      const page = this.used.get(virtualPage);
      if (page === undefined) {
        if (region === this.pool) this.promised.delete(virtualPage);
        else if (!isKnownGlobal(this.memory, virtualPage, false)) this.promised.set(virtualPage, region);
      } else if (this.pageMap.regionOf(page) !== region) {
        this.regions.add(region);
        this.move(page, region);
        changed++;
      }
    }
    this.chargeProtection(changed);
    this.reviewStanding();
  }

  /** The mapping asks for it when it chooses whom a moving VCPU displaces. */
  reviewStanding(): void {
    const inUse = [...this.mapped.values()].filter(({ pages }) => pages.length > 0);
    this.home = inUse.length === 1 ? inUse[0].cache : null;
    this.standing = inUse.length > 1 ? "spread" : inUse.length === 1 ? "whole" : "open";
  }
}

function checkedPages(pages: Iterable<number>, call: string): number[] {
  const rule = "Give a list of page numbers, each an address divided by 4096";
  if (typeof pages?.[Symbol.iterator] !== "function")
    throw new BrokenRule(`gave ${shown(pages)} to ${call}`, rule);
  const list = [...pages];
  const wrong = list.findIndex((page) => !(Number.isInteger(page) && page >= 0 && page < PAGE_NUMBERS));
  if (wrong < 0) return list;
  const suffix = typeof list[wrong] === "bigint" ? "n" : "";
  throw new BrokenRule(`gave the page ${shown(list[wrong])}${suffix} to ${call}`, rule);
}

function publicSpace(space: OwnSpace, { machine, caches: allCaches }: Hypervisor): AddressSpace {
  const { vm, vcpus, caches, memory, used, closed } = space;
  // The hardware closes a page to every cache but its home, so one with no real home is closed to all.
  const closeToAll = (page: number | undefined): void => {
    if (page !== undefined && space.pageMap.regionOf(page) === closed)
      machine.protectPage(page, closed.id, allCaches.length);
  };
  const ofMapping = memory.onNewPage;
  memory.onNewPage = (page, virtualPage) => {
    ofMapping?.(page, virtualPage);
    closeToAll(page);
    space.reviewStanding();
  };
  const allPages = (): number[] => [...used.keys()].sort((a, b) => a - b);
  return {
    vm,
    vcpus,
    caches,
    pages: allPages,
    cacheOf: (page) => space.regionAt(page).cache,
    map(pages, cache) {
      if (!caches.some(({ id }) => id === cache)) {
        const rule = `Give the id of a cache that it may run on: ${caches.map(({ id }) => id).join(", ")}`;
        throw new BrokenRule(`mapped pages of ${vm.name} to cache ${shown(cache)}`, rule);
      }
      space.put(checkedPages(pages, "map"), space.regionOn(cache));
    },
    open: (pages) => space.put(checkedPages(pages, "open"), space.pool),
    close(pages) {
      const list = checkedPages(pages, "close");
      space.put(list, closed);
      for (const virtualPage of list) closeToAll(used.get(virtualPage));
    },
    scan(pages = allPages()) {
      const list = checkedPages(pages, "scan").filter((page) => used.has(page));
      space.charge("scan", list.length * machine.topology.costCycles.scanPage);
      // A page that stayed in a TLB would never have its bit set again.
      for (const { cpu } of vcpus) if (cpu !== null && list.length > 0) machine.flushTlb(cpu);
      return list.filter((page) => machine.takeAccessBit(used.get(page) as number) !== 0);
    },
  };
}

export function createLayer(host: Hypervisor, over: Spec): HypervisorLayer {
  const { topology } = host.machine;
  const { costCycles, cyclesPerNs } = paceOf(topology);
  const settings = { costCycles, perCachePageTables: true };
  const mapping = new Mapping(
    host,
    baseNamed(host, over),
    settings,
    (...parts) => new OwnSpace(...parts, host, settings),
  );
  const { wake, pick, touch: _, ...reports } = followMap(mapping, host);
  const spaces = new Map(mapping.spaces.map((space) => [space, publicSpace(space, host)]));
  return {
    wake,
    pick,
    reports,
    spaces: [...spaces.values()],
    costsNs: {
      microschedule: costCycles.microschedule / cyclesPerNs,
      fault: costCycles.fault / cyclesPerNs,
      scanPage: costCycles.scanPage / cyclesPerNs,
      protectPage: costCycles.protectPage / cyclesPerNs,
    },
    spaceOf: (vcpu) => spaces.get(mapping.spaceOf(vcpu)) as AddressSpace,
    serveTouch(vcpu, virtualPage, tell) {
      const space = mapping.spaceOf(vcpu);
      mapping.noteTouch(vcpu, virtualPage);
      tell();
      if (space.regionAt(virtualPage) === space.closed) space.put([virtualPage], space.pool);
      const region = space.regionAt(virtualPage);
      const isOpenHere = region.cache === null || region.cache === host.cpus[vcpu.cpu as number].cache;
      if (isOpenHere) host.charge(vcpu, "fault", costCycles.fault);
      else mapping.microschedule(vcpu, region);
    },
  };
}
