// The answer of a replay in words: who gained, by how much, and why.
import { groupBy } from "../base/collections.js";
import { formatCount, formatNanoseconds, SECOND } from "../base/units.js";
import { pairingsOf } from "./pairings.js";
import { NOTABLE, type Ranking, rankingsOf } from "./ranking.js";
import { type Names, namesIn } from "./ranking-text.js";
import { conflictingRatio } from "./speedup.js";
import { type Results, type Row, rowsOf } from "./table.js";
import { breakdownOf } from "./time-breakdown.js";

const MAX_SCHEDULERS_TOLD = 8;
const MAX_VMS_TOLD = 4;
/** Of all schedulers together. With many, each gets fewer. */
const MAX_TOLD = 8;
const MAX_KINDS_TOLD = 4;
const MAX_CAUSES_TOLD = 3;

/** Decisions that say where an address space stands. The last one holds at the end of the run. */
const STANDING_ACTIONS = ["spread", "whole", "revert", "static", "partition"];

export interface Finding {
  readonly scheduler: string;
  readonly headline: string;
  readonly reasons: readonly string[];
}

function describeSpeedup(speedup: number): string {
  if (Math.abs(speedup - 1) < NOTABLE) return "is as fast";
  if (speedup >= 2) return `is ${speedup.toFixed(2)} times as fast`;
  return `is ${Math.abs(100 * (speedup - 1)).toFixed(1)}% ${speedup > 1 ? "faster" : "slower"}`;
}

function describeVm(row: Row, baseline: Row, names: Names): string {
  const vm = names.vms.of(row.vm);
  if (row.instructions === 0) return `${vm} runs no instructions.`;
  const change = (column: string, format: (value: number) => string): string =>
    `from ${format(Number(baseline[column]))} to ${format(Number(row[column]))}`;
  const facts = [
    `misses per 1000 instructions go ${change("llc_mpki", (value) => `${Number(value.toPrecision(3))}`)}`,
  ];
  if (row.response_mean_s !== null && baseline.response_mean_s !== null) {
    facts.push(
      `the mean response ${change("response_mean_s", (value) => formatNanoseconds(value * SECOND))}`,
    );
  }
  if (Number(row.overhead_fraction) > 0) {
    const share = (100 * Number(row.overhead_fraction)).toFixed(1);
    facts.push(
      `the hypervisor takes ${share}%, at ${formatCount(Number(row.microschedules_per_s))} moves a second`,
    );
  }
  const doubt = row.speedup_basis === "unlike" ? ", but on unlike work" : "";
  return `${vm} ${describeSpeedup(Number(row.speedup))}${doubt}: ${facts.join("; ")}.`;
}

/** The causes whose time changed most, each as a share of all that the baseline took for the same instructions. */
function describeTime(row: Row, baseline: Row, names: Names): string[] {
  const bySpeed = conflictingRatio(row, baseline);
  if (bySpeed !== undefined)
    return [
      `  That is on the instructions that both runs share. By instructions per second, it ${describeSpeedup(bySpeed)}.`,
    ];
  const [own, before] = [breakdownOf(row), breakdownOf(baseline)];
  if (own.length === 0 || before.length === 0 || Math.abs(Number(row.speedup) - 1) < NOTABLE) return [];
  const whole = before.reduce((sum, { nsPerInstruction }) => sum + nsPerInstruction, 0);
  const changes = own
    .map(({ cause, nsPerInstruction }, at) => ({
      cause,
      share: (nsPerInstruction - before[at].nsPerInstruction) / whole,
    }))
    .filter(({ share }) => Math.abs(share) >= NOTABLE / 2)
    .sort((a, b) => Math.abs(b.share) - Math.abs(a.share))
    .slice(0, MAX_CAUSES_TOLD)
    .map(({ cause, share }) => `${cause} ${share > 0 ? "+" : ""}${(100 * share).toFixed(1)}%`);
  return changes.length > 0
    ? [`  Against its time under ${names.schedulers.of(baseline.scheduler)}: ${changes.join(", ")}.`]
    : [];
}

/** A clause for each kind of program, since no mean may mix them. */
function describeMeans(scheduler: string, rankings: readonly Ranking[]): string {
  const clauses = rankings.slice(0, MAX_KINDS_TOLD).map(({ kind, standings, pairings }) => {
    const speedup = standings.find((own) => own.scheduler === scheduler)?.speedup as number;
    const vms = pairings.length / standings.length;
    const basis = vms > 1 ? ` (geometric mean of ${vms} VMs)` : "";
    return describeSpeedup(speedup) + (rankings.length > 1 ? ` on ${kind}` : basis);
  });
  return new Intl.ListFormat("en").format(clauses);
}

/** One finding for each scheduler but the baseline, on the VMs that changed most. */
export function findings(tables: Results["tables"]): Finding[] {
  const [vms, decisions] = [tables.vms, tables.decisions].map(rowsOf);
  const names = namesIn(tables.vms);
  const rankings = rankingsOf(pairingsOf(tables.vms));
  if (rankings.length === 0) return [];
  const [baseline, ...others] = groupBy(vms, ({ scheduler }) => scheduler).values();
  const vmsTold = Math.min(MAX_VMS_TOLD, Math.ceil(MAX_TOLD / others.length));
  return others.slice(0, MAX_SCHEDULERS_TOLD).map((run) => {
    const scheduler = `${run[0].scheduler}`;
    const change = (row: Row): number => Math.abs(Math.log(Number(row.speedup)));
    const measured = run.filter(({ speedup }) => speedup !== null);
    const told = measured.sort((a, b) => change(b) - change(a)).slice(0, vmsTold);
    const reasons = told.flatMap((row) => {
      const about = decisions.filter((each) => each.scheduler === scheduler && each.vm === row.vm);
      const last = about.findLast(({ action }) => STANDING_ACTIONS.includes(`${action}`)) ?? about.at(-1);
      const why = last
        ? [`  At ${formatNanoseconds(Number(last.time_s) * SECOND)}, ${last.action}: ${last.reason}`]
        : [];
      const before = baseline[run.indexOf(row)];
      return [describeVm(row, before, names), ...describeTime(row, before, names), ...why];
    });
    const [against, own] = [baseline[0].scheduler, scheduler].map((name) => names.schedulers.of(name));
    return {
      scheduler,
      headline: `Against ${against}, ${own} ${describeMeans(scheduler, rankings)}.`,
      reasons,
    };
  });
}
