// The `map` option of the hand mapping, as text or as a list.

import * as z from "zod";
import { groupBy } from "../../base/collections.js";
import * as field from "../../base/fields.js";
import { parseAddress, parseNumber } from "../../base/units.js";

export interface MapEntry {
  readonly start: bigint;
  readonly end: bigint;
  readonly cache: number;
  /** Without it, the entry holds for every VM. */
  readonly vm?: string;
  /** It holds while the VM's count of instructions is at least `from`, and below `until`. */
  readonly from?: number;
  readonly until?: number;
}

/** Stages are parted by `/`, and each but the first begins with the instruction at which it takes over. */
function parseMap(text: string | number): MapEntry[] | undefined {
  const stages = `0:${text}`.split("/").map((stage) => /^([^:]+):(.*)$/s.exec(stage) ?? []);
  const firsts = stages.map(([, first = ""]) => parseNumber(first.trim()) ?? Number.NaN);
  if (firsts.some((first, index) => index > 0 && !(first > firsts[index - 1]))) return undefined;
  const entries: MapEntry[] = [];
  for (const [index, [, , ranges]] of stages.entries()) {
    if (stages.length > 1 && ranges.trim() === "") continue;
    for (const part of ranges.split("+")) {
      const [, first = "", last = "", cache] = /^(\w+)-(\w+)@(\d+)$/.exec(part.trim()) ?? [];
      const [start, end] = [parseAddress(first), parseAddress(last)];
      if (start === undefined || end === undefined) return undefined;
      entries.push({ start, end, cache: Number(cache), from: firsts[index], until: firsts[index + 1] });
    }
  }
  return entries;
}

/** The text that `parseMap` reads. The entries' stages must not overlap. */
export function writeMap(
  entries: readonly { start: string; end: string; cache: number; from: number; until: number | null }[],
): string {
  const stages = groupBy(entries, ({ from }) => from);
  const firsts = new Set([0, ...stages.keys(), ...entries.flatMap(({ until }) => until ?? [])]);
  const textOf = (first: number): string =>
    (first > 0 ? `${first}:` : "") +
    (stages.get(first) ?? []).map(({ start, end, cache }) => `${start}-${end}@${cache}`).join("+");
  return [...firsts]
    .sort((a, b) => a - b)
    .map(textOf)
    .join("/");
}

export function mapField(): z.ZodType<MapEntry[]> {
  const entry = {
    start: field.address(),
    end: field.address(),
    cache: field.whole(),
    vm: field.text().optional(),
    from: field.whole().optional(),
    until: field.whole().optional(),
  };
  return z.union([
    field.parsed(parseMap, "ranges and caches, such as 0x1000-0x9000@0+0x9000-0xf000@1"),
    field.list(field.object(entry)),
  ]);
}
