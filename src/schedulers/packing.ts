// The balancer's greedy rule, for whole address spaces and for the regions of one alike.
import type { Cache } from "./scheduler.js";

/** Demand is an average, so it may pass a number of CPUs by this much and still fit. */
export const DEMAND_SLACK = 0.5;
/** A change in VCPUs per CPU that is smaller than this is noise. */
const CROWDING_SLACK = 0.1;
/** Swaps are tried among the largest items only, as their number grows with the square. */
const MAX_SWAPPED = 64;

export interface Load {
  readonly bytes: number;
  /** How many CPUs it keeps busy. */
  readonly demand: number;
}

export interface Item extends Load {
  readonly cache: number;
  readonly allowed: readonly Cache[];
}

export interface Packing {
  /** For each item. */
  readonly caches: readonly number[];
  /** How much emptier the fuller caches become, as a share of their size or, if that is more, of their load. */
  readonly gain: number;
  /** Whether it gives waiting VCPUs a CPU. */
  readonly relievesCpus: boolean;
}

/** Moves or swaps items while that evens out a pair of caches and leaves their CPUs no more crowded. */
export function pack(items: readonly Item[], caches: readonly Cache[], fixed: readonly Load[]): Packing {
  const homes = items.map(({ cache }) => cache);
  const bytes = fixed.map((load) => load.bytes);
  const demands = fixed.map((load) => load.demand);
  const shift = (index: number, sign: number): void => {
    bytes[homes[index]] += sign * items[index].bytes;
    demands[homes[index]] += sign * items[index].demand;
  };
  const fullness = (): number[] => caches.map((cache) => bytes[cache.id] / cache.bytes).sort((a, b) => a - b);
  for (const index of items.keys()) shift(index, 1);
  const before = fullness();

  /** How much passing a load from one cache to another helps: CPUs first, then bytes. */
  const worth = (from: Cache, to: Cache, passedBytes: number, passedDemand: number): number => {
    const crowding = (passed: number): number =>
      Math.max(1, (demands[from.id] - passed) / from.cpus.length, (demands[to.id] + passed) / to.cpus.length);
    const peak = (passed: number): number =>
      Math.max((bytes[from.id] - passed) / from.bytes, (bytes[to.id] + passed) / to.bytes);
    const relief = crowding(0) - crowding(passedDemand);
    if (relief < -CROWDING_SLACK) return 0;
    const evening = (peak(0) - peak(passedBytes)) / Math.max(peak(0), peak(passedBytes), Number.MIN_VALUE);
    // An evening lies between -1 and 1, so any relief outranks it.
    return relief > 2 * CROWDING_SLACK ? 3 + evening : evening;
  };

  const largest = [...items.keys()].sort((a, b) => items[b].bytes - items[a].bytes).slice(0, MAX_SWAPPED);
  let relievesCpus = false;
  for (let round = 0; round < 2 * items.length; round++) {
    let best = { worth: 1e-9, index: -1, to: 0, partner: -1 };
    for (const [index, item] of items.entries()) {
      const from = caches[homes[index]];
      const partners = largest.includes(index)
        ? largest.filter((other) => items[other].allowed.includes(from))
        : [];
      for (const to of item.allowed) {
        if (to === from) continue;
        for (const partner of [-1, ...partners.filter((other) => homes[other] === to.id)]) {
          const back = items[partner] ?? { bytes: 0, demand: 0 };
          const step = worth(from, to, item.bytes - back.bytes, item.demand - back.demand);
          if (step > best.worth) best = { worth: step, index, to: to.id, partner };
        }
      }
    }
    if (best.index < 0) break;
    relievesCpus ||= best.worth > 1;
    for (const [index, to] of [
      [best.partner, homes[best.index]],
      [best.index, best.to],
    ]) {
      if (index < 0) continue;
      shift(index, -1);
      homes[index] = to;
      shift(index, 1);
    }
  }
  const gains = fullness().map((after, rank) => (before[rank] - after) / Math.max(1, before[rank]));
  return { caches: homes, gain: Math.max(...gains), relievesCpus };
}
