// The hand mapping of Figure 9: regions are given, not found.

import { InputError } from "../../base/errors.js";
import { US } from "../../base/units.js";
import { type PageRange, toPages } from "../../machine/paging.js";
import { createBase } from "../bases.js";
import type { Hypervisor, HypervisorPolicy } from "../hypervisor.js";
import { followMap } from "../mapping/follow-map.js";
import { isKnownGlobal } from "../mapping/global-pages.js";
import { Mapping } from "../mapping/mapping.js";
import type { Region } from "../mapping/region.js";
import { Space } from "../mapping/space.js";
import type { MapEntry } from "./map-option.js";
import type { Settings } from "./options.js";

type MappedRange = Omit<PageRange, "kind"> & { readonly cache: number };

/** The ranges that hold from an instruction on, in address order. */
interface Stage {
  readonly from: number;
  readonly ranges: readonly MappedRange[];
}

/** A change of stage may come this late. */
const STAGE_POLL_NS = 100 * US;

/** Without a map, the program's `data` ranges are dealt over the caches. */
function stagesOf(space: Space, map: readonly MapEntry[] | undefined): Stage[] {
  const byAddress = (ranges: MappedRange[]): MappedRange[] =>
    check(
      ranges.sort((a, b) => a.firstPage - b.firstPage),
      space,
    );
  if (!map) {
    const data = space.memory.ranges.filter(({ kind }) => kind === "data");
    const dealt = data.map((range, index) => ({
      ...range,
      cache: space.caches[index % space.caches.length].id,
    }));
    return [{ from: 0, ranges: byAddress(dealt) }];
  }
  const own = map.filter(({ vm }) => vm === undefined || vm === space.vm.name);
  const changes = new Set([0, ...own.flatMap(({ from = 0, until = 0 }) => [from, until])]);
  return [...changes]
    .sort((a, b) => a - b)
    .map((change) => {
      const holding = own.filter(
        ({ from = 0, until = Number.POSITIVE_INFINITY }) => from <= change && change < until,
      );
      return {
        from: change,
        ranges: byAddress(holding.map((entry) => ({ ...toPages(entry), cache: entry.cache }))),
      };
    });
}

function check(ranges: MappedRange[], { caches, vm }: Space): MappedRange[] {
  for (const [index, { firstPage, endPage, cache }] of ranges.entries()) {
    const range = `the mapped range from page 0x${firstPage.toString(16)}`;
    if (endPage <= firstPage || firstPage < (ranges[index - 1]?.endPage ?? 0)) {
      throw new InputError(
        `${range} is empty, or shares a page with another`,
        "Give ranges of whole pages that lie apart",
      );
    }
    if (!caches.some(({ id }) => id === cache)) {
      const usable = caches.map(({ id }) => id).join(", ");
      throw new InputError(
        `${range} is on cache ${cache}, which ${vm.name} cannot use`,
        `Give one of: ${usable}`,
      );
    }
  }
  return ranges;
}

/** It has one region for each range of the stage that it is in. */
class StaticSpace extends Space<Settings> {
  readonly stages = stagesOf(this, this.settings.map);
  private stage = -1;
  private ranges: (MappedRange & { readonly region: Region })[] = [];
  /** Of each page that a map may hold for. */
  private readonly virtualPages = new Map<number, number>();

  /** Goes on to the stage that its VM has reached. */
  advance(): void {
    const instructions = this.vm.vcpus.reduce((sum, vcpu) => sum + vcpu.instructions, 0);
    const stage = this.stages.findLastIndex(({ from }) => from <= instructions);
    if (stage === this.stage) return;
    const { ranges } = this.stages[stage];
    const past = this.ranges;
    this.stage = stage;
    this.ranges = ranges.map((range) => ({ ...range, region: this.newRegion("regular", range.cache) }));
    for (const [page, virtualPage] of this.virtualPages) {
      const [before, after] = [this.pageMap.regionOf(page), this.regionAt(virtualPage)];
      if (before !== after) this.move(page, after);
      if (before.cache !== after.cache) this.chargeProtection(1);
    }
    for (const { region } of past) this.regions.delete(region);
    this.standing = ranges.length > 0 ? "spread" : "open";
    const used = new Set(ranges.map(({ cache }) => cache)).size;
    if (ranges.length + past.length > 0)
      this.explain("static", `The map puts ${ranges.length} ranges on ${used} caches.`);
  }

  override regionForNewPage(page: number, virtualPage: number): Region {
    if (isKnownGlobal(this.memory, virtualPage, this.settings.kernelRegions)) return this.globals;
    if (this.stages.length > 1) this.virtualPages.set(page, virtualPage);
    return this.regionAt(virtualPage);
  }

  private regionAt(virtualPage: number): Region {
    let [low, high] = [0, this.ranges.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.ranges[middle].endPage <= virtualPage) low = middle + 1;
      else high = middle;
    }
    const range = this.ranges.at(low);
    return range && range.firstPage <= virtualPage ? range.region : this.globals;
  }
}

export function handMapping(host: Hypervisor, settings: Settings): HypervisorPolicy {
  const base = createBase(host, settings);
  const mapping = new Mapping(host, base, settings, (...parts) => new StaticSpace(...parts, host, settings));
  if (mapping.spaces.every(({ stages }) => stages.every(({ ranges }) => ranges.length === 0))) {
    throw new InputError(
      "region: policy=static has nothing to map",
      "Give it a map, or give a VM ranges of kind data",
    );
  }
  for (const space of mapping.spaces) {
    space.advance();
    if (space.stages.length > 1) host.every(STAGE_POLL_NS, () => space.advance());
  }
  return followMap(mapping, host);
}
