// What a finished run has to say of its VMs.
import { someNames } from "../../base/text.js";
import { formatNanoseconds } from "../../base/units.js";
import type { Plan } from "../../scenario/plan.js";
import type { VmState } from "../boot.js";
import { NEVER } from "../processor.js";

/** One sentence about all of `vms`, or none if there are none. */
function about(vms: readonly VmState[], sentence: (who: string) => string): string[] {
  return vms.length > 0 ? [sentence(someNames(vms.map(({ name }) => name)))] : [];
}

export function warningsOf(
  vms: readonly VmState[],
  { warmupNs, durationNs, loop }: Plan,
  nowNs: number,
): string[] {
  const endOf = ({ vcpus }: VmState): number => Math.max(...vcpus.map(({ endedNs }) => endedNs ?? NEVER));
  const isUnmeasured = (vm: VmState): boolean => warmupNs > 0 && Math.min(endOf(vm), nowNs) <= warmupNs;
  const early = vms.filter((vm) => !isUnmeasured(vm) && endOf(vm) < (durationNs ?? 0));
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
      early,
      (who) => `${who} ended early, before the duration of ${formatNanoseconds(durationNs ?? 0)}.${remedy}`,
    ),
  ];
}
