import * as field from "../../base/fields.js";
import type { OptionsOf } from "../../base/registry.js";
import { SECOND, US } from "../../base/units.js";
import { latency, toCycles } from "../../machine/schema.js";
import { lastLevel, type Topology } from "../../machine/topology.js";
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
export interface Tuning extends AdaptiveOptions {
  readonly counterCycles: number;
  readonly cyclesPerNs: number;
  readonly moveNs: number;
  /** A miss that overlaps no other. */
  readonly missNs: number;
  /** Filling the largest cache with such misses: how long a change takes to show. */
  readonly refillNs: number;
}

export function tune(options: AdaptiveOptions, topology: Topology): Tuning {
  const cyclesPerNs = topology.clockHz / SECOND;
  const missNs = Math.max(1, topology.memoryCycles) / cyclesPerNs;
  const lines = Math.max(...lastLevel(topology).instances.map(({ bytes }) => bytes)) / topology.lineBytes;
  return {
    ...options,
    counterCycles: toCycles(options.counterCost, topology.clockHz),
    cyclesPerNs,
    moveNs: topology.costCycles.microschedule / cyclesPerNs,
    missNs,
    refillNs: Math.max(10 * US, lines * missNs),
  };
}
