import { choose } from "../../src/base/registry.js";
import { Kind, valueAt } from "../../src/trace/batch.js";
import { workloads } from "../../src/workloads/registry.js";

export function create(spec, seed = 1) {
  const { definition, options } = choose("workload", workloads, spec);
  return definition.create(options, seed);
}

/** A thread's first records, or all of them if it has fewer. */
export function take(thread, count) {
  const records = [];
  for (const batch of thread.open()) {
    for (let index = 0; index < batch.length; index++) {
      const [kind, size, gap] = [batch.kind[index], batch.size[index], batch.gap[index]];
      if (records.push({ kind, value: valueAt(batch, index), size, gap }) === count) return records;
    }
  }
  return records;
}

export const isReference = (record) => record.kind <= Kind.fetch;

export function instructionsOf(records) {
  const own = ({ kind, value }) => (kind === Kind.compute ? value : Number(kind === Kind.fetch));
  return records.reduce((sum, record) => sum + record.gap + own(record), 0);
}

/** The index of the program's range that holds `address`, or -1. */
export function rangeOf(program, address) {
  return program.ranges.findIndex(({ start, end }) => address >= start && address < end);
}

/** The records between control records of `kind`, without the unfinished rest. */
export function splitAt(records, kind) {
  const ends = records.flatMap((record, index) => (record.kind === kind ? [index] : []));
  return ends.map((end, index) => records.slice((ends[index - 1] ?? -1) + 1, end));
}
