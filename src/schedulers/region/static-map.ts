// The hand mapping of Figure 9: regions are given, not found.
import { InputError } from "../../base/errors.js";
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

function rangesOf(space: Space, map: readonly MapEntry[] | undefined): MappedRange[] {
  if (map) {
    const own = map.filter(({ vm }) => vm === undefined || vm === space.vm.name);
    return own.map((entry) => ({ ...toPages(entry), cache: entry.cache }));
  }
  const data = space.memory.ranges.filter(({ kind }) => kind === "data");
  return data.map((range, index) => ({ ...range, cache: space.caches[index % space.caches.length].id }));
}

/** One region for each range. Without a map, the program's `data` ranges are dealt over the caches. */
class StaticSpace extends Space<Settings> {
  private readonly ranges: (MappedRange & { readonly region: Region })[];

  constructor(...parts: ConstructorParameters<typeof Space<Settings>>) {
    super(...parts);
    const ranges = rangesOf(this, this.settings.map).sort((a, b) => a.firstPage - b.firstPage);
    for (const [index, { firstPage, endPage, cache }] of ranges.entries()) {
      const range = `the mapped range from page 0x${firstPage.toString(16)}`;
      if (endPage <= firstPage || firstPage < (ranges[index - 1]?.endPage ?? 0)) {
        throw new InputError(
          `${range} is empty, or shares a page with another`,
          "Give ranges of whole pages that lie apart",
        );
      }
      if (!this.caches.some(({ id }) => id === cache)) {
        const usable = this.caches.map(({ id }) => id).join(", ");
        throw new InputError(
          `${range} is on cache ${cache}, which ${this.vm.name} cannot use`,
          `Give one of: ${usable}`,
        );
      }
    }
    this.ranges = ranges.map((range) => ({ ...range, region: this.newRegion("regular", range.cache) }));
    if (ranges.length === 0) return;
    this.standing = "spread";
    const used = new Set(ranges.map(({ cache }) => cache)).size;
    this.explain("static", `The map puts ${ranges.length} ranges on ${used} caches.`);
  }

  override regionForNewPage(_page: number, virtualPage: number): Region {
    if (isKnownGlobal(this.memory, virtualPage, this.settings.kernelRegions)) return this.globals;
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
  if (mapping.spaces.every(({ standing }) => standing === "open")) {
    throw new InputError(
      "region: policy=static has nothing to map",
      "Give it a map, or give a VM ranges of kind data",
    );
  }
  return followMap(mapping, host);
}
