// The adaptive scheduler: trials choose its maps, and the mapping enforces them as it does a hand mapping.

import { createBase } from "../bases.js";
import type { Hypervisor, HypervisorPolicy, HypervisorScheduler } from "../hypervisor.js";
import { followMap } from "../mapping/follow-map.js";
import { Mapping } from "../mapping/mapping.js";
import { Shrinker } from "../mapping/shrinking.js";
import { Space } from "../mapping/space.js";
import { perform } from "../mapping/steps.js";
import { WatchedPages } from "../mapping/watched-pages.js";
import { Arranger } from "./arrangement.js";
import { Counters } from "./counters.js";
import { type AdaptiveOptions, adaptiveOptions, type Tuning, tune } from "./options.js";
import { Pacer } from "./pacing.js";
import { Trials } from "./trial.js";

/** A stay of less than this share of a move cannot have saved enough misses, so its page is a hub. */
const HUB_STAY = 1 / 16;

function createAdaptive(host: Hypervisor, tuning: Tuning): HypervisorPolicy {
  const settings = { costCycles: host.machine.topology.costCycles, perCachePageTables: true };
  const base = createBase(host, tuning);
  const mapping = new Mapping(host, base, settings, (...parts) => new Space(...parts, host, settings));
  const { spaces } = mapping;
  const pages = new Map(spaces.map((space) => [space, new WatchedPages(space, host, tuning)]));
  const shrinking = { shrinkStay: HUB_STAY * tuning.moveNs, shrinkAfter: 3 };
  const shrinkers = new Map(spaces.map((space) => [space, new Shrinker(space, shrinking)]));
  const counters = new Counters(spaces, host, tuning);
  const arranger = new Arranger(mapping, host, tuning.tick);
  const trials = new Trials(spaces, arranger, counters, tuning);
  const pacer = new Pacer({ host, tuning, mapping, pages, counters, arranger, trials });
  perform(pacer.run(), host);

  const follower = followMap(mapping, host);
  return {
    ...follower,
    wake(vcpu, wakerCpu) {
      counters.observe(vcpu);
      base.wake(vcpu, wakerCpu);
    },
    pick(cpu, previous) {
      if (previous) counters.observe(previous);
      const dispatch = mapping.pick(cpu, previous);
      if (host.nowNs < arranger.settlingUntilNs) base.wakeIdlers();
      return dispatch;
    },
    touch(vcpu, virtualPage) {
      const space = mapping.spaceOf(vcpu);
      const page = mapping.noteTouch(vcpu, virtualPage);
      if (pacer.search?.probe?.touch(vcpu, page)) return;
      mapping.microschedule(vcpu, space.pageMap.regionOf(page));
      shrinkers.get(space)?.moved(vcpu, page, host.workNs(vcpu));
    },
    finish() {
      follower.finish();
      if (pacer.hasSearched) return;
      host.warn(
        "The run ended within the first search of adaptive, so its totals show what searching costs and perhaps " +
          "not what it finds. Run for longer, with --loop --duration 5s --warmup 2s.",
      );
    },
  };
}

export const adaptive: HypervisorScheduler<AdaptiveOptions> = {
  name: "adaptive",
  summary: "Region scheduling by trial: keeps only the splits and placements that it measures to be faster",
  options: adaptiveOptions,
  create: (host: Hypervisor, options) => createAdaptive(host, tune(options, host.machine.topology)),
};
