// Where a new task starts. Unlike a wake-up, this looks at the whole machine, so new threads spread over the caches.
import type { Domain } from "./domains.js";
import { Class, GroupState } from "./group-state.js";
import type { RunQueue } from "./run-queue.js";
import type { Task } from "./task.js";
import { NICE_0_WEIGHT } from "./weights.js";

/** Descends from `domain` to a CPU, each time into the idlest group. Ties stay with the parent. */
export function placeNewTask(task: Task, parent: RunQueue, domain: Domain): RunQueue {
  if (domain.groups.length === 0) return domain.queues[0];
  const isAllowed = ({ cpu }: RunQueue): boolean => task.mayRunOn(cpu);
  const states = domain.groups
    .filter(({ queues }) => queues.some(isAllowed))
    .map((group) => new GroupState(group, domain.margin, isAllowed));
  const local = states.find(({ group }) => group.queues.includes(parent));
  const [idlest] = states.filter((state) => state !== local).sort(idlestFirst);
  const chosen = local && !(idlest && isWorthLeaving(local, idlest, domain)) ? local : idlest;
  return placeNewTask(task, parent, chosen.group);
}

/** A new task is guessed to be like those on its CPU, but to use no more than half of what they leave. */
export function guessUtilisation({ weight }: Task, { utilisation, load }: RunQueue): number {
  const half = (1 - utilisation) / 2;
  return utilisation > 0 ? Math.min(half, (utilisation * weight) / (load + 1)) : half;
}

function idlestFirst(a: GroupState, b: GroupState): number {
  if (a.class !== b.class) return a.class - b.class;
  if (a.class !== Class.spare) return a.loadPerCpu - b.loadPerCpu;
  return b.idleCpus - a.idleCpus || a.utilisation - b.utilisation;
}

function isWorthLeaving(local: GroupState, idlest: GroupState, domain: Domain): boolean {
  if (local.class !== idlest.class) return local.class > idlest.class;
  if (local.class === Class.spare) {
    const difference = idlest.idleCpus - local.idleCpus;
    return difference > 0 && !domain.overlooks(difference, local.group, local.tasks);
  }
  const nodeBias = domain.spansNodes ? NICE_0_WEIGHT * (domain.margin - 1) : 0;
  return local.loadPerCpu > Math.max(domain.margin * idlest.loadPerCpu, idlest.loadPerCpu + nodeBias);
}
