// Charging for CPU time, and the periodic issue of credit by weight and cap.
import type { Host, Vm } from "../scheduler.js";
import { type CreditVcpu, OVER, UNDER } from "./run-queue.js";

/** Each period issues this many credits for each CPU. At Xen's period of 30 ms, a credit buys 100 us. */
const CREDITS_PER_PERIOD = 300;

/** Xen's name for a VM. */
interface Domain {
  readonly vm: Vm;
  active: CreditVcpu[];
}

export interface Parking {
  park(entry: CreditVcpu): void;
  release(entry: CreditVcpu): void;
}

const weightOf = ({ vm, active }: Domain): number => vm.weight * active.length;

export class Accounting {
  private readonly domains: Domain[];
  private readonly nsPerCredit: number;
  /** Debt beyond this is forgiven, and a VCPU that has saved more than this stops earning. */
  private readonly limit: number;
  private activeDomains: Domain[] = [];
  /** The sum of the credits after the last issue. If it is a debt, the next issue is larger by that much. */
  private balance = 0;

  constructor(
    private readonly host: Pick<Host, "vms" | "cpus">,
    periods: { readonly accounting: number; readonly slice: number },
    private readonly parking: Parking,
  ) {
    this.domains = host.vms.map((vm) => ({ vm, active: [] }));
    this.nsPerCredit = periods.accounting / CREDITS_PER_PERIOD;
    this.limit = Math.round(Math.max(periods.slice, periods.accounting) / this.nsPerCredit);
  }

  /** Xen charges whole credits. What rounding leaves over goes into the next charge, so nothing is lost. */
  charge(entry: CreditVcpu): void {
    const credits = Math.round((entry.vcpu.cpuNs - entry.paidNs) / this.nsPerCredit);
    entry.credit -= credits;
    entry.paidNs += credits * this.nsPerCredit;
  }

  /** Only active VCPUs earn credit. One becomes active when a tick finds it running. */
  activate(entry: CreditVcpu): void {
    const domain = this.domains[entry.vcpu.vm.id];
    if (domain.active.length === 0) this.activeDomains.unshift(domain);
    domain.active.unshift(entry);
    entry.active = true;
  }

  /** Shares a period's credits by weight. What a domain cannot use goes to those after it in the list. */
  issue(): void {
    const total = this.activeDomains.reduce((sum, domain) => sum + weightOf(domain), 0);
    const debt = Math.max(0, -this.balance);
    const order: Domain[] = [];
    let pot = CREDITS_PER_PERIOD * this.host.cpus.length + debt;
    let rest = total;
    let anyShort = false;
    this.balance = 0;
    for (const domain of this.activeDomains) {
      const weight = weightOf(domain);
      rest -= weight;
      const allowance = domain.vm.cap > 0 ? Math.ceil((domain.vm.cap * CREDITS_PER_PERIOD) / 100) : Infinity;
      const usable = CREDITS_PER_PERIOD * domain.active.length + Math.ceil((debt * weight) / total);
      const ceiling = Math.min(usable, allowance);
      const share = Math.ceil((pot * weight) / total);
      const short = share < ceiling;
      if (!short && rest > 0) pot += Math.ceil(((share - ceiling) * total) / rest);
      // A surplus reaches only later domains, so one that has a surplus moves ahead of those that are short.
      if (!short && anyShort) order.unshift(domain);
      else order.push(domain);
      anyShort ||= short;
      this.pay(domain, Math.min(share, ceiling), allowance);
    }
    this.activeDomains = order.filter((domain) => domain.active.length > 0);
  }

  /** Priorities change only here, so a VCPU that runs into debt keeps its own until the period ends. */
  private pay(domain: Domain, credits: number, allowance: number): void {
    const gain = Math.ceil(credits / domain.active.length);
    const parkBelow = -Math.ceil(allowance / domain.active.length);
    for (const entry of domain.active) {
      entry.credit += gain;
      entry.priority = entry.credit < 0 ? OVER : UNDER;
      if (!entry.parked && entry.credit < parkBelow) this.parking.park(entry);
      if (entry.parked && entry.credit >= 0) this.parking.release(entry);
      entry.credit = Math.max(entry.credit, -this.limit);
      if (entry.credit > this.limit) {
        entry.active = false;
        entry.credit = Math.floor(entry.credit / 2);
      }
      this.balance += entry.credit;
    }
    domain.active = domain.active.filter((entry) => entry.active);
  }
}
