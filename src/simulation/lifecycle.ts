// Why VCPUs block, wake and end: the control records of their streams, and the bursts of a scheduling trace.
import { InputError } from "../base/errors.js";
import type { HypervisorPolicy } from "../schedulers/hypervisor.js";
import { Kind } from "../trace/batch.js";
import type { Task } from "../trace/scheduling/format.js";
import type { Engine } from "./engine.js";
import type { Siblings, VcpuState } from "./vcpu.js";
import { Waits } from "./waits.js";

interface Listener {
  answered(vcpu: VcpuState, arrivalNs: number): void;
  ended(vcpu: VcpuState): void;
  warn(message: string): void;
}

export class Lifecycle {
  /** For each task of a scheduling trace, how many of its bursts or runs have begun. */
  private readonly begun: number[] = [];
  /** Those of each VCPU's program. */
  private readonly waits: Waits[] = [];

  constructor(
    private readonly engine: Engine,
    private readonly policy: HypervisorPolicy,
    private readonly followsRecording: boolean,
    private readonly listener: Listener,
  ) {}

  start(vcpu: VcpuState): void {
    if (!this.waits[vcpu.id]) {
      const threads = vcpu.vm.vcpus.filter(({ thread }) => thread.program === vcpu.thread.program);
      const waits = new Waits(threads);
      for (const { id } of threads) this.waits[id] = waits;
    }
    if (vcpu.thread.task) this.nextBurst(vcpu, vcpu.thread.task);
    else this.wake(vcpu, null);
  }

  control(vcpu: VcpuState): void {
    const { kind, value } = vcpu.context.takeControl();
    const { nowNs } = this.engine;
    if (kind === Kind.compute) {
      vcpu.computeLeft += value;
    } else if (kind === Kind.cpu || kind === Kind.time) {
      if (kind === Kind.cpu && !vcpu.thread.task) this.policy.place?.(vcpu, value);
    } else if (vcpu.thread.task) {
      this.listener.warn(
        `${vcpu.vm.name} sleeps as the scheduling trace says; its program's own waits are ignored.`,
      );
    } else if (kind === Kind.sleep) {
      this.sleepUntil(vcpu, nowNs + value);
    } else if (kind === Kind.waitUntil || kind === Kind.request) {
      if (kind === Kind.request) vcpu.openRequests.push(vcpu.passStartNs + value);
      this.sleepUntil(vcpu, vcpu.passStartNs + value);
    } else if (kind === Kind.reply) {
      const arrivalNs = vcpu.openRequests.shift();
      if (arrivalNs === undefined)
        this.listener.warn(`${vcpu.vm.name} has replies to no request; they are ignored.`);
      else this.listener.answered(vcpu, arrivalNs);
    } else if (kind === Kind.barrier) {
      this.joinBarrier(vcpu, value);
    } else if (kind === Kind.signal) {
      for (const woken of this.waits[vcpu.id].signal(value)) this.release(woken, vcpu.cpu);
    } else if (kind === Kind.wait) {
      if (this.waits[vcpu.id].mustWait(vcpu, value)) this.waitForOthers(vcpu);
    } else {
      throw new InputError(`${vcpu.vm.name} has a record of unknown kind ${kind}`, "Use the values of Kind");
    }
  }

  /** The end of a pass over the records. */
  ranOut(vcpu: VcpuState): void {
    if (vcpu.feed.loops && this.waits[vcpu.id].isUsed) {
      this.waits[vcpu.id].finishPass(vcpu);
      this.leaveSiblings(vcpu);
    } else if (vcpu.feed.restart()) {
      vcpu.passStartNs = this.engine.nowNs;
    } else if (vcpu.thread.task) {
      this.listener.warn(
        `The memory trace of ${vcpu.thread.name} ended before its task did, which then ran without references. ` +
          "Repeat the trace with --loop --duration.",
      );
      vcpu.computeLeft = Number.POSITIVE_INFINITY;
    } else {
      this.end(vcpu);
    }
  }

  /** Has a task sleep until its next burst, or under `recorded` until its next run. */
  nextBurst(vcpu: VcpuState, { bursts, runs, readyNs }: Task): void {
    const index = this.begun[vcpu.id] ?? 0;
    this.begun[vcpu.id] = index + 1;
    if (index === (this.followsRecording ? runs : bursts).length) {
      this.end(vcpu);
      return;
    }
    const run = this.followsRecording ? runs[index] : undefined;
    const wakeNs = run?.startNs ?? (index === 0 ? readyNs : this.engine.nowNs + bursts[index - 1].sleepNs);
    vcpu.burstLeftNs = run ? run.endNs - run.startNs : bursts[index].runNs;
    if (run) this.policy.place?.(vcpu, run.cpu);
    if (index === 0) this.engine.timers.set(wakeNs, () => this.wake(vcpu, null));
    else this.sleepUntil(vcpu, wakeNs);
  }

  private sleepUntil(vcpu: VcpuState, wakeNs: number): void {
    if (wakeNs <= this.engine.nowNs) return;
    this.block(vcpu);
    this.engine.timers.set(wakeNs, () => this.wake(vcpu, null));
  }

  private joinBarrier(vcpu: VcpuState, awaited: number): void {
    const { siblings } = vcpu;
    siblings.awaited = awaited;
    if (this.openBarrier(siblings, 1, vcpu.cpu)) return;
    siblings.waiting.push(vcpu);
    this.waitForOthers(vcpu);
  }

  private waitForOthers(vcpu: VcpuState): void {
    vcpu.barrierSinceNs = this.engine.nowNs;
    this.block(vcpu);
    this.endStandstill(vcpu);
  }

  private release(vcpu: VcpuState, wakerCpu: number | null): void {
    vcpu.barrierNs += this.engine.nowNs - (vcpu.barrierSinceNs as number);
    vcpu.barrierSinceNs = null;
    this.wake(vcpu, wakerCpu);
  }

  /** Releases those who wait if, with the `arriving`, there are enough of them. */
  private openBarrier(siblings: Siblings, arriving: number, wakerCpu: number | null): boolean {
    if (siblings.waiting.length + arriving < Math.min(siblings.awaited, siblings.alive)) return false;
    for (const vcpu of siblings.waiting.splice(0)) this.release(vcpu, wakerCpu);
    return true;
  }

  private end(vcpu: VcpuState): void {
    vcpu.endedNs = this.engine.nowNs;
    this.leaveSiblings(vcpu);
    this.listener.ended(vcpu);
  }

  /** No barrier waits for a thread that is through its records. */
  private leaveSiblings(vcpu: VcpuState): void {
    vcpu.siblings.alive--;
    this.block(vcpu);
    this.openBarrier(vcpu.siblings, 0, vcpu.cpu);
    this.endStandstill(vcpu);
  }

  /** `vcpu` has blocked. If no thread of its program is left to wake the others, this does. */
  private endStandstill(vcpu: VcpuState): void {
    const waits = this.waits[vcpu.id];
    if (!waits.isAtStandstill()) return;
    const stuck = waits.takeStuck();
    if (stuck.length > 0)
      this.listener.warn(
        `${vcpu.vm.name} has waits that no signal ends. They end when all its threads are blocked.`,
      );
    for (const each of stuck) this.release(each, vcpu.cpu);
    if (stuck.length === 0) this.repeatTogether(waits.takeFinished());
  }

  /** A program whose threads wait for each other loops as a whole. */
  private repeatTogether(vcpus: readonly VcpuState[]): void {
    // A pass that takes no time would repeat for ever.
    const hasWork = vcpus.some(({ feed }) => feed.passHasWork);
    for (const vcpu of vcpus) vcpu.siblings.alive++;
    for (const vcpu of vcpus) {
      if (!hasWork) {
        this.end(vcpu);
        continue;
      }
      vcpu.feed.rewind();
      vcpu.passStartNs = this.engine.nowNs;
      this.wake(vcpu, null);
    }
  }

  private block(vcpu: VcpuState): void {
    vcpu.runnable = false;
    if (vcpu.cpu !== null) this.engine.reschedule(vcpu.cpu);
  }

  /** One that is woken in the instant it blocked is still on its CPU, and `pick` will find it runnable. */
  private wake(vcpu: VcpuState, wakerCpu: number | null): void {
    vcpu.runnable = true;
    if (vcpu.cpu === null) this.policy.wake(vcpu, wakerCpu);
  }
}
