// Whether a CPU should pull work within a domain: how much, and from which CPU.
import type { Domain } from "./domains.js";
import type { Gathering } from "./gathering.js";
import { Class, GroupState } from "./group-state.js";
import type { RunQueue } from "./run-queue.js";

/** One CPU's look at one of its domains. */
export interface Attempt {
  readonly to: RunQueue;
  readonly domain: Domain;
  /** The group of `domain` that holds `to`. */
  readonly local: Domain;
  /** Whether `to` is about to idle, rather than balancing because its interval is over. */
  readonly isNewlyIdle: boolean;
  /** Periodic attempts in a row that found an imbalance and moved nothing. Each loosens the rules. */
  readonly failures: number;
  /** Null unless balancing is cache-aware. */
  readonly gathering: Gathering | null;
}

interface Amount {
  /** `drawnTasks` are tasks that prefer the puller's cache. */
  readonly unit: "tasks" | "drawnTasks" | "utilisation" | "load";
  readonly amount: number;
}

export interface Imbalance extends Amount {
  readonly from: RunQueue;
}

const ONE_TASK: Amount = { unit: "tasks", amount: 1 };

/** The CPUs in `ignored` are left out, because nothing on them may move. */
export function findImbalance(attempt: Attempt, ignored: readonly RunQueue[]): Imbalance | null {
  const counts = (queue: RunQueue): boolean => ignored.length === 0 || !ignored.includes(queue);
  const states = attempt.domain.groups.map((group) => classify(group, attempt, counts));
  const local = states.find(({ group }) => group === attempt.local) as GroupState;
  let busiest: GroupState | null = null;
  for (const state of states) {
    if (state !== local && state.runnableTasks > 0 && (!busiest || isBusier(state, busiest))) busiest = state;
  }
  if (!busiest) return null;
  const meanLoad = states.reduce((sum, { load }) => sum + load, 0) / attempt.domain.queues.length;
  const wanted = amountToPull(attempt, local, busiest, meanLoad);
  if (!wanted || wanted.amount <= 0) return null;

  let from: RunQueue | null = null;
  let most = 0;
  for (const queue of busiest.group.queues) {
    const offered = counts(queue) && queue.runnableCount > 0 ? offerOf(queue, wanted, attempt) : 0;
    if (offered <= most) continue;
    from = queue;
    most = offered;
  }
  return from && { unit: wanted.unit, amount: wanted.amount, from };
}

function classify(group: Domain, attempt: Attempt, counts: (queue: RunQueue) => boolean): GroupState {
  const { to, domain, local, failures, gathering } = attempt;
  const state = new GroupState(group, domain.margin, counts);
  if (group.needsHelp) state.raiseTo(Class.needsHelp);
  if (gathering && group !== local && domain.caches > 1 && failures <= domain.tries) {
    for (const queue of group.queues) if (counts(queue)) state.drawnTasks += gathering.countDrawn(queue, to);
    if (state.drawnTasks > 0 && gathering.welcomes(group.queues[0], to)) state.raiseTo(Class.drawnAway);
  }
  return state;
}

function isBusier(a: GroupState, b: GroupState): boolean {
  if (a.class !== b.class) return a.class > b.class;
  if (a.class === Class.overloaded) return a.loadPerCpu > b.loadPerCpu;
  if (a.class === Class.drawnAway) return a.drawnTasks > b.drawnTasks;
  return a.idleCpus === b.idleCpus ? a.tasks > b.tasks : a.idleCpus < b.idleCpus;
}

function amountToPull(attempt: Attempt, local: GroupState, busiest: GroupState, mean: number): Amount | null {
  const { to, domain } = attempt;
  if (busiest.class === Class.needsHelp) return ONE_TASK;
  if (local.class > busiest.class) return null;
  if (busiest.class === Class.drawnAway) {
    const hasRoom = local.class === Class.spare || (to.isIdle && local.idleCpus > busiest.idleCpus + 1);
    return hasRoom ? { unit: "drawnTasks", amount: 1 } : null;
  }
  if (local.class !== Class.spare) {
    return busiest.class === Class.overloaded ? evenLoads(local, busiest, mean, domain.margin) : null;
  }
  if (busiest.class === Class.overloaded && domain.caches > 1) {
    const room = local.cpus - local.utilisation;
    return room <= 0 && to.isIdle ? ONE_TASK : { unit: "utilisation", amount: room };
  }
  return to.isIdle ? evenCounts(local, busiest, domain) : null;
}

/** Neither group is taken past the mean, or the imbalance would only change sides. */
function evenLoads(local: GroupState, busiest: GroupState, mean: number, margin: number): Amount | null {
  if (local.class === Class.overloaded && busiest.loadPerCpu <= margin * local.loadPerCpu) return null;
  const amount = Math.min(busiest.load - mean * busiest.cpus, mean * local.cpus - local.load);
  // Less than one unit of load is rounding, where the kernel's whole numbers give 0.
  return { unit: "load", amount: Math.round(amount) };
}

/** This is the rule that parts two busy tasks on one cache. Groups of unequal size get tasks by their cores. */
function evenCounts(local: GroupState, busiest: GroupState, domain: Domain): Amount | null {
  const [ours, theirs] = [local.group.cores, busiest.group.cores];
  let difference = busiest.tasks - local.tasks;
  if (ours !== theirs) {
    const excess = Math.max(0, ours * busiest.tasks - theirs * local.tasks);
    difference = Math.floor((2 * excess) / (ours + theirs)) + 1;
    if (local.tasks === 0 && busiest.tasks > 1) difference = Math.max(difference, 2);
  }
  if (domain.overlooks(difference, local.group, local.tasks)) return null;
  return { unit: "tasks", amount: Math.floor(difference / 2) };
}

/** What `queue` has of the unit that is wanted. A lone task is no use to a pull of load or utilisation. */
function offerOf(queue: RunQueue, { unit, amount }: Amount, { gathering, to }: Attempt): number {
  const isAlone = queue.runnableCount === 1;
  if (unit === "tasks") return queue.runnableCount;
  if (unit === "drawnTasks") return gathering?.countDrawn(queue, to) ?? 0;
  if (unit === "utilisation") return isAlone ? 0 : queue.utilisation;
  return isAlone && queue.load > amount ? 0 : queue.load;
}
