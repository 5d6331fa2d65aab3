// What the built-in schedulers may use beyond the public contract: page protection, costs and reports.
import type { Spec } from "../base/registry.js";
import type { Context } from "../machine/context.js";
import type { Machine } from "../machine/machine.js";
import type { Host, Layer, Policy, Scheduler, Vcpu, Vm } from "./scheduler.js";

/** Where the hypervisor's time goes (section 5.1). */
export const OVERHEADS = ["microschedule", "pageTable", "fault", "scan"] as const;
export type Overhead = (typeof OVERHEADS)[number];

export interface RegionReport {
  /** Null for a row that sums one-page regions. */
  readonly region: number | null;
  readonly type: "seed" | "regular" | "local" | "global";
  readonly cache: number | null;
  readonly count: number;
  readonly pages: number;
  readonly workingSetPages: number | null;
  readonly stayNs: number | null;
}

/** The region layer's state for one VM. Touches, merges and teardowns count from the start of the run. */
export interface RegionCounts {
  readonly workingSetPages: number | null;
  readonly globalPages: number;
  readonly touches: number;
  readonly merges: number;
  readonly teardowns: number;
}

export interface HypervisorLayer extends Layer {
  /** What the tables show of the map. */
  readonly reports: Pick<HypervisorPolicy, "regionOf" | "regionCounts" | "finish">;
  /** Moves `vcpu` or lets it go on, once `tell` has let the policy change the map. */
  serveTouch(vcpu: Vcpu, virtualPage: number, tell: () => void): void;
}

export interface Hypervisor extends Host {
  readonly machine: Machine;
  layer(over?: Spec): HypervisorLayer;
  contextOf(vcpu: Vcpu): Context;
  /** The VCPU's CPU time without the hypervisor's share. */
  workNs(vcpu: Vcpu): number;
  /** The VCPU spends these cycles before its next record. */
  charge(vcpu: Vcpu, overhead: Overhead, cycles: number): void;
  /** Counts the VCPU's coming move as a micro-schedule, and flushes the TLB where it arrives. */
  noteMicroschedule(vcpu: Vcpu): void;
  reportRegions(vm: Vm, regions: readonly RegionReport[]): void;
  warn(message: string): void;
}

export interface HypervisorPolicy extends Policy {
  /** The running `vcpu` touched a closed page. It tries again after this, so open the page or move the VCPU. */
  touch?(vcpu: Vcpu, virtualPage: number): void;
  /** The recording has `vcpu` on `cpu` from here on. */
  place?(vcpu: Vcpu, cpu: number): void;
  /** The region that `vcpu` last entered. */
  regionOf?(vcpu: Vcpu): number | null;
  regionCounts?(vm: Vm): RegionCounts;
  /** Section 4: the working sets of the regions mapped to `cache`. */
  loadPages?(cache: number): number | null;
  /** The run is over. */
  finish?(): void;
}

export interface HypervisorScheduler<Options = Record<string, unknown>> extends Scheduler<Options> {
  /** Tasks of a scheduling trace wake when and where they ran, rather than when they wanted to. */
  readonly followsRecording?: boolean;
  create(host: Hypervisor, options: Options): HypervisorPolicy;
}
