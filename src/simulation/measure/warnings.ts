// What a finished run has to say of its VMs.
import { groupBy } from "../../base/collections.js";
import { someNames } from "../../base/text.js";
import { formatCount, formatNanoseconds } from "../../base/units.js";
import type { Plan } from "../../scenario/plan.js";
import { NEVER } from "../processor.js";
import type { VmState } from "../vcpu.js";
import type { VmRow } from "./rows.js";

/** One sentence about all of `vms`, or none if there are none. */
function about(vms: readonly { name: string }[], sentence: (who: string) => string): string[] {
  return vms.length > 0 ? [sentence(someNames(vms.map(({ name }) => name)))] : [];
}

export function warningsOf(
  vms: readonly VmState[],
  { warmupNs, durationNs, loop, instructions, warmupInstructions }: Plan,
  nowNs: number,
): string[] {
  const endOf = ({ vcpus }: VmState): number => Math.max(...vcpus.map(({ endedNs }) => endedNs ?? NEVER));
  const isUnmeasured = (vm: VmState): boolean => warmupNs > 0 && Math.min(endOf(vm), nowNs) <= warmupNs;
  const early = vms.filter(
    (vm) => instructions === null && !isUnmeasured(vm) && endOf(vm) < (durationNs ?? 0),
  );
  const wanted = warmupInstructions + (instructions ?? 0);
  const short = vms.filter(({ stretch }) => stretch.from && stretch.instructions < wanted);
  // The tasks of a scheduling trace end when they did, loop or no loop.
  const remedy =
    loop || early.every(({ vcpus }) => vcpus[0].thread.task) ? "" : " Repeat traces with --loop.";
  return [
    ...about(
      vms.filter(({ vcpus }) => vcpus.some(({ feed }) => feed.imputed && !feed.hasInstructions)),
      (who) => `There are no instructions in the trace of ${who}, so each reference counts as one.`,
    ),
    ...about(
      vms.filter(({ vcpus }) => vcpus.some(({ feed }) => feed.imputed && feed.hasInstructions)),
      (who) =>
        `The trace of ${who} starts without instructions, so each of its first references counts as one.`,
    ),
    ...about(
      vms.filter(isUnmeasured),
      (who) =>
        `Nothing was measured for ${who}, which ended within the warm-up. Shorten --warmup, or use --loop --duration.`,
    ),
    ...about(
      vms.filter(({ stretch }) => warmupInstructions > 0 && !stretch.from),
      (who) =>
        `Nothing was measured for ${who}, which did not get past the warm-up. Lower --warmup-instructions.`,
    ),
    ...about(
      short.filter((vm) => endOf(vm) <= nowNs),
      (who) =>
        `${who} ended before instruction ${formatCount(wanted)}, and was measured to its end. Repeat traces with --loop.`,
    ),
    ...about(
      short.filter((vm) => endOf(vm) > nowNs),
      (who) =>
        `The duration was over before ${who} reached instruction ${formatCount(wanted)}. Leave out --duration.`,
    ),
    ...about(
      early,
      (who) => `${who} ended early, before the duration of ${formatNanoseconds(durationNs ?? 0)}.${remedy}`,
    ),
  ];
}

export function neverRan({ cpu_s, time_waiting_s }: VmRow): boolean {
  return cpu_s === 0 && time_waiting_s > 0;
}

/** A VM that spends this share of its time in the hypervisor has been given a cost that is out of scale. */
const ALL_THE_TIME = 0.99;
const COSTS = {
  overhead_microschedule_s: "micro-schedules",
  overhead_page_table_s: "opening and closing pages",
  overhead_fault_s: "faults",
  overhead_scan_s: "scans",
} as const;

/** What the totals show that a reader of the speedups must know. */
export function warningsOfTotals(rows: readonly VmRow[]): string[] {
  const named = (some: readonly VmRow[]): { name: string }[] => some.map(({ vm }) => ({ name: vm }));
  const columns = Object.keys(COSTS) as (keyof typeof COSTS)[];
  const swamped = rows.filter(({ overhead_fraction }) => (overhead_fraction ?? 0) >= ALL_THE_TIME);
  const byCost = groupBy(swamped, (row) =>
    columns.reduce((most, each) => (row[each] > row[most] ? each : most)),
  );
  return [
    ...about(
      named(rows.filter(neverRan)),
      (who) => `${who} never got a CPU while being measured. Run for longer.`,
    ),
    ...[...byCost].flatMap(([column, some]) =>
      about(
        named(some),
        (who) => `The hypervisor took all the time of ${who}, on ${COSTS[column]}. Check that cost.`,
      ),
    ),
  ];
}
