import { counterOf } from "../trace/batch.js";
import type { VcpuState } from "./vcpu.js";

/** The `signal` and `wait` records of one program: its counters, and which of its threads are blocked on them. */
export class Waits {
  /** False until one of its threads comes to such a record. */
  isUsed = false;
  private readonly counts = new Map<number, number>();
  private readonly waiting = new Map<VcpuState, { counter: number; count: number }>();
  /** Those that are through a pass of a loop, and wait for the others to be. */
  private readonly finished = new Set<VcpuState>();

  constructor(private readonly threads: readonly VcpuState[]) {}

  /** Returns those whose wait it ends. */
  signal(value: number): VcpuState[] {
    this.isUsed = true;
    const { counter, count } = counterOf(value);
    if (count > (this.counts.get(counter) ?? 0)) this.counts.set(counter, count);
    const woken: VcpuState[] = [];
    for (const [vcpu, awaited] of this.waiting) {
      if (awaited.counter === counter && awaited.count <= count && this.waiting.delete(vcpu))
        woken.push(vcpu);
    }
    return woken;
  }

  mustWait(vcpu: VcpuState, value: number): boolean {
    this.isUsed = true;
    const awaited = counterOf(value);
    if (awaited.count <= (this.counts.get(awaited.counter) ?? 0)) return false;
    this.waiting.set(vcpu, awaited);
    return true;
  }

  finishPass(vcpu: VcpuState): void {
    this.finished.add(vcpu);
  }

  /** True if no thread can run, and none sleeps until some time. */
  isAtStandstill(): boolean {
    const isHeld = (vcpu: VcpuState): boolean =>
      vcpu.ended || vcpu.barrierSinceNs !== null || this.finished.has(vcpu);
    return this.isUsed && this.threads.every(isHeld);
  }

  /** Gives up all waits, and returns their threads. */
  takeStuck(): VcpuState[] {
    const stuck = [...this.waiting.keys()];
    this.waiting.clear();
    return stuck;
  }

  /** Returns the threads that are through their pass, and sets the counters back for the next. */
  takeFinished(): VcpuState[] {
    const finished = this.threads.filter((vcpu) => this.finished.delete(vcpu));
    this.counts.clear();
    return finished;
  }
}
