// Which tasks a balancing CPU takes, once it has found an imbalance.
import { US } from "../../base/units.js";
import type { Attempt, Imbalance } from "./imbalance.js";
import type { RunQueue } from "./run-queue.js";
import type { Task } from "./task.js";

/** A task that ran less than this long ago is taken to have its data in its CPU's caches still. */
const CACHE_HOT_NS = 500 * US;

export interface Mover {
  readonly nowNs: number;
  /** A running task moves as soon as its CPU has let go of it. */
  move(task: Task, to: RunQueue): void;
}

export interface Haul {
  moved: number;
  /** Affinity barred a task from the puller, and some of the imbalance is left. */
  wasHindered: boolean;
  /** A task was left because it prefers its cache. That is as intended, so it is no failure. */
  wasRefused: boolean;
}

/** The CPU that can take `task`: the puller, or on a periodic attempt another CPU of its group. */
export function takerOf(task: Task, { to, local, isNewlyIdle }: Attempt): RunQueue | undefined {
  if (task.mayRunOn(to.cpu)) return to;
  return isNewlyIdle ? undefined : local.queues.find(({ cpu }) => task.mayRunOn(cpu));
}

/** Takes waiting tasks, the one that has waited longest first, until the imbalance is made up. */
export function pull(attempt: Attempt, { from, unit, amount }: Imbalance, mover: Mover): Haul {
  const { to, domain, failures, gathering, isNewlyIdle } = attempt;
  const haul: Haul = { moved: 0, wasHindered: false, wasRefused: false };
  const isPatient = failures <= domain.tries;
  let left = amount;
  for (const task of [...from.tasks]) {
    if (left <= 0 || from.tasks.length <= 1 || (isNewlyIdle && haul.moved > 0)) break;
    // A delayed task would not run anywhere, but its load still counts.
    if (task.state === "delayed" && unit !== "load") continue;
    // A task in debt would have to wait at the other CPU too.
    if (failures === 0 && !to.isIdle && !from.isEligible(task)) continue;
    const taker = takerOf(task, attempt);
    if (taker !== to) haul.wasHindered = true;
    if (!taker || task.state === "running") continue;
    if (gathering && isPatient) {
      const isRefused = gathering.refuses(task, from, taker);
      if (isRefused && unit !== "drawnTasks") haul.wasRefused = true;
      if (isRefused || (unit === "drawnTasks" && !gathering.prefers(task, taker))) continue;
    }
    if (isPatient && domain.cores > 1 && mover.nowNs - task.lastRanNs < CACHE_HOT_NS) continue;
    // Each failure halves the size that a task is taken to have, so that in the end a large one moves.
    const size = sizeOf(task, unit);
    if (size / 2 ** failures > left) continue;
    mover.move(task, taker);
    haul.moved++;
    left -= size;
  }
  haul.wasHindered &&= left > 0;
  return haul;
}

/** Whether to interrupt the other CPU and take a task by force: an active balance. */
export function mustForce(
  { to, domain, gathering }: Attempt,
  { from, unit }: Imbalance,
  failures: number,
): boolean {
  if (gathering?.shields(from, to)) return false;
  return unit === "drawnTasks" || (unit === "tasks" && failures > domain.tries + 2);
}

function sizeOf(task: Task, unit: Imbalance["unit"]): number {
  if (unit === "load") return Math.max(Math.round(task.load), 1);
  return unit === "utilisation" ? task.averages.utilisation : 1;
}
