// The tables that describe a memory trace or a workload.

import { sum } from "simple-statistics";
import type { MemoryProfile, ThreadProfile } from "../../analysis/memory-profile.js";
import type { MissCounts } from "../../analysis/miss-kinds.js";
import { USE_COLUMNS } from "../../analysis/naming/columns.js";
import { PageUse } from "../../analysis/page-use.js";
import { groupBy } from "../../base/collections.js";
import { column, ratio } from "../../base/column.js";
import { PAGE_BYTES } from "../../base/units.js";
import { Kind } from "../../trace/batch.js";
import type { TraceFacts } from "../../trace/format.js";
import type { Names } from "../../trace/names.js";
import { type FilterFacts, trueReferences } from "../../trace/program.js";
import { type Draft, FORMAT, SKIPPED, type Source } from "./common.js";

const COUNTS = [
  column("references", "integer", "Loads, stores and fetches"),
  column("loads", "integer", "A modify is a load and a store"),
  column("stores", "integer", "Stores"),
  column("fetches", "integer", "Instruction fetches"),
  column("instructions", "integer", "Fetches and gaps; null if the trace has neither"),
  column("pages", "integer", "4 KiB pages, code and data, in which a reference starts"),
];

const SUMMARY = [
  FORMAT,
  column("addresses", "text", "virtual, physical, filtered (only what missed some cache) or unknown"),
  ...COUNTS,
  column("miscellaneous", "integer", "References of no stated kind; every other table counts them as loads"),
  column("threads", "integer", "Threads"),
  column("processes", "integer", "Address spaces"),
  column("data_pages", "integer", "Pages with a load or a store"),
  column("code_pages", "integer", "Pages with a fetch, or marked as code; null if the trace cannot tell"),
  column("code_page_share", "real", "code_pages over pages"),
  column("stack_pages", "integer", "Pages marked as stack; null if none is marked"),
  column("shared_pages", "integer", "Pages that several threads touch"),
  column("line_bytes", "integer", "The line size of this analysis", "B"),
  column("accesses", "integer", "References, counted once for each line that they cover"),
  column("footprint_bytes", "integer", "The size of the distinct lines", "B"),
  SKIPPED,
  column(
    "filter_data_bytes",
    "integer",
    "The size of a filtered trace's filter for data; null without one",
    "B",
  ),
  column("filter_code_bytes", "integer", "That of its filter for code", "B"),
  column("filter_period_instructions", "integer", "How often the filters were emptied"),
  column("true_references", "integer", "The references of the whole trace before the filter"),
  column("true_loads", "integer", "Its loads"),
  column("true_stores", "integer", "Its stores"),
  column("true_fetches", "integer", "Its fetches"),
];

const MAPPINGS = [
  column("process", "integer", "Its address space; only a recording has rows"),
  column("program", "text", "What the process ran"),
  column("mapping", "text", "A file, [heap], [stack], [anonymous] or [unknown]"),
  column("pages", "integer", "Pages of it in which a reference starts"),
];

const USES = [
  ...USE_COLUMNS,
  column("references", "integer", "Loads, stores and fetches; a fetch uses the file that holds its code"),
  column("misses", "integer", "Those of the last level in miss_kinds; null without a machine"),
];

const THREADS = [
  column("thread", "text", "Its name in the trace"),
  column("process", "integer", "Its address space"),
  ...COUNTS,
];

const WINDOW = column("window", "integer", "From 0");

const WORKING_SET = [
  WINDOW,
  column("first_reference", "integer", "References before the window"),
  column("references", "integer", "The window's length; the last may be shorter"),
  column("pages", "integer", "Pages touched in the window"),
  column("code_pages", "integer", "Those of them that hold code"),
  column("new_pages", "integer", "Those of them that no earlier window touched"),
];

const ACCESS_MAP = [
  WINDOW,
  column("band", "integer", "A run of the touched pages, in order of process and address; from 0"),
  column("process", "integer", "Of the band's first page"),
  column("address", "text", "Of the band's first page"),
  column("pages", "integer", "Pages in the band"),
  column("touched_pages", "integer", "Those of them that the window touched; cells with none are left out"),
];

const SIZE = column("size_bytes", "integer", "The cache's size", "B");
const MISS_RATE = column("miss_rate", "real", "Misses over accesses");

const MISS_CURVE = [
  SIZE,
  column("misses", "integer", "In one fully associative LRU cache for code and data"),
  MISS_RATE,
  column("mpki", "real", "Misses per 1,000 instructions"),
];

const MISS_KINDS = [
  column("level", "text", "Its name in the machine"),
  SIZE,
  column("accesses", "integer", "Demand accesses"),
  column("misses", "integer", "Demand misses"),
  MISS_RATE,
  column("compulsory", "integer", "Misses at the first access to a line"),
  column("capacity", "integer", "Other misses that a fully associative cache of this size has too"),
  column("conflict", "integer", "Misses that it does not have"),
];

function countsOf(threads: readonly ThreadProfile[]) {
  const [loads, stores, fetches] = [Kind.load, Kind.store, Kind.fetch].map((kind) =>
    sum(threads.map(({ references }) => references[kind])),
  );
  const instructions = fetches + sum(threads.map((thread) => thread.otherInstructions));
  return { references: loads + stores + fetches, loads, stores, fetches, instructions: instructions || null };
}

function missKindsRow({ level, bytes, accesses, compulsory, capacity, conflict }: MissCounts): object {
  const misses = compulsory + capacity + conflict;
  const totals = { accesses, misses, miss_rate: ratio(misses, accesses) };
  return { level: level.name, size_bytes: bytes, ...totals, compulsory, capacity, conflict };
}

function filterCells(filter?: FilterFacts): object {
  return {
    filter_data_bytes: filter ? filter.dataLines * filter.lineBytes : null,
    filter_code_bytes: filter ? filter.codeLines * filter.lineBytes : null,
    filter_period_instructions: filter?.periodInstructions ?? null,
    true_references: filter ? trueReferences(filter) : null,
    true_loads: filter?.loads ?? null,
    true_stores: filter?.stores ?? null,
    true_fetches: filter?.fetches ?? null,
  };
}

/** The largest first. */
function mappingRows({ footprint }: MemoryProfile, { pages }: PageUse, names: Names): object[] {
  const rows = [...groupBy(pages, (page) => footprint.processes[page])].flatMap(([process, own]) => {
    const known = names.of(process);
    const byMapping = groupBy(
      own,
      (page) => known?.mappingAt(footprint.virtualPages[page] * PAGE_BYTES) ?? "[unknown]",
    );
    return Array.from(byMapping, ([mapping, { length }]) => ({
      process,
      program: known?.program ?? "",
      mapping,
      pages: length,
    }));
  });
  return rows.sort((a, b) => b.pages - a.pages);
}

/** Those with the most misses first, and then those with the most references. */
function useRows({ useCounts, missKinds }: MemoryProfile): object[] {
  return (useCounts?.rows() ?? [])
    .sort((a, b) => b.misses - a.misses || b.references - a.references)
    .map((row) => (missKinds ? row : { ...row, misses: null }));
}

export function memoryTables(
  profile: MemoryProfile,
  source: Source,
  { addresses, filter, names }: TraceFacts,
  miscellaneousByPage: ReadonlyMap<number, number> = new Map(),
): Record<string, Draft> {
  const miscellaneous = sum([...miscellaneousByPage.values()]);
  const { threads, footprint, accesses, missKinds } = profile;
  const use = new PageUse(profile);
  const counts = countsOf(threads);
  const codePages = use.knowsCode ? use.codePages() : null;
  const summary = {
    ...source,
    addresses: filter ? "filtered" : addresses,
    ...counts,
    loads: counts.loads - miscellaneous,
    miscellaneous,
    pages: use.pages.length,
    threads: threads.length,
    processes: new Set(threads.map(({ process }) => process)).size,
    data_pages: use.dataPages(miscellaneousByPage),
    code_pages: codePages,
    code_page_share: codePages === null ? null : ratio(codePages, use.pages.length),
    stack_pages: use.stackPages(),
    shared_pages: use.sharedPages(),
    line_bytes: footprint.lineBytes,
    accesses,
    footprint_bytes: footprint.lines * footprint.lineBytes,
    ...filterCells(filter),
  };
  const threadRows = threads.map((thread) => ({
    thread: thread.name,
    process: thread.process,
    ...countsOf([thread]),
    pages: thread.pages.size,
  }));
  const windows = use.windows().map((window) => ({
    ...window,
    first_reference: window.firstReference,
    code_pages: use.knowsCode ? window.codePages : null,
    new_pages: window.newPages,
  }));
  const cells = use.bands().flatMap(({ process, start, pages, touched }, band) => {
    const address = `0x${start.toString(16)}`;
    return touched.flatMap((count, window) =>
      count > 0 ? [{ window, band, process, address, pages, touched_pages: count }] : [],
    );
  });
  const curve = profile.distances.curve().map(({ lines, misses }) => ({
    size_bytes: lines * footprint.lineBytes,
    misses,
    miss_rate: ratio(misses, accesses),
    mpki: ratio(1000 * misses, counts.instructions ?? 0),
  }));
  return {
    summary: [SUMMARY, [summary]],
    threads: [THREADS, threadRows],
    working_set: [WORKING_SET, windows],
    access_map: [ACCESS_MAP, cells],
    miss_curve: [MISS_CURVE, curve],
    mappings: [MAPPINGS, names ? mappingRows(profile, use, names()) : []],
    uses: [USES, useRows(profile)],
    ...(missKinds && { miss_kinds: [MISS_KINDS, missKinds.counts().map(missKindsRow)] }),
  };
}
