// When each CPU balances: at intervals that grow with the domain, and whenever it is about to idle.
import { MS } from "../../base/units.js";
import type { Domain, Domains } from "./domains.js";
import type { Gathering } from "./gathering.js";
import { type Attempt, findImbalance, type Imbalance } from "./imbalance.js";
import { type Mover, mustForce, pull, takerOf } from "./pull.js";
import type { RunQueue } from "./run-queue.js";

/** A busy CPU balances this many times more rarely than an idle one. */
const BUSY_FACTOR = 16;
/** An interval goes on doubling up to here while affinity bars every move. */
const MAX_PINNED_INTERVAL_NS = 512 * MS;
/** For each CPU of the machine. */
const MAX_INTERVAL_NS = 100 * MS;

/** What one CPU remembers about one of its domains. */
interface Level {
  readonly domain: Domain;
  readonly local: Domain;
  intervalNs: number;
  lastTick: number;
  failures: number;
}

/** `pinned` is an imbalance that affinity keeps this CPU from mending. */
type Outcome = "unbalanced" | "balanced" | "pinned";

interface Surroundings extends Mover {
  /** A periodic balance has just measured `cache`. */
  measured(cache: Domain): void;
}

const shortestIntervalNs = ({ queues }: Domain): number => queues.length * MS;

export class Balancer {
  /** By CPU, from the smallest domain outwards. */
  private readonly levels: Level[][];

  constructor(
    private readonly domains: Domains,
    private readonly gathering: Gathering | null,
    private readonly tickNs: number,
    private readonly scheduler: Surroundings,
  ) {
    this.levels = domains.around.map((around) =>
      around.slice(1).map((domain, below) => {
        const intervalNs = shortestIntervalNs(domain);
        return { domain, local: around[below], intervalNs, lastTick: 0, failures: 0 };
      }),
    );
  }

  /** An idle CPU has no tick. It balances only when a busy one sees that there may be something to spread. */
  tick(ticks: number): void {
    const { queues, caches } = this.domains;
    const idlers = queues.filter(({ isIdle }) => isIdle);
    for (const queue of queues) if (!queue.isIdle) this.balanceDueLevels(queue, ticks);
    const isShared = (cache: Domain): boolean => cache.queues.filter(({ isIdle }) => !isIdle).length > 1;
    if (!this.anyoneWaits() && !caches.some(isShared)) return;
    for (const queue of idlers) if (queue.isIdle) this.balanceDueLevels(queue, ticks);
  }

  /** `queue` has nothing to run, and looks for a task in ever wider domains. */
  newlyIdle(queue: RunQueue): void {
    if (!this.anyoneWaits()) return;
    for (const level of this.levels[queue.cpu]) if (queue.isIdle) this.balance(queue, level, true);
  }

  private anyoneWaits(): boolean {
    return this.domains.queues.some(({ tasks }) => tasks.length > 1);
  }

  private balanceDueLevels(queue: RunQueue, ticks: number): void {
    for (const level of this.levels[queue.cpu]) {
      if (ticks < level.lastTick + this.intervalTicks(level, queue)) continue;
      level.lastTick = ticks;
      const { domain } = level;
      const isOurTurn = this.balancerOf(level) === queue;
      if (isOurTurn && domain === this.domains.cacheOf[queue.cpu]) this.scheduler.measured(domain);
      const outcome = isOurTurn ? this.balance(queue, level, false) : settle(level, "balanced");
      const shortestNs = shortestIntervalNs(domain);
      const doublesBelowNs = outcome === "pinned" ? MAX_PINNED_INTERVAL_NS : 0;
      if (outcome === "unbalanced") level.intervalNs = shortestNs;
      else if (level.intervalNs < Math.max(2 * shortestNs, doublesBelowNs)) level.intervalNs *= 2;
      if (!isOurTurn) return;
    }
  }

  /** A busy CPU takes a tick off, so that its domains do not all fall due together. */
  private intervalTicks({ intervalNs }: Level, { isIdle }: RunQueue): number {
    const ticks = isIdle
      ? Math.ceil(intervalNs / this.tickNs)
      : Math.ceil((BUSY_FACTOR * intervalNs) / this.tickNs) - 1;
    return Math.min(ticks, (MAX_INTERVAL_NS * this.levels.length) / this.tickNs);
  }

  /** One CPU balances for its whole group: the first on an idle core, or the first idle one, or the first. */
  private balancerOf({ local: { queues } }: Level): RunQueue {
    const { coreOf } = this.domains;
    return queues.find(({ cpu }) => coreOf[cpu].isIdle) ?? queues.find(({ isIdle }) => isIdle) ?? queues[0];
  }

  private balance(to: RunQueue, level: Level, isNewlyIdle: boolean): Outcome {
    const { domain, local, failures } = level;
    const attempt: Attempt = { to, domain, local, isNewlyIdle, failures, gathering: this.gathering };
    const pinned: RunQueue[] = [];
    for (;;) {
      const imbalance = findImbalance(attempt, pinned);
      if (!imbalance) return settle(level, pinned.length > 0 ? "pinned" : "balanced");
      const { tasks } = imbalance.from;
      if (tasks.length === 1 || tasks.some((task) => takerOf(task, attempt))) {
        return this.mend(level, attempt, imbalance);
      }
      domain.needsHelp = true;
      pinned.push(imbalance.from);
    }
  }

  private mend(level: Level, attempt: Attempt, imbalance: Imbalance): Outcome {
    const { to, isNewlyIdle } = attempt;
    const { moved, wasHindered, wasRefused } = pull(attempt, imbalance, this.scheduler);
    if (wasHindered) level.domain.needsHelp = true;
    if (moved > 0) level.failures = 0;
    // A CPU can fall idle very often, so those failures would soon force every cache-hot task across.
    else if (!isNewlyIdle && !wasRefused) level.failures++;
    if (moved > 0 || !mustForce(attempt, imbalance, level.failures)) return "unbalanced";

    const { current, tasks } = imbalance.from;
    if (current && !current.mayRunOn(to.cpu)) return "pinned";
    const forced = tasks.find((task) => task.mayRunOn(to.cpu));
    if (forced && forced.pushedTo === null) {
      this.scheduler.move(forced, to);
      level.failures = 0;
    }
    return "unbalanced";
  }
}

function settle(level: Level, outcome: Outcome): Outcome {
  level.failures = 0;
  if (outcome === "balanced") level.domain.needsHelp = false;
  return outcome;
}
