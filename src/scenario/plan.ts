// From scenarios, as written, to one plan with every name looked up and every default filled in.
import { dirname } from "node:path";
import { type Config, readConfig } from "../base/config-file.js";
import { pathFrom } from "../base/files.js";
import { isMapping, spelling } from "../base/letter-case.js";
import { Origin } from "../base/origin.js";
import { type Chosen, filesOf, located } from "../base/registry.js";
import { MS, US } from "../base/units.js";
import type { FrameKind } from "../machine/paging.js";
import { resolveMachine } from "../machine/resolve.js";
import type { Hardware } from "../machine/schema.js";
import { type Topology, toMachineFile } from "../machine/topology.js";
import type { HypervisorScheduler } from "../schedulers/hypervisor.js";
import { chooseScheduler, givenLabel } from "../schedulers/label.js";
import { schedulers } from "../schedulers/registry.js";
import type { TraceFormat } from "../trace/format.js";
import { workloads } from "../workloads/registry.js";
import type { Definitions } from "./extensions/exports.js";
import { type Extensions, extensionsOf, loadExtensions, type ModuleOptions } from "./extensions/load.js";
import { modulePaths, type ParsedScenario, type Scenario, scenarioSchema } from "./scenario.js";
import { describeVm, planVm, sourcesOf, type VmPlan } from "./vm-plan.js";

export const DEFAULT_SCHEDULERS: readonly string[] = ["credit", "region"];

export type { Extensions };

/** A user's own definitions, as objects or in modules. */
export interface OwnOptions extends Definitions, ModuleOptions {}

/** A scenario file, or the flags of a command. Its paths are relative to `folder`. */
export interface ScenarioPart extends Config {
  readonly folder: string;
}

export interface Plan {
  readonly hardware: Hardware;
  readonly topology: Topology;
  readonly vms: readonly VmPlan[];
  readonly schedulers: readonly Chosen<HypervisorScheduler>[];
  readonly formats: readonly TraceFormat[];
  readonly extensions: Extensions;
  readonly durationNs: number | null;
  readonly warmupNs: number;
  /** Of each VM, all its threads together. The warm-up is given in time or in instructions, never in both. */
  readonly instructions: number | null;
  readonly warmupInstructions: number;
  readonly loop: boolean;
  readonly seed: number;
  readonly frames: FrameKind;
  /** Whether the results may be estimates, for the sake of speed. */
  readonly fast: boolean;
  readonly quantumNs: number;
  readonly intervalNs: number;
  readonly scheduleWindow: { readonly startNs: number; readonly endNs: number } | null;
  readonly warnings: readonly string[];
}

/** A path is read as a scenario file. */
export function partOf(scenario: Scenario | string): ScenarioPart {
  if (typeof scenario === "string") return { ...readConfig(scenario), folder: dirname(scenario) };
  return { value: scenario, origin: new Origin(), folder: "." };
}

/** The modules that a scenario names. They are needed before the rest of it can be checked. */
export function modulesOf({ value, origin, folder }: ScenarioPart): string[] {
  const key = isMapping(value) ? spelling(Object.keys(value), "extensions") : undefined;
  const paths = key && origin.at("extensions").parse(modulePaths, (value as Record<string, unknown>)[key]);
  return [paths ?? []].flat().map((path) => pathFrom(folder, path));
}

/** As `makePlan`, with the modules of the parts and of the options loaded. */
export async function loadPlan(parts: readonly ScenarioPart[], options: OwnOptions = {}): Promise<Plan> {
  return makePlan(parts, await loadExtensions(options, parts.flatMap(modulesOf)));
}

/** The parts' VMs run together. For any other key, the last part that sets it wins. */
export function makePlan(parts: readonly ScenarioPart[], extensions: Extensions = extensionsOf()): Plan {
  const parsed = parts.map((part) => ({ ...part, keys: part.origin.parse(scenarioSchema, part.value) }));
  const warnings = [...parts.flatMap((part) => part.warnings ?? []), ...extensions.warnings];
  const setting = <Key extends keyof ParsedScenario>(key: Key) => {
    const setters = parsed.filter(({ keys }) => keys[key] !== undefined);
    const { keys, origin, folder } = setters.at(-1) ?? parsed[0];
    const differs = setters.some((other) => JSON.stringify(other.keys[key]) !== JSON.stringify(keys[key]));
    if (differs && origin.file)
      warnings.push(`The scenarios differ in ${key}; that of ${origin.file} is used.`);
    return { value: keys[key], origin: origin.at(key), folder };
  };

  // Identity frames are for comparing counts with those of other simulators, which have caches alone.
  const frames = setting("frames").value;
  const hardware = setting("hardware").value ?? (frames === "identity" ? "ideal" : "real");
  const machine = setting("machine");
  const topology = resolveMachine(machine.value, machine.origin, machine.folder, hardware);
  const knownWorkloads = [...extensions.workloads, ...workloads];
  const vms = parsed.flatMap(({ keys, origin, folder }) =>
    (keys.vms ?? []).map((vm, index) =>
      planVm(vm, origin.at("vms", index), {
        folder,
        topology,
        workloads: knownWorkloads,
        formats: extensions.formats,
      }),
    ),
  );
  if (vms.length === 0) {
    throw parsed[0].origin.error(
      "there is nothing to replay",
      "Give a trace, a workload with -w, or a scenario with vms",
    );
  }

  const [duration, warmup, loop, window] = [
    setting("duration"),
    setting("warmup"),
    setting("loop"),
    setting("schedule"),
  ];
  if (duration.value !== undefined && (warmup.value ?? 0) >= duration.value) {
    throw warmup.origin.error(
      "it leaves nothing to be measured",
      "Give a longer duration, which includes the warm-up",
    );
  }
  const [instructions, warmupInstructions] = [
    setting("instructions").value,
    setting("warmupInstructions").value,
  ];
  if (warmup.value && (instructions || warmupInstructions)) {
    throw warmup.origin.error(
      "each scheduler would reach another instruction in that time",
      "Give the warm-up in instructions only, with --warmup-instructions or warmupInstructions",
    );
  }
  if (loop.value && duration.value === undefined && instructions === undefined)
    throw loop.origin.error("it would never end", "Give a duration too, or a number of instructions");
  if (window.value && window.value.end <= window.value.start) {
    throw window.origin.error("the window is empty", "Give an end after the start");
  }

  const specs = setting("schedulers");
  const knownSchedulers = [...extensions.schedulers, ...schedulers];
  const chosen = (specs.value ?? DEFAULT_SCHEDULERS).map((spec, index) =>
    located(
      chooseScheduler<HypervisorScheduler>(knownSchedulers, spec, specs.origin.at(index)),
      specs.folder,
    ),
  );
  const twice = chosen.find(({ label }, index) => chosen.findIndex((other) => other.label === label) < index);
  if (twice && chosen.some(({ label, spec }) => label === twice.label && givenLabel(spec) !== undefined)) {
    throw specs.origin.error(`two are labelled ${twice.label}`, "Give each a label of its own");
  }
  if (twice) throw specs.origin.error(`${twice.label} is listed twice`, "Keep one");

  return {
    hardware,
    topology,
    vms,
    schedulers: chosen,
    formats: extensions.formats,
    extensions,
    durationNs: duration.value ?? null,
    warmupNs: warmup.value ?? 0,
    instructions: instructions ?? null,
    warmupInstructions: warmupInstructions ?? 0,
    loop: loop.value ?? false,
    seed: setting("seed").value ?? 1,
    frames: frames ?? (hardware === "real" ? "random" : "sequential"),
    fast: setting("fast").value ?? false,
    quantumNs: setting("quantum").value ?? 10 * US,
    intervalNs: setting("interval").value ?? 100 * MS,
    scheduleWindow: window.value ? { startNs: window.value.start, endNs: window.value.end } : null,
    warnings,
  };
}

/** The plan as a scenario that leaves nothing to defaults. Replaying it gives the same results. */
export function resolvedScenario(plan: Plan): Scenario {
  const time = (ns: number): string => (ns % MS === 0 ? `${ns / MS}ms` : `${ns}ns`);
  const window = plan.scheduleWindow;
  const { modules } = plan.extensions;
  return {
    extensions: modules.length > 0 ? modules.map(({ path }) => path) : undefined,
    machine: toMachineFile(plan.topology),
    hardware: plan.hardware,
    vms: plan.vms.map(describeVm),
    schedulers: plan.schedulers.map(({ spec }) => spec),
    duration: plan.durationNs === null ? undefined : time(plan.durationNs),
    warmup: time(plan.warmupNs),
    instructions: plan.instructions ?? undefined,
    warmupInstructions: plan.warmupInstructions || undefined,
    loop: plan.loop,
    seed: plan.seed,
    frames: plan.frames,
    fast: plan.fast || undefined,
    quantum: time(plan.quantumNs),
    interval: time(plan.intervalNs),
    schedule: window ? { start: time(window.startNs), end: time(window.endNs) } : undefined,
  };
}

/** The traces and other files that the plan's VMs and schedulers read, each once. */
export function inputPaths(plan: Plan): string[] {
  const ofVms = plan.vms.flatMap(sourcesOf).flatMap(({ files }) => files);
  return [...new Set([...ofVms, ...plan.schedulers.flatMap(filesOf)])];
}
