// The answer of a replay in words: who gained, by how much, and why.
import { formatCount, formatNanoseconds, SECOND } from "../base/units.js";
import { type Results, type Row, rowsOf } from "./table.js";
import { breakdownOf } from "./time-breakdown.js";

/** A smaller change is told as none. */
export const NOTABLE = 0.005;
const MAX_VMS_TOLD = 4;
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

function describeVm(row: Row, baseline: Row): string {
  if (row.instructions === 0) return `${row.vm} runs no instructions.`;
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
  return `${row.vm} ${describeSpeedup(Number(row.speedup))}${doubt}: ${facts.join("; ")}.`;
}

/** The causes whose time changed most, each as a share of all that the baseline took for the same instructions. */
function describeTime(row: Row, baseline: Row): string[] {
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
  return changes.length > 0 ? [`  Against its time under ${baseline.scheduler}: ${changes.join(", ")}.`] : [];
}

/** One finding for each scheduler but the baseline, on the VMs that changed most. */
export function findings(tables: Results["tables"]): Finding[] {
  const [vms, decisions, [baseline, ...others]] = [tables.vms, tables.decisions, tables.runs].map(rowsOf);
  const baselineOf = new Map(
    vms.filter((row) => row.scheduler === baseline.scheduler).map((row) => [row.vm, row]),
  );
  return others
    .filter((run) => run.geomean_speedup !== null)
    .map(({ scheduler, geomean_speedup }) => {
      const own = vms.filter((row) => row.scheduler === scheduler && row.speedup !== null);
      const change = (row: Row): number => Math.abs(Math.log(Number(row.speedup)));
      const told = own.toSorted((a, b) => change(b) - change(a)).slice(0, MAX_VMS_TOLD);
      const reasons = told.flatMap((row) => {
        const about = decisions.filter((each) => each.scheduler === scheduler && each.vm === row.vm);
        const last = about.findLast(({ action }) => STANDING_ACTIONS.includes(`${action}`)) ?? about.at(-1);
        const why = last
          ? [`  At ${formatNanoseconds(Number(last.time_s) * SECOND)}, ${last.action}: ${last.reason}`]
          : [];
        const before = baselineOf.get(row.vm) as Row;
        return [describeVm(row, before), ...describeTime(row, before), ...why];
      });
      const over = own.length > 1 ? ` (geometric mean of ${own.length} VMs)` : "";
      const headline = `Against ${baseline.scheduler}, ${scheduler} ${describeSpeedup(Number(geomean_speedup))}${over}.`;
      return { scheduler: `${scheduler}`, headline, reasons };
    });
}
