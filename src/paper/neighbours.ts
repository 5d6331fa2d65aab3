// The memlats of section 5.2, and the CPUs on which four VMs start.
import type { Scenario } from "../scenario/scenario.js";
import { BALANCE } from "./schedulers.js";

/** The tiny ones compute between elements. They hit in every placement either way, and replay much faster. */
export const SYSTEMS = {
  clovertown: {
    large: "memlat:regions=1,size=4MiB",
    tiny: "memlat:regions=1,size=16KiB,work=1000",
    cpusByCache: [0, 2, 1, 3],
  },
  westmere: {
    large: "memlat:regions=1,size=12MiB",
    tiny: "memlat:regions=1,size=512KiB,work=200",
    cpusByCache: [0, 1, 6, 7],
  },
};
export type System = keyof typeof SYSTEMS;

/** A case of a sweep, in which the first two VMs start on one cache and the last two on the other. */
export function placement(system: System, name: string, vms: readonly string[]) {
  const starts = vms.map((vm, index) => [`vms.${vm}.cpu`, SYSTEMS[system].cpusByCache[index]]);
  return { name, ...(Object.fromEntries(starts) as Record<string, number>) };
}

/** A VM for each workload. The balancer first acts after a regioning phase, at 1.01 s. */
export function consolidated(machine: System, workloads: Readonly<Record<string, string>>): Scenario {
  const vms = Object.entries(workloads).map(([name, workload]) => ({ name, workload }));
  return { machine, vms, schedulers: ["credit", BALANCE], warmup: "1.1s", duration: "1.25s" };
}
