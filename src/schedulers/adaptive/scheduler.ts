// The adaptive scheduler: the region layer enforces its maps, as it does a hand mapping, and trials choose them.
import { PAGE_BYTES } from "../../base/units.js";
import type { Hypervisor, HypervisorScheduler } from "../hypervisor.js";
import { RegionLayer } from "../region/layer.js";
import { settleForMapping } from "../region/options.js";
import { Shrinker } from "../region/shrinking.js";
import type { Space } from "../region/space.js";
import type { Dispatch, Vcpu } from "../scheduler.js";
import { Arranger } from "./arrangement.js";
import { Counters } from "./counters.js";
import { type AdaptiveOptions, adaptiveOptions, type Tuning, tune } from "./options.js";
import { Pacer } from "./pacing.js";
import { Pages } from "./pages.js";
import { Trials } from "./trial.js";

/** The sample of pages has at least so many in a cache, and in the shortest stay that could pay for a move. */
const WATCHED_IN_CACHE = 64;
const WATCHED_IN_STAY = 8;
/** A stay of less than this share of a move cannot have saved enough misses, so its page is a hub. */
const HUB_STAY = 1 / 16;

class Adaptive extends RegionLayer {
  private readonly counters: Counters;
  private readonly arranger: Arranger;
  private readonly pacer: Pacer;
  /** By VCPU. */
  private readonly owners: { space: Space; shrinker: Shrinker }[] = [];

  constructor(host: Hypervisor, tuning: Tuning) {
    const settings = settleForMapping(tuning, HUB_STAY * tuning.moveNs, host.machine.topology);
    super(host, settings);
    const { spaces } = this;
    const cachePages = Math.min(...host.caches.map(({ bytes }) => bytes)) / PAGE_BYTES;
    const stayMisses = tuning.moveNs / tuning.missNs;
    const stride = Math.max(
      1,
      Math.floor(Math.min(cachePages / WATCHED_IN_CACHE, stayMisses / WATCHED_IN_STAY)),
    );
    const pages = new Map(spaces.map((space) => [space, new Pages(space, host, stride)]));
    for (const space of spaces) {
      const owner = { space, shrinker: new Shrinker(space, settings) };
      for (const { id } of space.vcpus) this.owners[id] = owner;
    }
    const counters = new Counters(spaces, host, tuning);
    const arranger = new Arranger(this.base, host, tuning.tick);
    const trials = new Trials(spaces, arranger, counters, tuning);
    [this.counters, this.arranger] = [counters, arranger];
    this.pacer = new Pacer({ host, tuning, pages, counters, arranger, trials });
    const steps = this.pacer.run();
    const step = (): void => host.after(steps.next().value as number, step);
    step();
  }

  override wake(vcpu: Vcpu, wakerCpu: number | null): void {
    this.counters.observe(vcpu);
    super.wake(vcpu, wakerCpu);
  }

  override pick(cpu: number, previous: Vcpu | null): Dispatch | null {
    if (previous) this.counters.observe(previous);
    const dispatch = super.pick(cpu, previous);
    if (this.host.nowNs < this.arranger.settlingUntilNs) this.base.wakeIdlers();
    return dispatch;
  }

  override touch(vcpu: Vcpu, virtualPage: number): void {
    const { space, shrinker } = this.owners[vcpu.id];
    const page = this.host.machine.pageAt(space.memory, virtualPage);
    if (this.pacer.search?.probe?.touch(vcpu, page)) return;
    super.touch(vcpu, virtualPage);
    shrinker.moved(vcpu, page, this.host.workNs(vcpu));
  }

  override finish(): void {
    super.finish();
    if (this.pacer.hasSearched) return;
    this.host.warn(
      "The run ended within the first search of adaptive, so its totals show what searching costs and perhaps " +
        "not what it finds. Run for longer, with --loop --duration 5s --warmup 2s.",
    );
  }
}

export const adaptive: HypervisorScheduler<AdaptiveOptions> = {
  name: "adaptive",
  summary: "Region scheduling by trial: keeps only the splits and placements that it measures to be faster",
  options: adaptiveOptions,
  create: (host: Hypervisor, options) => new Adaptive(host, tune(options, host.machine.topology)),
};
