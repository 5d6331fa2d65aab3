import { type Pace, paceOf } from "../../analysis/planning/pace.js";
import * as field from "../../base/fields.js";
import type { OptionsOf } from "../../base/registry.js";
import { US } from "../../base/units.js";
import { latency, toCycles } from "../../machine/schema.js";
import type { Topology } from "../../machine/topology.js";
import { baseOptions } from "../bases.js";

export const adaptiveOptions = {
  period: field
    .duration({ min: 10 * US })
    .prefault("100ms")
    .describe("Time between readings of the instruction and miss counters"),
  budget: field
    .number({ above: 0, max: 1 })
    .prefault(0.003)
    .describe("Share of time that searches which find nothing may cost, in the long run"),
  counterCost: latency().prefault(500).describe("Cycles for reading the counters of one VCPU"),
  ...baseOptions,
};

export type AdaptiveOptions = OptionsOf<typeof adaptiveOptions>;

/** The options, and the times that follow from the machine. */
export interface Tuning extends AdaptiveOptions, Pace {
  readonly counterCycles: number;
}

export function tune(options: AdaptiveOptions, topology: Topology): Tuning {
  return { ...options, ...paceOf(topology), counterCycles: toCycles(options.counterCost, topology.clockHz) };
}
