// The VMs of a plan with their traces open: what every scheduler then replays alike.

import { basename } from "node:path";
import { checkProcessCount } from "../machine/paging.js";
import { sampleBitsOf } from "../machine/sampling.js";
import type { Topology } from "../machine/topology.js";
import { FILTER } from "../trace/filter.js";
import { machineWarnings } from "../trace/filter-warnings.js";
import { workloadSeed } from "../workloads/workload.js";
import type { Plan } from "./plan.js";
import { checkThreadCount, type Guest, processesOf } from "./process.js";
import type { Sources } from "./sources.js";
import { bindTasks } from "./tasks.js";
import type { SourcePlan, VmPlan } from "./vm-plan.js";

export async function openGuests(plan: Plan, sources: Sources): Promise<Guest[]> {
  const guests: Guest[] = [];
  let vcpus = 0;
  checkProcessCount(plan.vms.flatMap(({ sources }) => sources).length);
  sources.machine = plan.topology;
  if (plan.fast) prepareFast(plan.topology, sources);
  for (const [index, vm] of plan.vms.entries()) {
    const seedOf = (process: number): number => workloadSeed(plan.seed, index, process);
    const schedule = vm.sources.length === 1 ? await sources.schedule(vm.sources[0]) : undefined;
    const own = schedule
      ? await bindTasks(schedule, vm, sources, seedOf)
      : [await openGuest(vm, sources, seedOf)];
    for (const { processes } of own) for (const { threads } of processes) vcpus += threads.length;
    checkThreadCount(vcpus);
    guests.push(...own);
  }
  return withDistinctNames(guests);
}

function prepareFast(machine: Topology, sources: Sources): void {
  if (sampleBitsOf(machine) > 0) sources.filters = machineWarnings(FILTER, machine).length === 0;
  else sources.warn("The machine's caches are too small or too few to be sampled, so --fast has no effect.");
}

async function openGuest(vm: VmPlan, sources: Sources, seedOf: (process: number) => number): Promise<Guest> {
  if (vm.bindings.length > 0) {
    throw vm.origin
      .at("tasks")
      .error("only a scheduling trace has tasks", "Remove them, or give such a trace");
  }
  const processes = [];
  let name = vm.name;
  for (const [index, source] of vm.sources.entries()) {
    const program = await sources.program(source, seedOf(index));
    name ??= "workload" in source.input ? (program.name ?? defaultName(source)) : defaultName(source);
    processes.push(...processesOf(program, source));
  }
  return { name: name as string, settings: vm, processes };
}

function defaultName({ input }: SourcePlan): string {
  if ("workload" in input) return input.workload.definition.name;
  const [path] = [input.trace].flat();
  return path === "-" ? "stdin" : basename(path);
}

/** A name that the user chose must be unique. Any other gets a number if it is taken. */
function withDistinctNames(guests: readonly Guest[]): Guest[] {
  const isChosen = ({ name, settings }: Guest): boolean => name === settings.name;
  const taken = new Set<string>();
  for (const { name, settings } of guests.filter(isChosen)) {
    if (taken.has(name)) throw settings.origin.at("name").error(`two VMs are named ${name}`, "Rename one");
    taken.add(name);
  }
  const counts = new Map<string, number>();
  return guests.map((guest) => {
    if (isChosen(guest)) return guest;
    let [name, count] = [guest.name, counts.get(guest.name) ?? 1];
    while (taken.has(name)) name = `${guest.name}-${++count}`;
    counts.set(guest.name, count);
    taken.add(name);
    return { ...guest, name };
  });
}
