// Rankings in words and cells, for the terminal and the report alike.
import type { Table } from "apache-arrow";
import { someNames } from "../base/text.js";
import { formatCount, plural } from "../base/units.js";
import { baselineSetting, type Pairing, pairingsOf } from "./pairings.js";
import { areTied, NOTABLE, type Ranking, rankingsOf, type Standing } from "./ranking.js";
import { cutMiddle, ShortNames } from "./short-names.js";
import { conflictingRatio } from "./speedup.js";

const MAX_RANKINGS = 6;
const MAX_PLACES = 12;
const MAX_SETTING_CHARACTERS = 60;

export interface RankingText {
  readonly headline: string;
  readonly columns: readonly { title: string; numeric: boolean; cells: readonly string[] }[];
}

export interface WhoWon {
  readonly rankings: readonly RankingText[];
  /** How to read them, and what they leave out. */
  readonly notes: readonly string[];
}

export interface Names {
  readonly schedulers: ShortNames;
  readonly vms: ShortNames;
}

export function namesIn(vms: Table): Names {
  const [schedulers, own] = ["scheduler", "vm"].map((name) => new ShortNames(vms.getChild(name) ?? []));
  return { schedulers, vms: own };
}

/** What each shortened name stands for. */
export function spellOut({ schedulers, vms }: Names): string[] {
  return [...schedulers.notes(), ...vms.notes()];
}

export const formatSpeedup = (speedup: number): string => speedup.toFixed(3);

const atSetting = (setting: string): string => setting && ` at ${cutMiddle(setting, MAX_SETTING_CHARACTERS)}`;
const count = (pairings: readonly Pairing[], keyOf: (pairing: Pairing) => unknown): number =>
  new Set(pairings.map(keyOf)).size;

function verdict([first, ...rest]: readonly Standing[], nameOf: (standing: Standing) => string): string {
  const tied = rest.filter((other) => areTied(first, other));
  if (tied.length > 0)
    return `there is no clear winner: ${nameOf(first)} is tied with ${someNames(tied.map(nameOf))}`;
  const lead = first.speedup / rest[0].speedup;
  const margin =
    lead >= 2 ? `${lead.toFixed(2)} times as fast as` : `${(100 * (lead - 1)).toFixed(1)}% ahead of`;
  const scope = first.bySeed.length > 1 ? "" : " under this seed";
  return `${nameOf(first)} is fastest${scope}${Number.isFinite(lead) ? `, ${margin} ${nameOf(rest[0])}` : ""}`;
}

function describe({ kind, standings, pairings }: Ranking, names: Names, contexts: number): RankingText {
  const nameOf = ({ scheduler, variant }: Standing): string =>
    names.schedulers.of(scheduler) + atSetting(variant);
  const [vms, settings] = [count(pairings, ({ row }) => row.vm), count(pairings, ({ context }) => context)];
  const seeds = standings[0].bySeed.length;
  const basis = [
    plural(vms, "VM"),
    settings > 1 && plural(settings, "setting"),
    seeds > 1 && plural(seeds, "seed"),
  ];
  const where = settings === 1 && contexts > 1 ? atSetting(pairings[0].context) : "";

  const shown = standings.slice(0, MAX_PLACES);
  const tiedWith = (own: Standing): string =>
    shown.flatMap((other, place) => (other !== own && areTied(own, other) ? [place + 1] : [])).join(", ");
  const worstHit = ({ worst, isBaseline }: Standing): string => {
    if (isBaseline || vms * settings === 1) return "";
    const setting = settings > 1 ? atSetting(worst.context) : "";
    return worst.speedup > 1 - NOTABLE
      ? "none loses"
      : `${names.vms.of(worst.vm)} ${formatSpeedup(worst.speedup)}${setting}`;
  };
  const why = ({ speedup, causes, isBaseline }: Standing): string => {
    if (isBaseline) return "the baseline";
    if (speedup === 0) return "a VM runs no instructions";
    if (Math.abs(speedup - 1) < NOTABLE) return "";
    return causes.length > 0
      ? `${speedup > 1 ? "less" : "more"} time on ${causes.join(", ")}`
      : "no clear cause";
  };
  const column = (title: string, cellOf: (own: Standing, place: number) => string, numeric = false) => ({
    title,
    numeric,
    cells: shown.map(cellOf),
  });
  const columns = [
    column("#", (_, place) => `${place + 1}`),
    column("scheduler", nameOf),
    column("speedup", ({ speedup }) => formatSpeedup(speedup), true),
    column(
      "95% interval",
      (own) => (own.isBaseline ? "" : own.interval.map(formatSpeedup).join(" to ")),
      true,
    ),
    column("tied with", tiedWith),
    column("worst-hit VM", worstHit),
    column("why", why),
  ];
  const cut =
    standings.length > shown.length
      ? ` These are the first ${shown.length} of ${formatCount(standings.length)}.`
      : "";
  return {
    headline: `On ${cutMiddle(kind, MAX_SETTING_CHARACTERS)}${where} (${basis.filter(Boolean).join(", ")}), ${verdict(standings, nameOf)}.${cut}`,
    columns: columns.filter(({ cells }) => cells.some(Boolean)),
  };
}

function notesOn(rankings: readonly Ranking[], all: readonly Pairing[], names: Names): string[] {
  const used = new Set(rankings.flatMap(({ pairings }) => pairings));
  const vmsWhere = (isMeant: (pairing: Pairing) => boolean): string =>
    someNames([...new Set(all.filter(isMeant).map(({ row }) => names.vms.of(row.vm)))]);
  const [leftOut, unlike, unsteady, servers] = [
    vmsWhere((each) => !used.has(each)),
    vmsWhere((each) => used.has(each) && each.row.speedup_basis === "unlike"),
    vmsWhere(({ row, baseline }) => baseline !== undefined && conflictingRatio(row, baseline) !== undefined),
    vmsWhere(({ row }) => typeof row.response_mean_s === "number"),
  ];
  const margin = `Two are tied if they differ by under ${100 * NOTABLE}%`;
  return [
    "Speedups are geometric means, and no mean mixes kinds of program.",
    rankings.some(({ standings }) => standings[0].bySeed.length > 1)
      ? `${margin}, or if the 95% interval of their ratio includes 1.`
      : `${margin}. Another seed may change the order: a sweep with seeds gives intervals.`,
    leftOut && `Left out wherever a scheduler or a seed gives no speedup: ${leftOut}.`,
    unlike && `This rests in part on unlike work, that of ${unlike}. See the warning before you quote it.`,
    unsteady &&
      `For ${unsteady}, the speedup is of the instructions that the runs share, and is far from the ratio of their speeds. Run for longer, or give --instructions, before you quote it.`,
    servers && `A server that keeps up has a speedup near 1. Compare response times for ${servers}.`,
    rankings.length > MAX_RANKINGS
      ? `Not shown: ${plural(rankings.length - MAX_RANKINGS, "more ranking")}.`
      : "",
  ].filter(Boolean);
}

/** Empty if there is nothing to compare. */
export function whoWon(vms: Table, pairings: readonly Pairing[] = pairingsOf(vms)): WhoWon {
  // For a replay of one VM under two schedulers, a sentence says it all.
  if (pairings.length <= 2 && !vms.getChild("seed")) return { rankings: [], notes: [] };
  const names = namesIn(vms);
  const rankings = rankingsOf(pairings).filter(({ standings }) => standings.length > 1);
  if (rankings.length === 0) return { rankings: [], notes: [] };
  const contexts = count(pairings, ({ context }) => context);
  return {
    rankings: rankings.slice(0, MAX_RANKINGS).map((each) => describe(each, names, contexts)),
    notes: notesOn(rankings, pairings, names),
  };
}

/** What the speedups of a sweep are taken against, such as "credit at start=2". */
export function nameOfBaseline(vms: Table, pairings: readonly Pairing[]): string {
  const { schedulers } = namesIn(vms);
  const own = new Set(
    pairings.flatMap(({ baseline }) => (baseline ? schedulers.of(baseline.scheduler) : [])),
  );
  return (own.size === 1 ? [...own][0] : "the first scheduler") + atSetting(baselineSetting(vms));
}
