// The paper's layer sits on top of a stock scheduler (Figure 1b). This is all that a layer asks of one.
import type { Definition } from "../base/registry.js";
import type { Hypervisor } from "./hypervisor.js";
import type { Policy, Vcpu } from "./scheduler.js";

/** In each method, `cpus` is a non-empty part of the VCPU's affinity. It is kept, not copied. */
export interface BaseScheduler extends Policy {
  /**
   * A micro-schedule. Takes `vcpu` to one of `cpus`, an idle one if there is any, and holds it to them until
   * it has been dispatched once. If it is running elsewhere, it leaves that CPU before it runs another record.
   * `cpus` may lie outside those that it is confined to; it then goes back to those after that dispatch.
   */
  moveTo(vcpu: Vcpu, cpus: readonly number[]): void;
  /** Holds `vcpu` to `cpus` until the next call, and moves it there if it is elsewhere. */
  confine(vcpu: Vcpu, cpus: readonly number[]): void;
  /** The CPU that `vcpu` runs on, queues at, or will wake at. Queue lengths follow from this. */
  homeOf(vcpu: Vcpu): number;
  /** Whether `vcpu` has used up its VM's cap, so that it wants no CPU although it is runnable. */
  isParked(vcpu: Vcpu): boolean;
  /** Has idle CPUs come for queued VCPUs. Moves can queue a VCPU without any idle CPU being told. */
  wakeIdlers(): void;
}

export interface BaseDefinition<Options = Record<string, unknown>> extends Definition {
  create(host: Hypervisor, options: Options): BaseScheduler;
}
