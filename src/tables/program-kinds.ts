// The kind of program that each VM runs. memlat is built to gain or lose severalfold, and a SPEC-like program is a
// model. In a mean with real programs, either would pass for evidence about those. So no mean mixes kinds.
import type { StoredScenario, StoredSource, StoredVm } from "./stored-scenario.js";

const TRACED = "traced programs";

function kindOfSource({ workload }: StoredSource): string {
  if (!workload) return TRACED;
  if (workload.name !== "spec") return workload.name;
  return workload.profile ? "profiled programs" : "SPEC-like programs";
}

function kindOfEntry(vm: StoredVm): string {
  if (vm.tasks) return "traced tasks";
  const kinds = new Set((vm.processes ?? [vm]).map(kindOfSource));
  return kinds.size === 1 ? [...kinds][0] : "mixed VMs";
}

/** The scenario's entry for each of a run's VMs. A scheduling trace is one entry, but may give many VMs. */
export function entriesOf({ vms = [] }: StoredScenario, names: readonly string[]): (StoredVm | undefined)[] {
  if (vms.length === names.length) return [...vms];
  const isTrace = (vm: StoredVm): boolean => !vm.workload && !vm.processes;
  const [first, last] = [vms.findIndex(isTrace), vms.findLastIndex(isTrace)];
  let latestTrace = vms[first];
  return names.map((name, at) => {
    const fromEnd = vms.length - (names.length - at);
    if (at < first) return vms[at];
    if (fromEnd > last) return vms[fromEnd];
    // Between two traces, only its name tells which entry a VM came from.
    const named = vms.slice(first, last + 1).find(({ name: given, workload }) => {
      const usual = workload?.program ?? workload?.name;
      return given ? given === name : [name, name.replace(/-\d+$/, "")].includes(usual as string);
    });
    if (named) latestTrace = vms.slice(vms.indexOf(named)).find(isTrace) ?? latestTrace;
    return named ?? latestTrace;
  });
}

/** `names` are a run's VMs, in their order. */
export function kindsOf(scenario: StoredScenario, names: readonly string[]): string[] {
  return entriesOf(scenario, names).map((vm) => (vm ? kindOfEntry(vm) : "all programs"));
}
