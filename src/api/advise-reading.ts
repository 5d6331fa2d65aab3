// The advisor's passes over a program: one to draw maps, and one to name the ranges of the map that won.
import { RangeNames } from "../analysis/naming/range-names.js";
import { Uses } from "../analysis/naming/uses.js";
import { pacer, type TaskOptions } from "../base/task.js";
import { PAGE_BYTES } from "../base/units.js";
import type { Guest } from "../scenario/process.js";
import type { MappedRange } from "../tables/advise-columns.js";
import { interleave, type Part } from "../trace/interleave.js";

export interface Reading {
  readonly guest: Guest;
  readonly loop: boolean;
  readonly task: TaskOptions;
}

/** Hands each part to `take`, which returns the share of the work that is done. Returns how many records that took. */
export async function read(
  { guest, loop, task }: Reading,
  stage: string,
  take: (part: Part) => number,
): Promise<number> {
  const threads = guest.processes.flatMap((process) => process.threads.map(({ records }) => records));
  let [fraction, records] = [0, 0];
  const pace = pacer(task, () => ({ stage, fraction }));
  do {
    for await (const part of interleave(threads)) {
      fraction = take(part);
      records += part.end - part.start;
      if (fraction >= 1) break;
      await pace(part.end - part.start);
    }
  } while (loop && fraction < 1);
  return records;
}

/** Names cost more time than a replay, so only mapped pages get them. `virtualPages` are all that were used, in order. */
export async function withNames(
  ranges: readonly MappedRange[],
  used: { readonly virtualPages: readonly number[]; readonly records: number },
  reading: Reading,
): Promise<readonly MappedRange[]> {
  const uses = new Uses();
  const namers = reading.guest.processes.flatMap(({ threads }) => {
    const namer = uses.namerOf(threads[0].program, threads[0].records.process);
    return threads.map(() => namer);
  });
  if (ranges.length === 0 || !namers.some(Boolean)) return ranges;

  const ranks = new Map(used.virtualPages.map((virtualPage, rank) => [virtualPage, rank]));
  const pagesOf = ({ start, pages }: MappedRange): number[] => {
    const first = ranks.get(Number(BigInt(start) / BigInt(PAGE_BYTES))) as number;
    return used.virtualPages.slice(first, first + pages);
  };
  const names = new RangeNames(uses, namers, ranges.flatMap(pagesOf));
  let records = 0;
  await read(reading, "naming ranges", (part) => {
    names.add(part);
    records += part.end - part.start;
    return records / used.records;
  });
  return ranges.map((range) => ({ ...range, ...names.describe(pagesOf(range)) }));
}
