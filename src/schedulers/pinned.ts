import { Credit, type CreditOptions, creditOptions } from "./credit/credit.js";
import type { Scheduler } from "./scheduler.js";

const { slice, tick, accounting } = creditOptions;

export const pinned: Scheduler<Omit<CreditOptions, "migrationDelay">> = {
  name: "pinned",
  summary: "Each VCPU stays on its starting CPU; those that share one take turns by credit's rules",
  options: { slice, tick, accounting },
  create(host, options) {
    const credit = new Credit(host, { ...options, migrationDelay: 0 });
    for (const vcpu of host.vcpus) credit.confine(vcpu, [vcpu.startCpu]);
    return credit;
  },
};
