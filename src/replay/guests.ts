// The VMs of a plan with their traces open: what every scheduler then replays alike.
import { basename } from "node:path";
import { InputError } from "../base/errors.js";
import { deriveSeed } from "../base/random.js";
import { formatCount } from "../base/units.js";
import type { Plan } from "./plan.js";
import { type Guest, processesOf } from "./process.js";
import { MAX_VCPUS } from "./scenario.js";
import type { Sources } from "./sources.js";
import { bindTasks } from "./tasks.js";
import type { SourcePlan, VmPlan } from "./vm-plan.js";

export async function openGuests(plan: Plan, sources: Sources): Promise<Guest[]> {
  const guests: Guest[] = [];
  for (const [index, vm] of plan.vms.entries()) {
    const seedOf = (process: number): number => deriveSeed(plan.seed, "workload", index, process);
    const schedule = vm.sources.length === 1 ? await sources.schedule(vm.sources[0]) : undefined;
    if (schedule) guests.push(...(await bindTasks(schedule, vm, sources, seedOf)));
    else guests.push(await openGuest(vm, sources, seedOf));
  }
  const vcpus = guests.flatMap(({ processes }) => processes.flatMap(({ threads }) => threads)).length;
  if (vcpus > MAX_VCPUS) {
    throw new InputError(
      `there are ${formatCount(vcpus)} threads, over the limit of ${MAX_VCPUS}`,
      "Replay fewer",
    );
  }
  return withDistinctNames(guests);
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
  return input.trace === "-" ? "stdin" : basename(input.trace);
}

/** A name that the user chose must be unique. Any other gets a number if it is taken. */
function withDistinctNames(guests: readonly Guest[]): Guest[] {
  const isChosen = ({ name, settings }: Guest): boolean => name === settings.name;
  const taken = new Set<string>();
  for (const { name, settings } of guests.filter(isChosen)) {
    if (taken.has(name)) throw settings.origin.at("name").error(`two VMs are named ${name}`, "Rename one");
    taken.add(name);
  }
  return guests.map((guest) => {
    if (isChosen(guest)) return guest;
    let name = guest.name;
    for (let count = 2; taken.has(name); count++) name = `${guest.name}-${count}`;
    taken.add(name);
    return { ...guest, name };
  });
}
