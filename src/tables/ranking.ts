// Who won: the schedulers in the order of their mean speedups, for each kind of program.
import { groupBy } from "../base/collections.js";
import type { Pairing } from "./pairings.js";
import { estimate, geometricMean } from "./statistics.js";
import { causesOfChange } from "./time-breakdown.js";

/** A smaller change is told as none. */
export const NOTABLE = 0.005;

export interface Standing {
  readonly scheduler: string;
  readonly variant: string;
  readonly isBaseline: boolean;
  /** The geometric mean over the VMs, settings and seeds. */
  readonly speedup: number;
  /** The ends of its 95% interval over the seeds. One seed gives none. */
  readonly interval: readonly number[];
  /** The mean under each seed, in an order that all standings of a ranking share. */
  readonly bySeed: readonly number[];
  /** The VM with the lowest speedup, and the setting at which it has that. */
  readonly worst: { readonly vm: string; readonly context: string; readonly speedup: number };
  /** What its time differs from the baseline's in, the weightiest first. */
  readonly causes: readonly string[];
}

export interface Ranking {
  readonly kind: string;
  /** The fastest first. */
  readonly standings: readonly Standing[];
  /** What every standing rests on. */
  readonly pairings: readonly Pairing[];
}

const entrantOf = ({ row, variant }: Pairing): string => JSON.stringify([row.scheduler, variant]);
const subjectOf = ({ row, context }: Pairing): string => JSON.stringify([row.vm, context]);
const meanOf = (some: readonly Pairing[]): number =>
  geometricMean(some.map(({ row }) => Number(row.speedup)));

/** The 95% interval of a geometric mean. A ratio of zero has no logarithm, and so leaves none. */
function intervalOf(ratios: readonly number[]): number[] {
  if (!ratios.every((ratio) => ratio > 0)) return [];
  const { mean, halfWidth } = estimate(ratios.map(Math.log));
  return halfWidth === null ? [] : [Math.exp(mean - halfWidth), Math.exp(mean + halfWidth)];
}

function standingOf(own: readonly Pairing[]): Standing {
  const bySeed = [...groupBy(own, ({ row }) => Number(row.seed ?? 0))]
    .sort(([a], [b]) => a - b)
    .map(([, some]) => meanOf(some));
  const worst = [...groupBy(own, subjectOf).values()]
    .map((seeds) => ({ vm: `${seeds[0].row.vm}`, context: seeds[0].context, speedup: meanOf(seeds) }))
    .reduce((least, each) => (each.speedup < least.speedup ? each : least));
  const speedup = geometricMean(bySeed);
  return {
    scheduler: `${own[0].row.scheduler}`,
    variant: own[0].variant,
    isBaseline: own[0].row === own[0].baseline,
    speedup,
    interval: intervalOf(bySeed),
    bySeed,
    worst,
    causes: Math.abs(speedup - 1) < NOTABLE ? [] : causesOfChange(own, speedup),
  };
}

/** Keeps the VMs that have a speedup under every scheduler and seed, so that all means are of the same work. */
function measuredByAll(pairings: readonly Pairing[]): Pairing[] {
  const count = (keyOf: (pairing: Pairing) => unknown): number => new Set(pairings.map(keyOf)).size;
  const wanted = count(entrantOf) * count(({ row }) => row.seed);
  const measured = pairings.filter(({ row, isWhole }) => isWhole && row.speedup !== null);
  return [...groupBy(measured, subjectOf).values()].filter((own) => own.length === wanted).flat();
}

/** One for each kind of program. If an axis changes the list of schedulers, each list has rankings of its own. */
export function rankingsOf(pairings: readonly Pairing[]): Ranking[] {
  const byContext = [...groupBy(pairings, ({ context }) => context).values()];
  const fields = groupBy(byContext, (own) => [...new Set(own.map(entrantOf))].join());
  return [...fields.values()].flatMap((field) =>
    [...groupBy(field.flat(), ({ kind }) => kind)].flatMap(([kind, all]) => {
      const kept = measuredByAll(all);
      const standings = [...groupBy(kept, entrantOf).values()].map(standingOf);
      standings.sort((a, b) => b.speedup - a.speedup);
      return kept.length > 0 ? [{ kind, standings, pairings: kept }] : [];
    }),
  );
}

/** The rankings of each setting of a sweep on its own. */
export function rankingsBySetting(pairings: readonly Pairing[]): Ranking[] {
  const settings = groupBy(pairings, ({ variant, context }) => JSON.stringify([variant, context]));
  return [...settings.values()].flatMap(rankingsOf);
}

/**
 * Whether two cannot be told apart. They are compared seed by seed, because a seed that favours one often
 * favours the other: their own intervals may overlap although one is ahead every time.
 */
export function areTied(a: Standing, b: Standing): boolean {
  if (a.speedup === 0 || b.speedup === 0) return a.speedup === b.speedup;
  const [low = 0, high = 0] = intervalOf(a.bySeed.map((own, at) => own / b.bySeed[at]));
  return Math.abs(Math.log(a.speedup / b.speedup)) < NOTABLE || (low <= 1 && high >= 1);
}
