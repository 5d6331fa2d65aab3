// Sections 4 and 5.2: cache balancing. A space is spread if it may be, and otherwise placed whole.

import { formatBytes, PAGE_BYTES } from "../../base/units.js";
import type { Hypervisor } from "../hypervisor.js";
import type { Mapping } from "../mapping/mapping.js";
import type { Objection } from "../mapping/space.js";
import { DEMAND_SLACK, type Load, pack } from "../packing.js";
import type { Vcpu } from "../scheduler.js";
import type { Settings } from "./options.js";
import { type Group, groupByVm } from "./partition.js";
import type { RegionSpace } from "./space.js";
import { lacksOnlyRegions, type Neighbours, unify } from "./unification.js";

export class Balancer {
  /** What each space asked for when the balancer last took the loads to have changed. */
  private known = new Map<RegionSpace, Load>();

  constructor(
    private readonly mapping: Mapping<RegionSpace>,
    private readonly host: Hypervisor,
    private readonly settings: Settings,
  ) {}

  run(): void {
    const living = this.mapping.spaces.filter((space) => !space.ended);
    this.noteChange(living);
    // Until its first phase, a space's code and stack are not known from its data.
    const ready = living.filter(
      (space) => space.phases > 0 && space.standing !== "reverted" && space.openUntilNs <= this.host.nowNs,
    );
    const whole: RegionSpace[] = [];
    for (const space of ready) {
      const objection = this.trySpreading(space);
      if (!objection) continue;
      const obstacle = this.obstacleToWhole(space, living);
      if (obstacle) space.mapWhole(null);
      else whole.push(space);
      space.judge(
        "whole",
        `${objection.cause} ${obstacle?.cause}`,
        `${objection.reason} ${obstacle?.reason ?? ""}`.trim(),
      );
    }
    this.placeWhole(whole, living);
  }

  lacksOnlyRegions(space: RegionSpace): boolean {
    return lacksOnlyRegions(space, this.neighboursOf(space), this.host, this.settings);
  }

  /**
   * The balancer goes by mean demand, and the idle rule by who wants a CPU just now, so each could undo the other
   * for ever. The idle rule has the last word until the loads are no longer the same.
   */
  private noteChange(living: readonly RegionSpace[]): void {
    const isSame = (space: RegionSpace): boolean => {
      const known = this.known.get(space);
      if (!known || Math.abs(space.demand - known.demand) > DEMAND_SLACK) return false;
      return Math.abs(space.workingSetBytes - known.bytes) <= this.settings.margin * space.caches[0].bytes;
    };
    if (living.length === this.known.size && living.every(isSame)) return;
    this.known = new Map(
      living.map((space) => [space, { bytes: space.workingSetBytes, demand: space.demand }]),
    );
    for (const space of living) space.wasMoved = space.isOverruled = false;
  }

  private trySpreading(space: RegionSpace): Objection | null {
    const { policy, prefer } = this.settings;
    if (policy === "balance")
      return { cause: policy, reason: "Balancing alone never spreads an address space." };
    if (policy === "partition" && space.vm.name !== prefer) {
      return { cause: policy, reason: "Partitioning keeps each VM on one cache." };
    }
    return unify(space, this.cacheOf(space), this.neighboursOf(space), this.host, this.settings);
  }

  private neighboursOf(space: RegionSpace): Neighbours {
    const others = this.mapping.spaces.filter((other) => other !== space && !other.ended);
    return { loads: this.loadsOf(others), demand: totalDemand(others) };
  }

  private obstacleToWhole(space: RegionSpace, living: readonly RegionSpace[]): Objection | null {
    if (this.settings.policy === "partition") return null;
    if (space.demand > Math.max(...space.caches.map(({ cpus }) => cpus.length)) + DEMAND_SLACK) {
      return {
        cause: "wide",
        reason: "Its threads need more CPUs than one cache has, so its regions stay open.",
      };
    }
    const socketOf = (vcpu: Vcpu): number => this.host.cpus[this.mapping.base.homeOf(vcpu)].socket;
    if (this.mindsMemory && space.standing === "open" && new Set(space.vcpus.map(socketOf)).size > 1) {
      return {
        cause: "sockets",
        reason: "Its threads have their memory on several sockets, so its regions stay open.",
      };
    }
    const allBytes = living.reduce((sum, other) => sum + other.workingSetBytes, 0);
    const isCrowded = totalDemand(living) > this.host.cpus.length + DEMAND_SLACK;
    if (isCrowded && this.host.caches.every(({ bytes }) => allBytes <= bytes)) {
      return { cause: "light", reason: "CPUs are short and cache is not, so its regions stay open." };
    }
    return null;
  }

  private placeWhole(whole: readonly RegionSpace[], living: readonly RegionSpace[]): void {
    const { policy, prefer, margin, rules, period, phase } = this.settings;
    const groups: Group[] =
      policy === "partition"
        ? groupByVm(whole, this.host, prefer)
        : whole.map((space) => ({ spaces: [space], bytes: space.workingSetBytes }));
    const items = groups.map(({ spaces, bytes }) => ({
      bytes,
      demand: totalDemand(spaces),
      cache: this.cacheOf(spaces[0]),
      allowed: spaces.some(({ isOverruled }) => isOverruled) ? [] : spaces[0].caches,
    }));
    const placed = new Set(whole);
    const packing = pack(items, this.host.caches, this.loadsOf(living.filter((space) => !placed.has(space))));
    // Spaces that start together end their first phases one by one. Placing each alone would only shuffle them.
    const isAboutDue = (space: RegionSpace): boolean =>
      space.phases === 0 && space.privatePages > 0 && space.cpuNs >= period - phase;
    const isEarly = rules === "revised" && living.some(isAboutDue);
    const isBetter = !isEarly && (packing.relievesCpus || packing.gain > margin);
    for (const [index, { spaces }] of groups.entries()) {
      const from = items[index].cache;
      const to = isBetter ? packing.caches[index] : from;
      const why = packing.relievesCpus ? "where there is a CPU for it" : "which evens out the loads";
      for (const space of spaces) {
        const its = `Its working set of ${formatBytes(space.workingSetBytes)}`;
        space.firstHome ??= from;
        space.wasMoved ||= to !== from;
        if (to !== from) space.explain("move", `${its} goes from cache ${from} to cache ${to}, ${why}.`);
        if (space.standing !== "whole" || space.home !== to) space.mapWhole(to);
      }
    }
  }

  /** The paper's machine has one memory. On others, a VCPU that changes socket leaves its memory behind. */
  private get mindsMemory(): boolean {
    return this.settings.rules === "revised" && this.host.machine.topology.numa !== null;
  }

  /** Its home, or else where its memory or its first living VCPU is. */
  private cacheOf({ home, firstHome, vcpus }: RegionSpace): number {
    if (this.mindsMemory && firstHome !== null) return home ?? firstHome;
    return home ?? this.mapping.cacheOf(vcpus.find(({ ended }) => !ended) ?? vcpus[0]);
  }

  /** By cache. An open space weighs where its VCPUs are now, but claims no CPU there, as credit may move it. */
  private loadsOf(spaces: readonly RegionSpace[]): Load[] {
    const loads = this.host.caches.map(() => ({ bytes: 0, demand: 0 }));
    for (const space of spaces) {
      const used = new Set<number>();
      let openBytes = 0;
      for (const { cache, workingSetPages } of space.regions) {
        if (cache === null) openBytes += PAGE_BYTES * workingSetPages;
        else loads[cache].bytes += PAGE_BYTES * workingSetPages;
        if (cache !== null) used.add(cache);
      }
      for (const cache of used) loads[cache].demand += space.demand;
      const visited = used.size > 0 ? [...used] : space.vcpus.map((vcpu) => this.mapping.cacheOf(vcpu));
      for (const cache of visited) loads[cache].bytes += openBytes / visited.length;
    }
    return loads;
  }
}

function totalDemand(spaces: readonly RegionSpace[]): number {
  return spaces.reduce((sum, { demand }) => sum + demand, 0);
}
