// A capped VM's budget under credit2. Its VCPUs draw on it a quota at a time, and an overrun is a debt.
import { MS, US } from "../../base/units.js";
import type { Vm } from "../scheduler.js";
import type { Credit2Vcpu } from "./run-queue.js";

export const BUDGET_PERIOD_NS = 10 * MS;
const MIN_QUOTA_NS = 500 * US;

export class Budget {
  /** The VCPUs that found it spent. */
  readonly parked: Credit2Vcpu[] = [];
  private readonly perPeriodNs: number;
  private readonly quotaNs: number;
  private leftNs: number;

  constructor(vm: Vm) {
    this.perPeriodNs = (BUDGET_PERIOD_NS * vm.cap) / 100;
    this.quotaNs = Math.max(this.perPeriodNs / vm.vcpus.length, MIN_QUOTA_NS);
    this.leftNs = this.perPeriodNs;
  }

  /** Whether `entry` has, or can be given, some time to run. */
  draw(entry: Credit2Vcpu): boolean {
    if (entry.budgetNs > 0) return true;
    this.takeBack(entry);
    entry.budgetNs = Math.max(0, Math.min(this.quotaNs, this.leftNs));
    this.leftNs -= entry.budgetNs;
    return entry.budgetNs > 0;
  }

  takeBack(entry: Credit2Vcpu): void {
    this.leftNs += entry.budgetNs;
    entry.budgetNs = 0;
  }

  refill(): void {
    this.leftNs = Math.min(this.leftNs + this.perPeriodNs, this.perPeriodNs);
  }

  /** Hands over the parked VCPUs if there is something for them to draw. */
  release(): Credit2Vcpu[] {
    return this.leftNs > 0 ? this.parked.splice(0) : [];
  }
}
