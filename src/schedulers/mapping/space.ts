// An address space as the mapping knows it: its VCPUs, its regions, and where it stands.
import { PAGE_BYTES } from "../../base/units.js";
import type { AddressSpace } from "../../machine/paging.js";
import type { Topology } from "../../machine/topology.js";
import type { Hypervisor, Overhead } from "../hypervisor.js";
import type { Cache, Vcpu, Vm } from "../scheduler.js";
import type { PageMap, Region } from "./region.js";

/** `open`: nothing is mapped. `whole`: all is on one cache. `spread`: over several. `reverted`: all is global. */
export type Standing = "open" | "whole" | "spread" | "reverted";

/** Why a space is not spread. `cause` stays the same while only the figures in `reason` change. */
export interface Objection {
  readonly cause: string;
  readonly reason: string;
}

export type Costs = Pick<Topology, "costCycles">;

export class Space<Settings extends Costs = Costs> {
  readonly vm: Vm;
  /** The caches that its affinity lets it use. */
  readonly caches: readonly Cache[];
  /** The seed that new pages join. */
  readonly pool: Region;
  readonly globals: Region;
  /** Every region but `globals`. */
  readonly regions = new Set<Region>();

  standing: Standing = "open";
  /** Its cache while it is whole. */
  home: number | null = null;

  /** Set while only the leaders of its halves are mapped: the length of epoch that showed them. */
  halves: { readonly epochNs: number } | null = null;
  readonly counts = { touches: 0, merges: 0, teardowns: 0 };
  private verdict = "";

  constructor(
    readonly memory: AddressSpace,
    readonly vcpus: readonly Vcpu[],
    readonly pageMap: PageMap,
    private readonly host: Hypervisor,
    protected readonly settings: Settings,
  ) {
    const { vm, affinity } = vcpus[0];
    this.vm = vm;
    this.caches = host.caches.filter(({ cpus }) => cpus.some((cpu) => affinity.includes(cpu)));
    this.globals = pageMap.newRegion("global");
    this.pool = this.newRegion("seed", null);
  }

  /** Where a page goes when it is first used. */
  regionForNewPage(_page: number, _virtualPage: number): Region {
    return this.globals;
  }

  get ended(): boolean {
    return this.vcpus.every(({ ended }) => ended);
  }

  get privatePages(): number {
    return this.sum((region) => region.pages.length);
  }

  /** Of its private regions: what mapping can place. */
  get workingSetBytes(): number {
    return PAGE_BYTES * this.sum((region) => region.workingSetPages);
  }

  sum(valueOfRegion: (region: Region) => number): number {
    let total = 0;
    for (const region of this.regions) total += valueOfRegion(region);
    return total;
  }

  newRegion(kind: "seed" | "regular", cache: number | null): Region {
    const region = this.pageMap.newRegion(kind, cache);
    this.regions.add(region);
    return region;
  }

  /** Moves a page to another of its regions. A region lasts as long as it has pages. */
  move(page: number, to: Region): void {
    const from = this.pageMap.regionOf(page);
    this.pageMap.assign(page, to);
    this.dropIfEmpty(from);
  }

  pour(from: Region, into: Region): void {
    this.pageMap.pour(from, into);
    this.dropIfEmpty(from);
  }

  /** Maps a region to a cache, or opens it with null. The space pays for each page that changes. */
  map(region: Region, cache: number | null): void {
    this.chargeProtection(this.pageMap.map(region, cache));
  }

  /** Maps everything to one cache, or opens everything with null. */
  mapWhole(cache: number | null): void {
    this.standing = cache === null ? "open" : "whole";
    this.home = cache;
    for (const region of this.regions) this.map(region, cache);
  }

  chargeProtection(pages: number, payer?: Vcpu): void {
    this.charge("pageTable", pages * this.settings.costCycles.protectPage, payer);
  }

  /** Work for the whole space falls on one of its VCPUs, if possible one that is running. */
  charge(overhead: Overhead, cycles: number, payer?: Vcpu): void {
    const { vcpus } = this;
    const vcpu = payer ?? vcpus.find(({ cpu }) => cpu !== null) ?? vcpus.find(({ ended }) => !ended);
    if (vcpu && cycles > 0) this.host.charge(vcpu, overhead, cycles);
  }

  explain(action: string, reason: string): void {
    const isOneOfSeveral = this.vm.vcpus.length > this.vcpus.length;
    const which = isOneOfSeveral ? `Process of VCPU ${this.vm.vcpus.indexOf(this.vcpus[0])}: ` : "";
    this.host.explain(this.vm, action, which + reason);
  }

  /** Explains where it stands, but only when that or its `cause` is new. */
  judge(action: string, cause: string, reason: string): void {
    if (this.verdict !== `${action} ${cause}`) this.explain(action, reason);
    this.verdict = `${action} ${cause}`;
  }

  private dropIfEmpty(region: Region): void {
    if (region.pages.length === 0 && region !== this.pool) this.regions.delete(region);
  }
}
