import { choose } from "../../src/base/registry.js";
import { valueAt } from "../../src/trace/batch.js";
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
