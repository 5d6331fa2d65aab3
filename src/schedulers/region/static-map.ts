// The hand mapping of Figure 9: regions are given, not found.
import * as z from "zod";
import { InputError } from "../../base/errors.js";
import * as field from "../../base/fields.js";
import { parseAddress } from "../../base/units.js";
import { type PageRange, toPages } from "../../machine/paging.js";
import type { Region } from "./region.js";
import type { Space } from "./space.js";

export interface MapEntry {
  readonly start: bigint;
  readonly end: bigint;
  readonly cache: number;
  /** Without it, the entry holds for every VM. */
  readonly vm?: string;
}

function parseMap(text: string | number): MapEntry[] | undefined {
  const entries: MapEntry[] = [];
  for (const part of `${text}`.split("+")) {
    const [, from = "", to = "", cache] = /^(\w+)-(\w+)@(\d+)$/.exec(part.trim()) ?? [];
    const [start, end] = [parseAddress(from), parseAddress(to)];
    if (start === undefined || end === undefined) return undefined;
    entries.push({ start, end, cache: Number(cache) });
  }
  return entries;
}

export function mapField(): z.ZodType<MapEntry[]> {
  const entry = {
    start: field.address(),
    end: field.address(),
    cache: field.whole(),
    vm: field.text().optional(),
  };
  return z.union([
    field.parsed(parseMap, "ranges and caches, such as 0x1000-0x9000@0+0x9000-0xf000@1"),
    field.list(field.object(entry)),
  ]);
}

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
export class StaticMap {
  private readonly ranges: (MappedRange & { readonly region: Region })[];

  constructor(space: Space, map: readonly MapEntry[] | undefined) {
    const ranges = rangesOf(space, map).sort((a, b) => a.firstPage - b.firstPage);
    for (const [index, { firstPage, endPage, cache }] of ranges.entries()) {
      const range = `the mapped range from page 0x${firstPage.toString(16)}`;
      if (endPage <= firstPage || firstPage < (ranges[index - 1]?.endPage ?? 0)) {
        throw new InputError(
          `${range} is empty, or shares a page with another`,
          "Give ranges of whole pages that lie apart",
        );
      }
      if (!space.caches.some(({ id }) => id === cache)) {
        const usable = space.caches.map(({ id }) => id).join(", ");
        throw new InputError(
          `${range} is on cache ${cache}, which ${space.vm.name} cannot use`,
          `Give one of: ${usable}`,
        );
      }
    }
    this.ranges = ranges.map((range) => ({ ...range, region: space.newRegion("regular", range.cache) }));
    if (this.isEmpty) return;
    space.standing = "spread";
    const used = new Set(ranges.map(({ cache }) => cache)).size;
    space.explain("static", `The map puts ${ranges.length} ranges on ${used} caches.`);
  }

  get isEmpty(): boolean {
    return this.ranges.length === 0;
  }

  regionOf(virtualPage: number): Region | undefined {
    let [low, high] = [0, this.ranges.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.ranges[middle].endPage <= virtualPage) low = middle + 1;
      else high = middle;
    }
    const range = this.ranges.at(low);
    return range && range.firstPage <= virtualPage ? range.region : undefined;
  }
}
