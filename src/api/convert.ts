import { pipeline } from "node:stream/promises";
import { InputError } from "../base/errors.js";
import * as field from "../base/fields.js";
import { statusOf } from "../base/files.js";
import { Origin } from "../base/origin.js";
import type { Spec } from "../base/registry.js";
import type { TaskOptions } from "../base/task.js";
import { formatCount } from "../base/units.js";
import { loadExtensions, type ModuleOptions } from "../scenario/extensions/load.js";
import { BatchBuilder, countReferences } from "../trace/batch.js";
import { Filter } from "../trace/filter.js";
import type { ThreadBatch, TraceFormat } from "../trace/format.js";
import { openTrace } from "../trace/reading/open.js";
import type { MemoryTrace, SchedulingTrace } from "../trace/trace.js";
import { encodeArrowTrace } from "../trace/writers/arrow.js";
import { checkTraceFile, writeTraceFile } from "../trace/writers/file.js";
import { encodeScheduleCsv } from "../trace/writers/schedule-csv.js";
import { textLayouts } from "../trace/writers/text-layouts.js";
import { TextTrace } from "../trace/writers/text-trace.js";

const TARGETS = ["arrow", "csv", "lackey", "xdin"] as const;
type Target = (typeof TARGETS)[number];

export interface ConvertOptions extends TaskOptions, ModuleOptions {
  /** Without it, the output's extension decides. */
  readonly to?: string;
  /** Without it, the content decides. */
  readonly inputFormat?: Spec;
  readonly formats?: readonly TraceFormat[];
  /** Keeps only what misses a tiny cache, as `record` does with its `filter`. */
  readonly filter?: boolean;
  /** Compresses an arrow trace's record batches. One that is filtered or was recorded always is. */
  readonly compress?: boolean;
}

export interface Conversion {
  readonly from: string;
  readonly to: Target;
  /** How many of `unit` were written. */
  readonly count: number;
  readonly unit: "references" | "runs";
  /** What the reader skipped and what the target cannot hold, with counts. */
  readonly warnings: readonly string[];
}

interface Encoding {
  readonly chunks: AsyncIterable<Uint8Array> | Iterable<string>;
  /** Called after the last chunk. */
  outcome(): Pick<Conversion, "count" | "unit"> & { losses: [what: string, count: number][] };
}

function targetOf(out: string, to: string | undefined): Target {
  if (to !== undefined) return new Origin().at("to").parse(field.choice(TARGETS), to);
  const extension = /\.(\w+)(?:\.gz)?$/i.exec(out)?.[1].toLowerCase();
  const target = TARGETS.find((name) => name === extension);
  if (target) return target;
  const remedy = `End it in .${TARGETS.join(", .")}, perhaps with .gz after that, or give --to`;
  throw new InputError("the name does not tell the format", remedy, { file: out });
}

async function checkOutput(path: string, out: string, target: Target): Promise<void> {
  const [input, output] = [path, out].map((file) => statusOf(file));
  if (output && input?.ino === output.ino && input.dev === output.dev) {
    throw new InputError("it is the input", "Choose another name", { file: out });
  }
  await checkTraceFile(out, target === "arrow");
}

async function* batchesOf({ threads }: MemoryTrace): AsyncGenerator<ThreadBatch> {
  for (const thread of threads) {
    const owner = { thread: thread.name, process: thread.process };
    yield { ...new BatchBuilder(0), ...owner };
    for await (const { length, kind, address, size, gap } of thread.open())
      yield { length, kind, address, size, gap, ...owner };
  }
}

function encodeArrow(trace: MemoryTrace, options: ConvertOptions): Encoding {
  // A trace that has been through the filter holds nothing more that it would take out.
  const filter = options.filter && !trace.filter ? new Filter(trace.names?.()) : undefined;
  const layout = filter || trace.filter ? "packed" : options.compress || trace.names ? "compressed" : "plain";
  let count = 0;
  async function* counted(): AsyncGenerator<ThreadBatch> {
    for await (const batch of filter?.apply(batchesOf(trace)) ?? batchesOf(trace)) {
      count += countReferences(batch);
      yield batch;
    }
  }
  return {
    chunks: encodeArrowTrace(
      counted(),
      () => ({ ...trace, filter: filter?.facts() ?? trace.filter }),
      layout,
    ),
    outcome: () => ({ count, unit: "references", losses: [] }),
  };
}

function encodeMemory(trace: MemoryTrace, target: Target, options: ConvertOptions): Encoding {
  if (target === "arrow") return encodeArrow(trace, options);
  const text = new TextTrace(trace, textLayouts[target](trace.threads));
  return {
    chunks: text.encode(),
    outcome: () => ({ count: text.references, unit: "references", losses: text.losses() }),
  };
}

function encodeSchedule(trace: SchedulingTrace, target: Target): Encoding {
  const file = trace.name;
  const count = trace.tasks.reduce((sum, { runs }) => sum + runs.length, 0);
  if (target !== "csv")
    throw new InputError(`${target} cannot hold a scheduling trace`, "Convert it to csv", { file });
  if (count === 0) throw new InputError("it holds no whole run of a task", "Record for longer", { file });
  const losses: [string, number][] = [
    ["switches that begin no run, such as those to an idle task", trace.switches - count],
    ["tasks with no whole run", trace.tasks.filter(({ runs }) => runs.length === 0).length],
  ];
  return { chunks: encodeScheduleCsv(trace), outcome: () => ({ count, unit: "runs", losses }) };
}

/** Writes the trace at `path` to `out`, whole or not at all. `-` is standard input or output. */
export async function convert(path: string, out: string, options: ConvertOptions = {}): Promise<Conversion> {
  const { signal, onProgress } = options;
  const to = targetOf(out, options.to);
  if (to !== "arrow" && options.filter)
    throw new InputError(
      `${to} cannot say that a trace is filtered`,
      "Filter it into an arrow trace, and convert that",
    );
  if (to !== "arrow" && options.compress)
    throw new InputError("only an arrow trace has record batches to compress", "End the name in .gz instead");
  if (out !== "-") await checkOutput(path, out, to);
  const own = await loadExtensions(options);
  const trace = await openTrace(path, { ...options, formats: own.formats, format: options.inputFormat });
  try {
    const { chunks, outcome } =
      trace.type === "memory" ? encodeMemory(trace, to, options) : encodeSchedule(trace, to);
    async function* watched(): AsyncGenerator<Uint8Array | string> {
      for await (const chunk of chunks) {
        onProgress?.({ stage: "converting", fraction: trace.type === "memory" ? trace.progress() : null });
        yield chunk;
      }
    }
    if (out === "-") await pipeline(watched(), process.stdout, { signal, end: false });
    else await writeTraceFile(out, watched(), signal);

    const { count, unit, losses } = outcome();
    const warnings = [
      ...own.warnings,
      ...trace.warnings(),
      ...[...trace.skipped()].map(([reason, skipped]) => `Skipped ${reason}: ${formatCount(skipped)}.`),
      ...losses
        .filter(([, lost]) => lost > 0)
        .map(([what, lost]) => `${to} cannot hold ${what}: ${formatCount(lost)}.`),
    ];
    if (trace.type === "memory" && to !== "arrow" && ["physical", "filtered"].includes(trace.addresses)) {
      warnings.push(`${to} cannot say that the addresses are ${trace.addresses}.`);
    }
    if (trace.type === "memory" && trace.filter && options.filter)
      warnings.push("The trace was filtered already, and is copied as it is.");
    return { from: trace.format, to, count, unit, warnings };
  } finally {
    await trace.close();
  }
}
