// Many tracers write a file for each core or thread. Together such files are the threads of one process.
import { basename } from "node:path";
import { InputError } from "../../base/errors.js";
import type { FilterFacts, Thread } from "../program.js";
import type { MemoryTrace } from "../trace.js";
import { type OpenOptions, openFile } from "./open-file.js";

async function openAll(paths: readonly string[], options: OpenOptions): Promise<MemoryTrace[]> {
  const traces: MemoryTrace[] = [];
  try {
    for (const path of paths) {
      const trace = await openFile(path, options);
      if (trace.type === "memory") traces.push(trace);
      else {
        await trace.close();
        throw new InputError("this is a scheduling trace", "List only memory traces as threads", {
          file: path,
        });
      }
      if (new Set(trace.threads.map(({ process }) => process)).size > 1) {
        throw new InputError("it holds several processes", "List it under processes instead", { file: path });
      }
    }
    return traces;
  } catch (error) {
    for (const trace of traces) await trace.close();
    throw error;
  }
}

/** A thread is named after its file. Files of one name in different folders keep their paths. */
function threadsOf(traces: readonly MemoryTrace[]): Thread[] {
  const isNameEnough = new Set(traces.map(({ name }) => basename(name))).size === traces.length;
  return traces.flatMap(({ name, threads }) => {
    const file = isNameEnough ? basename(name) : name;
    return threads.map((thread) => ({
      ...thread,
      name: threads.length > 1 ? `${file}/${thread.name}` : file,
      process: 0,
    }));
  });
}

function summed<Key>(counts: readonly ReadonlyMap<Key, number>[]): Map<Key, number> {
  const sums = new Map<Key, number>();
  for (const [key, count] of counts.flatMap((each) => [...each])) sums.set(key, count + (sums.get(key) ?? 0));
  return sums;
}

function summedFilters(filters: readonly FilterFacts[]): FilterFacts | undefined {
  const total = (kind: "fetches" | "loads" | "stores"): number =>
    filters.reduce((sum, each) => sum + each[kind], 0);
  return (
    filters[0] && { ...filters[0], fetches: total("fetches"), loads: total("loads"), stores: total("stores") }
  );
}

/** A warning that every file has is given once. Any other names its file. */
function warningsOf(traces: readonly MemoryTrace[]): string[] {
  const isCommon = (warning: string): boolean => traces.every((trace) => trace.warnings().includes(warning));
  const all = traces.flatMap((trace) =>
    trace.warnings().map((warning) => (isCommon(warning) ? warning : `In ${trace.name}: ${warning}`)),
  );
  return [...new Set(all)];
}

/** Opens the files as one trace, all of whose threads share an address space. The caller closes it. */
export async function openThreadFiles(
  paths: readonly string[],
  options: OpenOptions = {},
): Promise<MemoryTrace> {
  const twice = paths.find((path, at) => paths.indexOf(path) < at);
  if (twice !== undefined)
    throw new InputError("it is listed twice as a thread", "Keep one", { file: twice });
  const traces = await openAll(paths, options);
  const [first] = traces;
  const kinds = new Set(traces.map(({ addresses }) => addresses));
  return {
    ...first,
    name: traces.length > 1 ? `${first.name} and ${traces.length - 1} more` : first.name,
    addresses: kinds.has("filtered") ? "filtered" : kinds.size === 1 ? first.addresses : "unknown",
    threads: threadsOf(traces),
    ranges: traces.flatMap(({ ranges = [] }) => ranges.map((range) => ({ ...range, process: undefined }))),
    filter: summedFilters(traces.flatMap(({ filter }) => filter ?? [])),
    names: undefined,
    skipped: () => summed(traces.map((trace) => trace.skipped())),
    miscellaneous: () => summed(traces.map((trace) => trace.miscellaneous())),
    warnings: () => warningsOf(traces),
    progress() {
      const fractions = traces.flatMap((trace) => trace.progress() ?? []);
      return fractions.length > 0 ? Math.min(...fractions) : null;
    },
    async close() {
      for (const trace of traces) await trace.close();
    },
  };
}
