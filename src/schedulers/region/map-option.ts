// The `map` option of the hand mapping, as text or as a list.
import * as z from "zod";
import * as field from "../../base/fields.js";
import { parseAddress } from "../../base/units.js";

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
