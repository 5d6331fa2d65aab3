import * as field from "../base/fields.js";
import { Origin } from "../base/origin.js";
import { choose, type Spec } from "../base/registry.js";
import type { TaskOptions } from "../base/task.js";
import { loadExtensions, type ModuleOptions } from "../scenario/extensions/load.js";
import { writeArrowTrace } from "../trace/writers/arrow.js";
import { firstReferences } from "../workloads/first-references.js";
import { workloads } from "../workloads/registry.js";
import { type Workload, workloadSeed } from "../workloads/workload.js";

export interface GenerateOptions extends TaskOptions, ModuleOptions {
  /** An arrow trace, gzipped if the name ends in `.gz`. It replaces only an earlier one. */
  readonly out: string;
  /** Loads, stores and fetches, over all threads. */
  readonly references: number | string;
  /** Default 1. */
  readonly seed?: number | string;
  /** Workloads beside the built-in ones. */
  readonly workloads?: readonly Workload[];
}

export interface Generated {
  /** Fewer than asked for only if the workload ended. */
  readonly references: number;
  readonly threads: number;
}

const settings = field.object({
  out: field.text(),
  references: field.whole({ min: 1 }),
  seed: field.seed().prefault(1),
});

/** Writes the start of a workload as a trace: the records that a replay with the same seed gives its first VM. */
export async function generate(workload: Spec, options: GenerateOptions): Promise<Generated> {
  const given = { out: options.out, references: options.references, seed: options.seed };
  const { out, references, seed } = new Origin().parse(settings, given);
  const own = await loadExtensions(options);
  const chosen = choose("workload", [...own.workloads, ...workloads], workload);
  const program = chosen.definition.create(chosen.options, workloadSeed(seed));
  let made = 0;
  const batches = firstReferences(program, references, (count) => {
    options.signal?.throwIfAborted();
    if (count >> 16 !== made >> 16)
      options.onProgress?.({ stage: chosen.label, fraction: count / references });
    made = count;
  });
  await writeArrowTrace(out, batches, () => ({ ...program, addresses: "virtual" }));
  return { references: made, threads: program.threads.length };
}
