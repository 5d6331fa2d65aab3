// One entry of a scenario's `vms`, checked, with its workloads looked up and its paths joined.
import { range } from "../base/collections.js";
import { pathFrom } from "../base/files.js";
import type { Origin } from "../base/origin.js";
import { type Chosen, choose, filesOf, located, type Spec, splitSpec } from "../base/registry.js";
import type { Topology } from "../machine/topology.js";
import { DEFAULT_VM_WEIGHT, vmWeightOfNice } from "../schedulers/linux/weights.js";
import type { TraceFormat } from "../trace/format.js";
import { type AddressRange, describeRange } from "../trace/program.js";
import type { Workload } from "../workloads/workload.js";
import type { ParsedSource, ParsedVm, Scenario } from "./scenario.js";

/** A trace or a workload, and what the scenario says of it. */
export interface SourcePlan {
  readonly input:
    | { readonly trace: string | string[]; readonly format?: Spec }
    | { readonly workload: Chosen<Workload> };
  readonly cpi?: number;
  readonly mlp?: number;
  readonly ranges: readonly AddressRange[];
  /** Every file that it reads. */
  readonly files: readonly string[];
  readonly origin: Origin;
}

/** Without a name or an id, it takes every task. */
export interface BindingPlan {
  readonly name?: string;
  readonly id?: string;
  readonly source: SourcePlan;
}

export interface VmPlan extends Pick<ParsedVm, "name" | "nice" | "cap" | "wayMask" | "cpu"> {
  readonly weight: number;
  readonly affinity: readonly number[];
  readonly sources: readonly SourcePlan[];
  readonly bindings: readonly BindingPlan[];
  readonly origin: Origin;
}

interface Surroundings {
  readonly folder: string;
  readonly topology: Topology;
  readonly workloads: readonly Workload[];
  /** The user's own. */
  readonly formats: readonly TraceFormat[];
}

const SOURCE_KEYS = ["trace", "format", "workload", "cpi", "mlp", "ranges"] as const;

export function planVm(vm: ParsedVm, origin: Origin, around: Surroundings): VmPlan {
  const { name, nice, cap, wayMask, cpu, processes, tasks = [] } = vm;
  if (nice !== undefined && vm.weight !== undefined) {
    throw origin.at("nice").error("it cannot stand beside weight", "Give the share by one of the two");
  }
  const weight = nice === undefined ? (vm.weight ?? DEFAULT_VM_WEIGHT) : vmWeightOfNice(nice);
  const listed = vm.affinity ?? range(around.topology.cpus);
  const affinity = [...new Set(listed)].sort((a, b) => a - b);
  const absent = affinity.find((id) => id >= around.topology.cpus);
  if (absent !== undefined) {
    throw origin
      .at("affinity")
      .error(`the machine has no CPU ${absent}`, `Give CPUs from 0 to ${around.topology.cpus - 1}`);
  }
  if (cpu !== undefined && !affinity.includes(cpu)) {
    throw origin.at("cpu").error(`the VM cannot run on CPU ${cpu}`, `Give one of: ${affinity.join(", ")}`);
  }
  if (wayMask !== undefined) checkWayMask(wayMask, around.topology, origin.at("wayMask"));
  const stray = processes && SOURCE_KEYS.find((key) => vm[key] !== undefined);
  if (stray) throw origin.at(stray).error("it cannot stand beside processes", "Move it into a process");

  const sources = processes
    ? processes.map((process, index) => planSource(process, origin.at("processes", index), around))
    : [planSource(vm, origin, around)];
  const bindings = tasks.map((task, index) => ({
    name: task.name,
    id: task.id,
    source: planSource(task, origin.at("tasks", index), around),
  }));
  return { name, weight, nice, cap, wayMask, cpu, affinity, sources, bindings, origin };
}

/** The most ways that a mask, and so a cache with one, can have. */
const MASK_BITS = 32;

function checkWayMask(mask: number, { levels }: Topology, origin: Origin): void {
  const { name, replacement, instances } = levels[levels.length - 1];
  const wayCounts = instances.map(({ ways }) => ways);
  if (replacement === "region")
    throw origin.error(`${name} replaces by region`, "Give it another replacement");
  if (Math.max(...wayCounts) > MASK_BITS)
    throw origin.error(`${name} has over ${MASK_BITS} ways`, "Give it fewer, or remove the mask");
  const ways = Math.min(...wayCounts);
  if (mask >= 2 ** ways)
    throw origin.error(
      `${name} has only ${ways} ways`,
      `Give a mask within 0x${(2 ** ways - 1).toString(16)}`,
    );
}

/** Any other format is looked up when its trace is opened. */
function formatWithFiles(
  spec: Spec,
  origin: Origin,
  { formats, folder }: Surroundings,
): Chosen<TraceFormat> | undefined {
  const isNamed = ({ name, files }: TraceFormat): boolean =>
    files !== undefined && name.toLowerCase() === splitSpec(spec, origin).name.toLowerCase();
  return formats.some(isNamed) ? located(choose("format", formats, spec, origin), folder) : undefined;
}

function planSource(source: ParsedSource, origin: Origin, around: Surroundings): SourcePlan {
  const { folder, workloads } = around;
  const { trace, format, workload, cpi, mlp, ranges = [] } = source;
  const locate = (path: string): string => pathFrom(folder, path);
  const empty = ranges.findIndex(({ start, end }) => end <= start);
  if (empty >= 0) throw origin.at("ranges", empty).error("the range is empty", "Give an end above the start");

  const common = { cpi, mlp, ranges, origin };
  if (trace !== undefined && workload === undefined) {
    const files = [trace].flat().map(locate);
    const own = format && formatWithFiles(format, origin.at("format"), around);
    const input = { trace: Array.isArray(trace) ? files : files[0], format: own ? own.spec : format };
    return { ...common, input, files: [...files, ...(own ? filesOf(own) : [])] };
  }
  if (workload === undefined || trace !== undefined) {
    throw origin.error("it needs a trace or a workload", "Give exactly one of the two");
  }
  if (format !== undefined) throw origin.at("format").error("a workload has no format", "Remove it");

  const chosen = located(choose("workload", workloads, workload, origin.at("workload")), folder);
  return { ...common, input: { workload: chosen }, files: filesOf(chosen) };
}

export function sourcesOf(vm: VmPlan): SourcePlan[] {
  return [...vm.sources, ...vm.bindings.map(({ source }) => source)];
}

type VmKeys = NonNullable<Scenario["vms"]>[number];

function describeSource({ input, cpi, mlp, ranges }: SourcePlan): Pick<VmKeys, (typeof SOURCE_KEYS)[number]> {
  const described = ranges.map(describeRange);
  const what = "workload" in input ? { workload: input.workload.spec } : input;
  return { ...what, cpi, mlp, ranges: ranges.length > 0 ? described : undefined };
}

/** The plan as scenario keys again. */
export function describeVm({
  name,
  weight,
  nice,
  cap,
  wayMask,
  cpu,
  affinity,
  sources,
  bindings,
}: VmPlan): VmKeys {
  const what = sources.length === 1 ? describeSource(sources[0]) : { processes: sources.map(describeSource) };
  const tasks = bindings.map(({ source, ...match }) => ({ ...match, ...describeSource(source) }));
  return {
    name,
    ...(nice === undefined ? { weight } : { nice }),
    cap,
    wayMask: wayMask === undefined ? undefined : `0x${wayMask.toString(16)}`,
    cpu,
    affinity: [...affinity],
    ...what,
    tasks: tasks.length > 0 ? tasks : undefined,
  };
}
