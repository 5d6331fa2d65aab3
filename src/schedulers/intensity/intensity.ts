// Distributed Intensity Online (Zhuravlev, Blagodurov and Fedorova, ASPLOS 2010), as a layer over credit.

import * as field from "../../base/fields.js";
import type { OptionsOf } from "../../base/registry.js";
import { formatCount, formatNanoseconds, US } from "../../base/units.js";
import { Credit, creditOptions } from "../credit/credit.js";
import type { Hypervisor, HypervisorPolicy, HypervisorScheduler } from "../hypervisor.js";
import type { Dispatch, Vcpu } from "../scheduler.js";
import { type Card, deal } from "./deal.js";
import { Meter } from "./meter.js";

const intensityOptions = {
  period: field
    .duration({ min: 100 * US })
    .prefault("333ms")
    .describe("How often miss rates are read and VCPUs are dealt over the caches"),
  ...creditOptions,
};

type IntensityOptions = OptionsOf<typeof intensityOptions>;

class Intensity implements HypervisorPolicy {
  private readonly credit: Credit;
  private readonly meters: Meter[];
  /** By VCPU and cache, the CPUs within affinity. */
  private readonly cpus: number[][][];
  private settlingUntilNs = 0;

  constructor(
    private readonly host: Hypervisor,
    private readonly options: IntensityOptions,
  ) {
    this.credit = new Credit(host, options);
    this.meters = host.vcpus.map((vcpu) => new Meter(vcpu));
    this.cpus = host.vcpus.map(({ affinity }) =>
      host.caches.map((cache) => cache.cpus.filter((cpu) => affinity.includes(cpu))),
    );
    host.every(options.period, () => {
      this.measure();
      this.redeal();
    });
  }

  wake(vcpu: Vcpu, wakerCpu: number | null): void {
    this.meters[vcpu.id].observe(this.host.nowNs);
    this.credit.wake(vcpu, wakerCpu);
  }

  pick(cpu: number, previous: Vcpu | null): Dispatch | null {
    if (previous) this.meters[previous.id].observe(this.host.nowNs);
    const dispatch = this.credit.pick(cpu, previous);
    // VCPUs that change places can land on a busy CPU beside one that is about to fall idle.
    if (this.host.nowNs < this.settlingUntilNs) this.credit.wakeIdlers();
    return dispatch;
  }

  finish(): void {
    const { period } = this.options;
    if (this.host.nowNs > period) return;
    this.host.warn(
      `The run ended before intensity's first deal, at ${formatNanoseconds(period)}, so it was only credit. Run for longer, or shorten its period.`,
    );
  }

  private cacheOf(vcpu: Vcpu): number {
    return this.host.cpus[this.credit.homeOf(vcpu)].cache;
  }

  /** The CPU time that it wants, scaled down where its VM wants more than its cap. */
  private demandOf({ id, vm }: Vcpu): number {
    const wanted = vm.vcpus.reduce((sum, vcpu) => sum + this.meters[vcpu.id].runnableFraction, 0);
    return this.meters[id].runnableFraction * (vm.cap > 0 ? Math.min(1, vm.cap / 100 / wanted) : 1);
  }

  private measure(): void {
    const { caches, nowNs } = this.host;
    const misses = caches.map(() => 0);
    for (const meter of this.meters) misses[this.cacheOf(meter.vcpu)] += meter.misses;
    for (const meter of this.meters) {
      const { id, bytes } = caches[this.cacheOf(meter.vcpu)];
      meter.endPeriod(nowNs, this.options.period, {
        cacheBytes: bytes,
        rivalMisses: misses[id] - meter.misses,
      });
    }
  }

  private redeal(): void {
    const meters = this.meters.filter(({ vcpu }) => !vcpu.ended);
    const cards = meters.map(
      ({ vcpu, intensity }): Card => ({
        cache: this.cacheOf(vcpu),
        cpus: this.cpus[vcpu.id],
        demand: this.demandOf(vcpu),
        intensity,
      }),
    );
    for (const [index, cache] of deal(cards, this.host.caches).entries()) {
      const { vcpu } = meters[index];
      const card = cards[index];
      this.credit.confine(vcpu, card.cpus[cache]);
      if (cache === card.cache) continue;
      this.settlingUntilNs = this.host.nowNs + this.options.tick;
      this.host.explain(
        vcpu.vm,
        "move",
        `VCPU ${vcpu.vm.vcpus.indexOf(vcpu)} goes from cache ${card.cache} to cache ${cache} to even out the caches: ` +
          `it has ${formatCount(card.intensity)} misses per million instructions and wants ${Math.round(100 * card.demand)}% of a CPU`,
      );
    }
  }
}

export const intensity: HypervisorScheduler<IntensityOptions> = {
  name: "intensity",
  summary: "Distributed Intensity: deals whole VCPUs over the caches so that miss rates are even",
  options: intensityOptions,
  create: (host: Hypervisor, options) => new Intensity(host, options),
};
