// Ways to place whole VCPUs on the caches that are worth a trial, the most promising first.
import { DEMAND_SLACK, pack } from "../packing.js";
import type { Cache, Vcpu } from "../scheduler.js";
import type { Homes } from "./arrangement.js";
import type { Interval } from "./counters.js";

export interface Placement {
  readonly homes: Homes;
  readonly why: string;
}

const mayUse = ({ affinity }: Vcpu, { cpus }: Cache): boolean => cpus.some((cpu) => affinity.includes(cpu));

/** The same for placements that differ only by an exchange of like caches. */
export function signatureOf(homes: Homes, caches: readonly Cache[]): string {
  const residents = caches.map(({ bytes, cpus }) => [bytes, cpus.length]);
  for (const [{ id }, cache] of [...homes].sort(([a], [b]) => a.id - b.id)) residents[cache].push(id);
  return residents.map(String).sort().join(" ");
}

/** `present` has the VCPUs to place. Each of `sharers` is a group of threads with pages in common. */
export function* placements(
  present: Homes,
  sharers: readonly Vcpu[][],
  recent: Interval,
  caches: readonly Cache[],
): Generator<Placement> {
  const vcpus = [...present.keys()].sort((a, b) => recent.of(b).misses - recent.of(a).misses);
  const homeOf = (vcpu: Vcpu): number => present.get(vcpu) as number;
  const packed = (groups: readonly Vcpu[][]): Homes => {
    const items = groups.map((group) => ({
      bytes: group.reduce((sum, vcpu) => sum + recent.of(vcpu).misses, 0),
      demand: recent.demand(group),
      cache: homeOf(group[0]),
      allowed: caches.filter((cache) => mayUse(group[0], cache)),
    }));
    const packing = pack(
      items,
      caches,
      caches.map(() => ({ bytes: 0, demand: 0 })),
    );
    return new Map(groups.flatMap((group, index) => group.map((vcpu) => [vcpu, packing.caches[index]])));
  };
  const alone = vcpus.map((vcpu) => [vcpu]);
  if (sharers.length > 0) {
    const others = alone.filter(([vcpu]) => !sharers.some((group) => group.includes(vcpu)));
    yield { homes: packed([...sharers, ...others]), why: "beside the threads that it shares pages with" };
  }
  yield { homes: packed(alone), why: "which evens out the caches' misses" };

  // Even misses are not always best: two programs that miss anyway lose nothing by sharing a cache.
  const [worst] = vcpus;
  const from = caches[homeOf(worst)];
  const why = "which gives the VCPU that misses most other neighbours";
  const demandOn = ({ id }: Cache): number => recent.demand(vcpus.filter((vcpu) => homeOf(vcpu) === id));
  for (const to of caches.filter((cache) => cache !== from && mayUse(worst, cache))) {
    const hasRoom = demandOn(to) + recent.demand([worst]) <= to.cpus.length + DEMAND_SLACK;
    const isShared = demandOn(from) > recent.demand([worst]);
    if (hasRoom && (isShared || to.bytes > from.bytes))
      yield { homes: new Map(present).set(worst, to.id), why };
  }
  for (const other of vcpus.toReversed()) {
    const to = caches[homeOf(other)];
    if (to === from || !mayUse(worst, to) || !mayUse(other, from)) continue;
    yield { homes: new Map(present).set(worst, to.id).set(other, from.id), why };
  }
}
