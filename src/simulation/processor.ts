import type { VcpuState } from "./vcpu.js";

export const NEVER = Number.POSITIVE_INFINITY;

/** One CPU's place in simulated time. */
export class Processor {
  /** How far it has run; NEVER while it idles with nothing to decide. */
  clockNs = NEVER;
  /** Among CPUs with the same clock, the lowest turn goes first. */
  turn = 0;
  current: VcpuState | null = null;
  mustPick = false;
  sliceEndNs = NEVER;
  /** Since when it has run `current`, or idled. */
  sinceNs = 0;
  busyNs = 0;
  /** The other threads of its core, if they slow it. */
  siblings: readonly Processor[] = [];
  private pastIdleNs = 0;

  constructor(readonly id: number) {}

  idleNs(nowNs: number): number {
    return this.pastIdleNs + (this.current ? 0 : nowNs - this.sinceNs);
  }

  switchTo(next: VcpuState | null, nowNs: number): void {
    this.pastIdleNs = this.idleNs(nowNs);
    this.sinceNs = nowNs;
    this.current = next;
  }
}
