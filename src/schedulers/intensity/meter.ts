// Measures one VCPU, a period at a time: how much CPU it wants, and how hard it misses.
import type { Vcpu } from "../scheduler.js";

/** Rivals that miss at least this fraction as often as before count as equally hard. */
const AS_HARD = 0.9;

/** What a VCPU was up against during a period. */
export interface Conditions {
  readonly cacheBytes: number;
  /** The misses of the other VCPUs on its cache, each of which evicts a line. */
  readonly rivalMisses: number;
}

export class Meter {
  /** Misses per million instructions. */
  intensity = 0;
  /** The part of the last period for which it wanted a CPU. */
  runnableFraction = 0;
  private measuredUnder: Conditions = { cacheBytes: Infinity, rivalMisses: 0 };
  private pastMisses = 0;
  private pastInstructions = 0;
  private runnableNs = 0;
  private runnableSinceNs: number | null = null;

  constructor(readonly vcpu: Vcpu) {}

  /** Its last-level misses since the period began. */
  get misses(): number {
    return this.vcpu.llcMisses - this.pastMisses;
  }

  /** Call whenever the VCPU may have woken or blocked. */
  observe(nowNs: number): void {
    this.runnableNs += nowNs - (this.runnableSinceNs ?? nowNs);
    this.runnableSinceNs = this.vcpu.runnable ? nowNs : null;
  }

  /**
   * A higher miss rate is always believed. A lower one is believed only under conditions as hard as
   * those of the remembered rate: under easier ones it shows that the deal works, not that the program changed.
   */
  endPeriod(nowNs: number, periodNs: number, conditions: Conditions): void {
    const instructions = this.vcpu.instructions - this.pastInstructions;
    const rate = (1e6 * this.misses) / instructions;
    const asHard =
      conditions.cacheBytes <= this.measuredUnder.cacheBytes &&
      conditions.rivalMisses >= AS_HARD * this.measuredUnder.rivalMisses;
    if (instructions > 0 && (rate > this.intensity || asHard)) {
      this.intensity = rate;
      this.measuredUnder = conditions;
    }
    this.observe(nowNs);
    this.runnableFraction = Math.min(this.runnableNs / periodNs, 1);
    this.runnableNs = 0;
    this.pastMisses = this.vcpu.llcMisses;
    this.pastInstructions = this.vcpu.instructions;
  }
}
