// Linux's fair scheduler, as of 7.2. This file moves tasks between their states; the rules are in those beside it.
import { InputError } from "../../base/errors.js";
import { US } from "../../base/units.js";
import type { BaseDefinition, BaseScheduler } from "../base-scheduler.js";
import type { Hypervisor } from "../hypervisor.js";
import type { Dispatch, Vcpu } from "../scheduler.js";
import { Balancer } from "./balancer.js";
import { Domains } from "./domains.js";
import { Gathering } from "./gathering.js";
import { leastBusy } from "./layer-placement.js";
import { baseSliceNs, type LinuxOptions, linuxOptions } from "./options.js";
import { PreferredCaches } from "./preferred-cache.js";
import { Quota } from "./quota.js";
import { RunQueue } from "./run-queue.js";
import { guessUtilisation, placeNewTask } from "./start-placement.js";
import { Task } from "./task.js";
import { WakePlacement } from "./wake-placement.js";

/** The precise timer is never set for less than this. */
const MIN_TIMER_NS = 10 * US;

class Linux implements BaseScheduler {
  /** By VCPU. */
  private readonly tasks: Task[];
  /** By CPU. */
  private readonly queues: RunQueue[];
  /** By VM; null without a cap. */
  private readonly quotas: (Quota | null)[];
  private readonly domains: Domains;
  private readonly wakePlacement: WakePlacement;
  private readonly preferences: PreferredCaches | null;
  private readonly balancer: Balancer;
  private ticks = 0;

  constructor(
    private readonly host: Hypervisor,
    private readonly options: LinuxOptions,
  ) {
    this.tasks = createTasks(host, options);
    this.queues = host.cpus.map(({ id }) => new RunQueue(id, host, options.tick));
    this.quotas = host.vms.map(({ cap }) => (cap > 0 ? new Quota((options.quotaPeriod * cap) / 100) : null));
    this.domains = new Domains(host.cpus, this.queues, options.numa);
    this.wakePlacement = new WakePlacement(this.tasks, this.domains, host);
    this.preferences = createPreferences(host, this.domains, options);
    const gathering = this.preferences && new Gathering(this.preferences, this.domains);
    this.balancer = new Balancer(this.domains, gathering, options.tick, {
      get nowNs(): number {
        return host.nowNs;
      },
      move: (task, to) => this.move(task, to),
      measured: (cache) => this.wakePlacement.limitSearch(cache),
    });
    host.every(options.tick, () => this.tick());
    if (this.quotas.some(Boolean)) host.every(options.quotaPeriod, () => this.refillQuotas());
  }

  wake(vcpu: Vcpu, wakerCpu: number | null): void {
    const task = this.tasks[vcpu.id];
    if (task.state === "absent") {
      this.start(task);
    } else if (task.state === "asleep") {
      this.settleAt(
        task,
        this.wakePlacement.place(task, wakerCpu === null ? null : this.queues[wakerCpu].current),
      );
      this.enqueue(task);
    } else if (task.state === "delayed") {
      // It never left its queue, so no CPU is chosen for it.
      const queue = this.queues[task.cpu];
      this.charge(queue);
      queue.revive(task);
      this.offerCpu(task, false);
    }
  }

  pick(cpu: number): Dispatch | null {
    const queue = this.queues[cpu];
    this.charge(queue);
    if (queue.current) this.letGoIfLeaving(queue.current, queue);
    if (queue.mustChoose || !queue.current) this.choose(queue);
    if (!queue.current) {
      this.balancer.newlyIdle(queue);
      this.choose(queue);
    }
    const task = queue.current;
    if (!task) return null;
    task.targets = null;
    if (!this.options.preciseTimer || queue.tasks.length === 1) return { vcpu: task.vcpu };
    const sliceNs = Math.ceil(task.toReal(task.deadline - task.vruntime));
    return { vcpu: task.vcpu, sliceNs: Math.max(sliceNs, MIN_TIMER_NS) };
  }

  /** A move is a change of affinity like any other: the task keeps its lag, and preempts only by the usual rule. */
  moveTo(vcpu: Vcpu, cpus: readonly number[]): void {
    const task = this.tasks[vcpu.id];
    task.targets = cpus;
    if (task.state === "running") this.host.reschedule(task.cpu);
    this.moveIfBarred(task);
  }

  confine(vcpu: Vcpu, cpus: readonly number[]): void {
    const task = this.tasks[vcpu.id];
    task.affinity = cpus;
    task.targets = null;
    this.moveIfBarred(task);
  }

  homeOf(vcpu: Vcpu): number {
    return this.tasks[vcpu.id].cpu;
  }

  isParked(vcpu: Vcpu): boolean {
    return this.tasks[vcpu.id].state === "throttled";
  }

  /** Stock Linux would leave a cache-hot task waiting until the balancer had failed a few times. */
  wakeIdlers(): void {
    for (const queue of this.queues) {
      if (queue.tasks.length < 2) continue;
      for (const task of queue.tasks.filter(({ state }) => state === "waiting")) {
        const idler = leastBusy(task, this.domains);
        if (idler.runnableCount === 0 && queue.runnableCount > 1) this.move(task, idler);
      }
    }
  }

  private tick(): void {
    this.ticks++;
    for (const queue of this.queues) {
      if (!queue.current) continue;
      this.charge(queue);
      // One dispatch has now been had outside the CPUs that a layer holds it to, if a move took it there.
      this.moveIfBarred(queue.current);
      if (queue.mustChoose) this.host.reschedule(queue.cpu);
    }
    this.releaseThrottled();
    this.preferences?.tick(this.ticks);
    this.balancer.tick(this.ticks);
  }

  /** Brings the running task's accounts up to now. Whatever reads or changes a queue does this first. */
  private charge(queue: RunQueue): void {
    const task = queue.current;
    if (!task) return;
    const ranNs = queue.charge(task);
    this.preferences?.charge(task, ranNs);
    if (this.quotaOf(task)?.spend(task, ranNs) === false) queue.mustChoose = true;
  }

  private choose(queue: RunQueue): void {
    for (let best = queue.best(); best; best = queue.best()) {
      if (best.state === "delayed") {
        queue.dismiss(best);
      } else if (!this.throttleIfSpent(best, queue)) {
        queue.switchTo(best);
        break;
      }
    }
    queue.mustChoose = false;
  }

  /** Takes the running task off `queue` if it has ended, blocked, spent its quota or been told to move. */
  private letGoIfLeaving(task: Task, queue: RunQueue): void {
    const { pushedTo } = task;
    task.pushedTo = null;
    if (task.vcpu.ended) {
      queue.remove(task);
      queue.forget(task);
      task.enter("absent");
    } else if (!task.vcpu.runnable) {
      queue.block(task);
    } else if (!queue.mustChoose) {
      return;
    } else if (!this.throttleIfSpent(task, queue)) {
      const isPushed = pushedTo !== null && task.mayRunOn(pushedTo);
      if (!isPushed && task.mayRunOn(queue.cpu)) return;
      queue.current = null;
      task.enter("waiting");
      if (isPushed) this.move(task, this.queues[pushedTo]);
    }
    if (!task.vcpu.runnable) this.quotaOf(task)?.giveBack(task);
    this.moveIfBarred(task);
  }

  /** The threads that are there at time 0 start where every other scheduler starts them, unless asked otherwise. */
  private start(task: Task): void {
    const isForked = this.host.nowNs > 0 || this.options.forkAtStart;
    const sibling = task.vcpu.vm.vcpus
      .map(({ id }) => this.tasks[id])
      .find(({ state }) => state !== "absent");
    const parent = this.queues[(sibling ?? task).cpu];
    const queue = isForked ? placeNewTask(task, parent, this.domains.machine) : this.queues[task.cpu];
    task.begin(guessUtilisation(task, queue));
    task.enter("asleep");
    this.settleAt(task, queue);
    // A new task gets half a slice, because those already queued are on average half way through theirs.
    this.enqueue(task, task.toVirtual(task.sliceNs) / 2, true);
  }

  private enqueue(task: Task, untilDeadline = task.toVirtual(task.sliceNs), isNew = false): void {
    const queue = this.queues[task.cpu];
    this.charge(queue);
    queue.add(task, untilDeadline);
    if (task.state !== "delayed") task.enter("waiting");
    this.offerCpu(task, isNew);
  }

  /** Lets a task that has just been queued preempt, if it may. */
  private offerCpu(task: Task, isNew: boolean): void {
    const queue = this.queues[task.cpu];
    if (queue.preempts(task, isNew)) queue.mustChoose = true;
    // A task that ran alone had no timer. Its CPU sets one now, without making a new choice.
    const needsTimer = this.options.preciseTimer && queue.tasks.length === 2;
    if (queue.mustChoose || needsTimer) this.host.reschedule(queue.cpu);
  }

  /** A queued task takes its lag and the distance to its deadline along. */
  private move(task: Task, to: RunQueue): void {
    const from = this.queues[task.cpu];
    if (task.state === "running") {
      task.pushedTo = to.cpu;
      this.interrupt(from);
    } else if (task.state === "waiting" || task.state === "delayed") {
      this.charge(from);
      from.remove(task);
      if (from.mustChoose && from.current) this.host.reschedule(from.cpu);
      this.settleAt(task, to);
      this.enqueue(task, task.deadline - task.vruntime);
    } else {
      this.settleAt(task, to);
    }
  }

  /** A running task chooses its new CPU only as it leaves, when the other moves of that instant are known. */
  private moveIfBarred(task: Task): void {
    if (task.mayRunOn(task.cpu)) return;
    const queue = this.queues[task.cpu];
    if (task.state === "delayed") {
      this.charge(queue);
      queue.dismiss(task);
    }
    if (task.state === "running") this.interrupt(queue);
    else this.move(task, leastBusy(task, this.domains));
  }

  private settleAt(task: Task, queue: RunQueue): void {
    if (queue.residents.includes(task)) return;
    this.queues[task.cpu].forget(task);
    if (task.state !== "absent") queue.residents.push(task);
    task.cpu = queue.cpu;
  }

  private interrupt(queue: RunQueue): void {
    queue.mustChoose = true;
    this.host.reschedule(queue.cpu);
  }

  private quotaOf({ vcpu }: Task): Quota | null {
    return this.quotas[vcpu.vm.id];
  }

  private throttleIfSpent(task: Task, queue: RunQueue): boolean {
    const quota = this.quotaOf(task);
    if (!quota || quota.spend(task, 0)) return false;
    queue.remove(task);
    task.enter("throttled");
    quota.throttle(task);
    return true;
  }

  private refillQuotas(): void {
    for (const quota of this.quotas) quota?.refill();
    this.releaseThrottled();
  }

  /** Ticks call this too, which hands on the time that blocked threads have given back. */
  private releaseThrottled(): void {
    for (const quota of this.quotas) if (quota) for (const task of quota.release()) this.enqueue(task);
  }
}

function createTasks(host: Hypervisor, { slice, ownSliceFor, ownSlice }: LinuxOptions): Task[] {
  const names = host.vms.map(({ name }) => name);
  if (ownSliceFor !== undefined && !names.includes(ownSliceFor)) {
    throw new InputError(
      `linux: ownSliceFor: no VM is named ${ownSliceFor}`,
      `Give one of: ${names.join(", ")}`,
    );
  }
  const baseNs = slice ?? baseSliceNs(host.cpus.length);
  return host.vcpus.map((vcpu) => new Task(vcpu, vcpu.vm.name === ownSliceFor ? ownSlice : baseNs, host));
}

function createPreferences(
  host: Hypervisor,
  domains: Domains,
  options: LinuxOptions,
): PreferredCaches | null {
  if (!options.cacheAware) return null;
  if (domains.caches.filter(({ queues }) => queues.length > 1).length > 1) {
    return new PreferredCaches(host, domains, options);
  }
  host.warn("cacheAware has no effect here: Linux turns it on only with several caches of two or more CPUs.");
  return null;
}

export const linux: BaseDefinition<LinuxOptions> = {
  name: "linux",
  summary: "Linux 7.2's fair scheduler: EEVDF on each CPU, and balancing over cores, caches and nodes",
  options: linuxOptions,
  create: (host, options) => new Linux(host, options),
};
