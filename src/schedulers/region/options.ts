import { type Pace, paceOf } from "../../analysis/planning/pace.js";
import * as field from "../../base/fields.js";
import type { OptionsOf } from "../../base/registry.js";
import { US } from "../../base/units.js";
import { type Latency, latency, toCycles } from "../../machine/schema.js";
import type { Topology } from "../../machine/topology.js";
import { baseOptions } from "../bases.js";
import { mapField } from "./map-option.js";

/** A stay of ten moves' length pays for its move with a tenth of its time. */
const Q_IN_MOVES = 10;

const period = (): field.Field<number> => field.duration({ min: US });
const cost = (what: string) => latency().optional().describe(`Cycles for ${what}; by default the machine's`);

export const regionOptions = {
  policy: field
    .choice(["auto", "balance", "unify", "partition", "static"])
    .prefault("auto")
    .describe("How regions are mapped to caches"),
  rules: field
    .choice(["revised", "paper"])
    .prefault("revised")
    .describe("The rules that work on real programs, or the paper's as written"),
  prefer: field.text().optional().describe("For partition: the VM that gets the most cache"),
  map: mapField()
    .optional()
    .describe(
      "For static: START-END@CACHE+..., and /INSTRUCTION:... for a later stage; by default the data ranges in turn",
    ),

  period: period().prefault("1s").describe("CPU time of an address space between regioning phases"),
  phase: period().prefault("10ms").describe("Length of a regioning phase"),
  scan: period().prefault("100ms").describe("CPU time of an address space between access-bit scans"),
  balance: period().prefault("100ms").describe("Time between runs of the balancer"),

  q: field
    .duration()
    .optional()
    .describe("Idle time below which regions merge; by default ten micro-schedules"),
  minStay: field
    .duration()
    .optional()
    .describe("Condition 1: the least access time worth a move; by default q"),
  margin: field
    .number({ max: 1 })
    .prefault(0.125)
    .describe("The least gain, in caches, that the balancer acts on"),
  avoidIdle: field.flag().prefault(true).describe("Open a region rather than leave a CPU idle"),
  stackDistance: field.size().prefault("64KiB").describe("Pages this near the stack pointer are stack"),
  kernelRegions: field.flag().prefault(false).describe("Section 7: the guest kernel's data gets regions too"),
  shrinkStay: field
    .duration()
    .optional()
    .describe("A shorter stay is abnormal; by default one micro-schedule"),
  shrinkAfter: field
    .whole({ min: 1 })
    .prefault(3)
    .describe("Abnormal stays after which their page becomes global"),
  revertAbove: field
    .number({ max: 1 })
    .prefault(0.5)
    .describe("Share of CPU time in moves that counts as too much"),
  revertAfter: field
    .whole({ min: 1 })
    .prefault(3)
    .describe("Balancer runs in a row with too much before reverting"),

  perCachePageTables: field.flag().prefault(true).describe("Without them a move opens and closes every page"),
  perModePageTables: field.flag().prefault(true).describe("Without them a phase closes and opens every page"),
  microscheduleCost: cost("a micro-schedule"),
  faultCost: cost("a touch that moves nothing"),
  scanPageCost: cost("reading a page's access bit"),
  protectPageCost: cost("opening or closing a page"),

  ...baseOptions,
};

export type RegionOptions = OptionsOf<typeof regionOptions>;

/** The options, with those that depend on the machine filled in. Times are nanoseconds. */
export interface Settings extends RegionOptions, Pace {
  readonly q: number;
  readonly minStay: number;
  readonly shrinkStay: number;
}

export function settle(options: RegionOptions, topology: Topology): Settings {
  const { clockHz, costCycles: machine } = topology;
  const cycles = (given: Latency | undefined, otherwise: number): number =>
    given ? toCycles(given, clockHz) : otherwise;
  const costCycles = {
    microschedule: cycles(options.microscheduleCost, machine.microschedule),
    fault: cycles(options.faultCost, machine.fault),
    scanPage: cycles(options.scanPageCost, machine.scanPage),
    protectPage: cycles(options.protectPageCost, machine.protectPage),
  };
  const pace = paceOf(topology, costCycles);
  const { moveNs } = pace;
  const q = options.q ?? Q_IN_MOVES * moveNs;
  return {
    ...options,
    q,
    minStay: options.minStay ?? q,
    shrinkStay: options.shrinkStay ?? moveNs,
    ...pace,
  };
}
