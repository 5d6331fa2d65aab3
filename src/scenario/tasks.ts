// Makes VMs of a scheduling trace: one for each process or domain, with its tasks as VCPUs.
import { groupBy } from "../base/collections.js";
import { choose } from "../base/registry.js";
import type { Task } from "../trace/scheduling/format.js";
import type { SchedulingTrace } from "../trace/trace.js";
import { workloads } from "../workloads/registry.js";
import { checkThreadCount, type Guest, type Process, processesOf } from "./process.js";
import type { Sources } from "./sources.js";
import type { BindingPlan, SourcePlan, VmPlan } from "./vm-plan.js";

/** A light program that fits any last-level cache, so that an unbound task is mostly CPU demand. */
const DEFAULT_WORKLOAD = "memlat:regions=1,size=256KiB,work=100";

function matches({ name, id }: BindingPlan, task: Task): boolean {
  return (
    (name === undefined || name === task.name) && (id === undefined || id === task.id || id === task.group)
  );
}

function nameOf({ name, id }: Task): string {
  return name === id ? id : `${name}-${id}`;
}

export async function bindTasks(
  trace: SchedulingTrace,
  vm: VmPlan,
  sources: Sources,
  seedOf: (process: number) => number,
): Promise<Guest[]> {
  const tasks = trace.tasks.filter(({ runs }) => runs.length > 0);
  checkThreadCount(tasks.length);
  check(trace, tasks, vm, sources);
  const workload = choose("workload", workloads, DEFAULT_WORKLOAD);
  const unbound: SourcePlan = { ...vm.sources[0], input: { workload } };
  // What the entry says of timing and ranges holds for every task, unless its binding says otherwise.
  const inherited = vm.bindings.map(({ source }) => ({
    ...source,
    cpi: source.cpi ?? unbound.cpi,
    mlp: source.mlp ?? unbound.mlp,
    ranges: [...source.ranges, ...unbound.ranges],
  }));
  const sourceOf = (task: Task): SourcePlan =>
    inherited[vm.bindings.findIndex((each) => matches(each, task))] ?? unbound;
  const unboundCount = tasks.filter((task) => sourceOf(task) === unbound).length;
  if (unboundCount > 0) {
    sources.warn(
      `${trace.name} holds no memory references, so ${unboundCount} of its ${tasks.length} tasks run the default ` +
        `workload, ${DEFAULT_WORKLOAD}. Bind them with \`tasks\` in a scenario.`,
    );
  }

  const guests: Guest[] = [];
  let copies = 0;
  for (const [group, members] of groupBy(tasks, (task) => task.group)) {
    const processes: Process[] = [];
    // The tasks take the program's threads in turn, and a further copy of it when those run out.
    for (const [source, waiting] of groupBy(members, sourceOf)) {
      while (waiting.length > 0) {
        for (const process of processesOf(await sources.program(source, seedOf(copies++)), source)) {
          const bound = waiting.splice(0, process.threads.length);
          const threads = bound.map((task, index) => ({
            ...process.threads[index],
            name: nameOf(task),
            task,
          }));
          if (bound.length > 0) processes.push({ ...process, threads, endless: false });
          if (bound.length < process.threads.length) {
            sources.warn(
              `${trace.name}: ${group} has fewer tasks than its program has threads; the rest do not run.`,
            );
          }
        }
      }
    }
    const leader = members.find(({ id }) => id === group);
    const name = leader ? nameOf(leader) : group;
    guests.push({ name: vm.name ? `${vm.name}/${name}` : name, settings: vm, processes });
  }
  return guests;
}

function check(trace: SchedulingTrace, tasks: readonly Task[], vm: VmPlan, sources: Sources): void {
  if (tasks.length === 0) {
    throw vm.origin.error(`no task of ${trace.name} both starts and stops running`, "Record a longer trace");
  }
  const idle = trace.tasks.length - tasks.length;
  if (idle > 0)
    sources.warn(`${trace.name}: left out tasks that never both start and stop running: ${idle}.`);
  const used = new Set(tasks.map((task) => vm.bindings.find((each) => matches(each, task))));
  const unused = vm.bindings.find((binding) => !used.has(binding));
  if (unused) {
    throw unused.source.origin.error(
      "it binds no task",
      `See the names and ids with \`regionsim inspect ${trace.name}\``,
    );
  }
}
