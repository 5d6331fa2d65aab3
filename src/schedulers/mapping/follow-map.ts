// The part of a policy that is the same for every scheduler which draws its maps without regioning phases.
import type { Hypervisor, HypervisorPolicy } from "../hypervisor.js";
import type { Mapping } from "./mapping.js";
import { countRegions, describeRegions } from "./reports.js";

/** Follows the map as it stands: each touch is a micro-schedule. Nothing is scanned, so no working set is known. */
export function followMap(
  mapping: Mapping,
  host: Hypervisor,
): Required<Omit<HypervisorPolicy, "place" | "loadPages">> {
  return {
    wake: (vcpu, wakerCpu) => mapping.base.wake(vcpu, wakerCpu),
    pick: (cpu, previous) => mapping.pick(cpu, previous),
    touch(vcpu, virtualPage) {
      const page = mapping.noteTouch(vcpu, virtualPage);
      mapping.microschedule(vcpu, mapping.spaceOf(vcpu).pageMap.regionOf(page));
    },
    regionOf: (vcpu) => mapping.regionOf(vcpu),
    regionCounts: (vm) => countRegions(mapping.spacesOf(vm), () => false),
    finish() {
      for (const space of mapping.spaces) host.reportRegions(space.vm, describeRegions(space, false));
    },
  };
}
