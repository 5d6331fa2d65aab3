import { inspect } from "../../src/api/inspect.js";
import { Random } from "../../src/base/random.js";
import { rowsOf } from "../../src/tables/table.js";
import { BatchBuilder } from "../../src/trace/batch.js";

export async function inspectRows(subject, options = {}) {
  const { tables, warnings } = await inspect(subject, options);
  return {
    ...Object.fromEntries(Object.entries(tables).map(([name, table]) => [name, rowsOf(table)])),
    warnings,
  };
}

/** A record is [kind, address, size, gap]. */
export function batchOf(records) {
  const batch = new BatchBuilder(records.length);
  for (const [kind, address, size = 1, gap = 0] of records) {
    batch.add(kind, Number(BigInt(address) & 0xffffffffn), Number(BigInt(address) >> 32n), size, gap);
  }
  return batch;
}

export const threadOf = (records, name = "main", process = 0) => ({
  name,
  process,
  open: () => [batchOf(records)],
});

export function inspectProgram(program, options = {}) {
  const workloads = [{ name: "given", summary: "", create: () => program }];
  return inspectRows({ workload: "given" }, { ...options, workloads });
}

/** Accesses of all kinds, with reuse at every scale. */
export function randomRecords(seed, count, bytes) {
  const random = new Random(seed);
  return Array.from({ length: count }, () => [
    random.below(3),
    random.below(bytes >> random.below(10)),
    1 + random.below(16),
  ]);
}
