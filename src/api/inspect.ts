import { sum } from "simple-statistics";
import { MemoryProfile } from "../analysis/memory-profile.js";
import { column } from "../base/column.js";
import { InputError } from "../base/errors.js";
import * as field from "../base/fields.js";
import { identify } from "../base/identity.js";
import { Origin } from "../base/origin.js";
import { choose, type Spec } from "../base/registry.js";
import { pacer, type TaskOptions } from "../base/task.js";
import { formatCount } from "../base/units.js";
import { type MachineChoice, resolveMachine } from "../machine/resolve.js";
import { type Topology, toMachineFile } from "../machine/topology.js";
import { describeModules, loadExtensions, type ModuleOptions } from "../scenario/extensions/load.js";
import type { Draft } from "../tables/inspect/common.js";
import { memoryTables } from "../tables/inspect/memory.js";
import { schedulingTables } from "../tables/inspect/scheduling.js";
import { buildTable, type Results } from "../tables/table.js";
import { filterWarnings } from "../trace/filter-warnings.js";
import type { TraceFormat } from "../trace/format.js";
import { interleave } from "../trace/interleave.js";
import type { Program } from "../trace/program.js";
import { openTrace } from "../trace/reading/open.js";
import { FILTERED_WARNING, type MemoryTrace } from "../trace/trace.js";
import { type Workload, workloadSeed } from "../workloads/workload.js";

export interface InspectOptions extends TaskOptions, ModuleOptions {
  /** Without it, the content decides. */
  readonly inputFormat?: Spec;
  /** Adds the `miss_kinds` table, and sets the line size. */
  readonly machine?: MachineChoice;
  /** Stops after this many. A workload that never ends needs it. */
  readonly references?: number | string;
  /** For a workload. */
  readonly seed?: number | string;
  /** Your own, beside the built-in ones. */
  readonly formats?: readonly TraceFormat[];
  readonly workloads?: readonly Workload[];
}

const numbersSchema = field.object({
  references: field.whole({ min: 1 }).optional(),
  seed: field.seed().prefault(1),
});

const SKIPPED = [column("reason", "text", "What was left out"), column("count", "integer", "How many")];

interface Settings extends TaskOptions {
  readonly machine?: Topology;
  readonly references?: number;
}

interface Findings {
  readonly drafts: Record<string, Draft>;
  readonly skipped: ReadonlyMap<string, number>;
  readonly warnings: readonly string[];
  /** Metadata that says what was read. */
  readonly origin: object;
}

/** Describes a trace, given by its path, or a generated workload. */
export async function inspect(
  subject: string | { readonly workload: Spec },
  options: InspectOptions = {},
): Promise<Results> {
  const { references, seed } = new Origin().parse(numbersSchema, {
    references: options.references,
    seed: options.seed,
  });
  // The kinds of miss are those of LRU caches with no prefetcher, which is what the ideal presets are.
  const machine =
    options.machine === undefined ? undefined : resolveMachine(options.machine, new Origin(), ".", "ideal");
  const own = await loadExtensions(options);
  const settings = { machine, references, signal: options.signal, onProgress: options.onProgress };
  const { drafts, skipped, warnings, origin } =
    typeof subject === "string"
      ? await inspectTrace(subject, { ...options, formats: own.formats }, settings)
      : await inspectWorkload(subject.workload, own.workloads, seed, settings);

  const metadata = {
    command: "inspect",
    ...origin,
    ...describeModules(own.modules),
    machine: machine ? toMachineFile(machine) : null,
    references: references ?? null,
    seed,
  };
  drafts.skipped = [SKIPPED, [...skipped].map(([reason, count]) => ({ reason, count }))];
  const tables = Object.entries(drafts).map(([name, draft]) => [name, buildTable(...draft, metadata)]);
  return { tables: Object.fromEntries(tables), warnings: [...own.warnings, ...warnings] };
}

async function inspectTrace(path: string, options: InspectOptions, settings: Settings): Promise<Findings> {
  const trace = await openTrace(path, { ...options, format: options.inputFormat });
  try {
    const source = () => ({ format: trace.format, skipped: sum([...trace.skipped().values()]) });
    const warnings: string[] = [];
    let drafts: Findings["drafts"];
    if (trace.type === "memory") {
      const profile = await profileOf(trace, settings, warnings);
      // A reader runs ahead, so its count fits only a trace that was read to the end.
      const miscellaneous = profile.references === settings.references ? undefined : trace.miscellaneous();
      drafts = memoryTables(profile, source(), trace, miscellaneous);
      if (profile.references === settings.references) {
        warnings.push(`Only the first ${formatCount(profile.references)} references were read.`);
      }
      if (trace.addresses === "filtered") warnings.push(FILTERED_WARNING);
      if (trace.filter) warnings.push(...filterWarnings(trace.filter, settings.machine));
    } else if (settings.machine || settings.references) {
      throw new InputError("a scheduling trace has no references", "Leave out -m and --references", {
        file: path,
      });
    } else {
      drafts = schedulingTables(trace, source());
    }
    const origin = { inputs: await identify(path), input_format: options.inputFormat ?? trace.format };
    return { drafts, skipped: trace.skipped(), warnings: [...trace.warnings(), ...warnings], origin };
  } finally {
    await trace.close();
  }
}

async function inspectWorkload(
  workload: Spec,
  own: readonly Workload[],
  seed: number,
  settings: Settings,
): Promise<Findings> {
  const { workloads } = await import("../workloads/registry.js");
  const { definition, options, spec } = choose("workload", [...own, ...workloads], workload);

  const program = definition.create(options, workloadSeed(seed));
  if (program.endless && settings.references === undefined) {
    throw new InputError(`the workload ${definition.name} never ends`, "Give --references, such as 1e7");
  }
  const warnings: string[] = [];
  const profile = await profileOf(program, settings, warnings);
  const drafts = memoryTables(profile, { format: "workload", skipped: 0 }, { addresses: "virtual" });
  return { drafts, skipped: new Map(), warnings, origin: { inputs: [], workload: spec } };
}

async function profileOf(
  program: Program & Partial<Pick<MemoryTrace, "progress">>,
  { machine, references: limit = Number.POSITIVE_INFINITY, signal, onProgress }: Settings,
  warnings: string[],
): Promise<MemoryProfile> {
  const profile = new MemoryProfile(program, machine);
  const pace = pacer({ signal, onProgress }, () => ({
    stage: "inspecting",
    fraction: Math.max(program.progress?.() ?? 0, profile.references / limit) || null,
  }));
  for await (const { thread, batch, start, end } of interleave(program.threads)) {
    profile.add(thread, batch, start, end, limit);
    if (profile.references === limit) break;
    await pace(end - start);
  }
  for (const { name, replacement } of machine?.levels ?? []) {
    if (replacement !== "lru")
      warnings.push(`The misses of ${name} are those of LRU, not of ${replacement}.`);
  }
  return profile;
}
