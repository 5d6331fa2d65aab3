import { formatCount } from "../base/units.js";
import type { Topology } from "../machine/topology.js";
import { filterWarnings } from "../trace/filter-warnings.js";
import type { TraceFormat } from "../trace/format.js";
import type { Program } from "../trace/program.js";
import { filteredCopyOf } from "../trace/reading/filtered-copies.js";
import { openTrace } from "../trace/reading/open.js";
import type { SpareCores } from "../trace/reading/spare-core.js";
import { canBeThinned, thinned } from "../trace/reading/thinned.js";
import { openThreadFiles } from "../trace/reading/thread-files.js";
import { FILTERED_WARNING, type SchedulingTrace, type Trace } from "../trace/trace.js";
import type { SourcePlan } from "./vm-plan.js";

/** Opens each trace of a replay once, however many VMs use it, and gathers what the readers have to say. */
export class Sources {
  /** The one that the traces are replayed on. */
  machine?: Topology;
  /** Whether traces are filtered as they are read, where that suits them and the machine. */
  filters = false;
  private readonly traces = new Map<string, Trace>();
  private readonly notes = new Set<string>();
  private readonly cores: SpareCores;

  constructor(
    private readonly formats: readonly TraceFormat[],
    private readonly signal?: AbortSignal,
    readerThreads = 0,
  ) {
    this.cores = { spare: readerThreads };
  }

  /** The source's scheduling trace, if that is what it is. */
  async schedule({ input }: SourcePlan): Promise<SchedulingTrace | undefined> {
    const trace = "trace" in input ? await this.open(input) : undefined;
    return trace?.type === "scheduling" ? trace : undefined;
  }

  async program({ input, origin }: SourcePlan, seed: number): Promise<Program> {
    if ("workload" in input) {
      const { definition, options } = input.workload;
      const program = definition.create(options, seed);
      if (program.threads.length > 0) return program;
      throw origin.at("workload").error(`${definition.name} has no threads`, "Give it at least one");
    }
    const trace = await this.open(input);
    if (trace.type === "memory") return trace;
    throw origin
      .at("trace")
      .error(`${trace.name} is a scheduling trace`, "Make it the only trace of an entry of vms");
  }

  warn(message: string): void {
    this.notes.add(message);
  }

  /** How far the slowest memory trace has been read, or null if that cannot be told. */
  progress(): number | null {
    const fractions = [...this.traces.values()].flatMap(
      (trace) => (trace.type === "memory" && trace.progress()) || [],
    );
    return fractions.length > 0 ? Math.min(...fractions) : null;
  }

  warnings(): string[] {
    const ofTraces = [...this.traces.values()].flatMap((trace) => [
      ...trace.warnings().map((warning) => `${trace.name}: ${warning}`),
      ...Array.from(
        trace.skipped(),
        ([reason, count]) => `${trace.name}: skipped ${reason}: ${formatCount(count)}.`,
      ),
      ...(trace.type === "memory" && trace.addresses === "filtered"
        ? [`${trace.name}: ${FILTERED_WARNING}`]
        : []),
      ...(trace.type === "memory" && trace.filter
        ? filterWarnings(trace.filter, this.machine).map((warning) => `${trace.name}: ${warning}`)
        : []),
    ]);
    return [...ofTraces, ...this.notes];
  }

  async close(): Promise<void> {
    for (const trace of this.traces.values()) await trace.close();
  }

  private async open({
    trace: path,
    format,
  }: Extract<SourcePlan["input"], { trace: unknown }>): Promise<Trace> {
    const key = JSON.stringify([path, format]);
    const options = { format, formats: this.formats, signal: this.signal, cores: this.cores };
    const known = this.traces.get(key);
    if (known) return known;
    let trace = await (Array.isArray(path) ? openThreadFiles(path, options) : openTrace(path, options));
    if (this.filters && trace.type === "memory" && canBeThinned(trace)) {
      // A user's format may be another one in the next run.
      const isKept = !Array.isArray(path) && this.formats.length === 0;
      trace = thinned(trace, isKept ? filteredCopyOf(path, key) : undefined);
    }
    this.traces.set(key, trace);
    return trace;
  }
}
