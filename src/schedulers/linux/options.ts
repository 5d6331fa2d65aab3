import * as field from "../../base/fields.js";
import type { OptionsOf } from "../../base/registry.js";
import { MS, SECOND, US } from "../../base/units.js";

/** The kernel accepts these lengths from a task. */
const slice = (): field.Field<number> => field.duration({ min: 100 * US, max: 100 * MS });

export const linuxOptions = {
  cacheAware: field.flag().prefault(false).describe("Gather each VM's threads on one last-level cache"),
  tolerance: field
    .whole({ min: 1, max: 100 })
    .prefault(1)
    .describe("For cacheAware: above 1, larger VMs are gathered too; 100 lifts the limits"),
  tick: field
    .duration({ min: MS, max: 10 * MS })
    .prefault("4ms")
    .describe("Period of the tick, which is 1/HZ"),
  preciseTimer: field.flag().prefault(true).describe("End slices on time, rather than at the next tick"),
  slice: slice().optional().describe("The base slice; by default 0.7 to 2.8 ms, by the number of CPUs"),
  ownSliceFor: field.text().optional().describe("The VM whose threads ask for a slice of their own"),
  ownSlice: slice().prefault("100us").describe("The slice that they ask for"),
  quotaPeriod: field
    .duration({ min: MS, max: SECOND })
    .prefault("100ms")
    .describe("Period at which a capped VM's quota is refilled"),
  numa: field.flag().prefault(true).describe("Each socket is a NUMA node; false makes the machine one node"),
  forkAtStart: field
    .flag()
    .prefault(false)
    .describe("Place the first threads as Linux places a fork, rather than on their starting CPUs"),
};

export type LinuxOptions = OptionsOf<typeof linuxOptions>;

/** The kernel lengthens the slice with the logarithm of the number of CPUs, up to eight of them. */
export function baseSliceNs(cpus: number): number {
  return 700 * US * (1 + Math.floor(Math.log2(Math.min(cpus, 8))));
}
