// The first step of a search: trials of whole VCPUs on other caches.

import type { Space } from "../mapping/space.js";
import type { Steps } from "../mapping/steps.js";
import type { Vcpu } from "../scheduler.js";
import { placements, signatureOf } from "./placements.js";
import type { Search } from "./search.js";
import { SharingProbe } from "./sharing.js";

/** A VCPU that wants less of a CPU is left to credit. */
const BUSY = 0.25;
const WINDOW_REFILLS = 5;
/** With queues at the CPUs a trial is long and its speeds are noisy, so there is one, which must gain much. */
const CROWDED_SLICES = 8;
const CROWDED_LEAST_GAIN = 0.1;

/** The first placement that loses ends this step. `tried` lasts from search to search, so the next goes on from there. */
export function* place(search: Search, tried: Set<string>): Steps {
  const { arranger, host, tuning } = search.tools;
  const { splits } = arranger.current;
  const whole = search.spaces.filter((space) => !splits.has(space));
  const busy = whole.flatMap(({ vcpus }) => vcpus).filter((vcpu) => search.recent.demand([vcpu]) >= BUSY);
  if (busy.length === 0 || host.caches.length < 2) return;
  const sharers: Vcpu[][] = [];
  for (const space of search.neediest(whole)) sharers.push(...(yield* findSharers(search, space, busy)));

  const { isCrowded } = search.recent;
  const windowNs = isCrowded ? CROWDED_SLICES * tuning.slice : WINDOW_REFILLS * tuning.refillNs;
  const leastGain = isCrowded ? CROWDED_LEAST_GAIN : undefined;
  while (search.neediest(whole).length > 0) {
    const present = new Map(busy.map((vcpu) => [vcpu, arranger.cacheOf(vcpu)]));
    // With queues credit keeps moving VCPUs, so to hold them where they are is a change too.
    if (!isCrowded || arranger.current.homes.size > 0) tried.add(signatureOf(present, host.caches));
    const next = [...placements(present, sharers, search.recent, host.caches)].find(
      ({ homes }) => !tried.has(signatureOf(homes, host.caches)),
    );
    if (!next) {
      tried.clear();
      return;
    }
    tried.add(signatureOf(next.homes, host.caches));
    const { isKept, outcome } = yield* search.attempt(
      { splits, homes: next.homes },
      { windowNs, leastGain, inDoubt: "present" },
    );
    for (const [vcpu, cache] of next.homes) {
      if (cache === present.get(vcpu) && !isCrowded) continue;
      const what = `VCPU ${vcpu.vm.vcpus.indexOf(vcpu)} ${isKept ? "is held to" : "was tried on"} cache ${cache}`;
      host.explain(vcpu.vm, isKept ? "move" : "undo", `${what}, ${next.why}. ${outcome}.`);
    }
    if (isCrowded || !isKept) return;
  }
}

function* findSharers(search: Search, space: Space, busy: readonly Vcpu[]): Steps<Vcpu[][]> {
  const { host, tuning } = search.tools;
  const threads = busy.filter((vcpu) => space.vcpus.includes(vcpu));
  if (threads.length < 2) return [];
  const probe = new SharingProbe(space, host);
  search.probe = probe;
  yield* probe.run(
    search.pagesOf(space).draw(),
    search.recent.isCrowded ? tuning.slice : tuning.refillNs / 4,
  );
  search.probe = null;
  search.pay(probe.cycles);
  return probe.groups(threads, Math.max(...space.caches.map(({ cpus }) => cpus.length)));
}
