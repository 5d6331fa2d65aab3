import type { Spec } from "../base/registry.js";
import type { Context } from "../machine/context.js";
import { Machine } from "../machine/machine.js";
import type { Plan } from "../scenario/plan.js";
import type { Guest } from "../scenario/process.js";
import type { Hypervisor, HypervisorLayer, Overhead, RegionReport } from "../schedulers/hypervisor.js";
import { createLayer } from "../schedulers/own/layer.js";
import type { Cache, Cpu, Vcpu, Vm } from "../schedulers/scheduler.js";
import { boot, describeHardware } from "./boot.js";
import { Engine } from "./engine.js";
import { Journal } from "./measure/journal.js";
import type { System } from "./measure/totals.js";
import type { VcpuState, VmState } from "./vcpu.js";

/** A machine with its guests on it, as a scheduler sees it. */
export class SimulatedHost implements Hypervisor, System {
  readonly machine: Machine;
  readonly engine: Engine;
  readonly journal: Journal;
  readonly cpus: readonly Cpu[];
  readonly caches: readonly Cache[];
  readonly vms: readonly VmState[];
  readonly vcpus: readonly VcpuState[];

  constructor(plan: Plan, guests: readonly Guest[]) {
    this.machine = new Machine(plan.topology, plan.frames, plan.seed, {
      quantumNs: plan.quantumNs,
      fast: plan.fast,
      wayMasks: plan.vms.some(({ wayMask }) => wayMask !== undefined),
    });
    this.engine = new Engine(this.machine, plan.quantumNs);
    ({ cpus: this.cpus, caches: this.caches } = describeHardware(plan.topology));
    this.vms = boot(guests, this.machine, this.engine, plan);
    this.vcpus = this.vms.flatMap(({ vcpus }) => vcpus);
    this.journal = new Journal(this, plan);
  }

  get nowNs(): number {
    return this.engine.nowNs;
  }

  running(cpu: number): Vcpu | null {
    const { current } = this.engine.processors[cpu];
    return current?.cpu === cpu ? current : null;
  }

  reschedule(cpu: number): void {
    this.engine.reschedule(cpu);
  }

  after(delayNs: number, action: () => void): void {
    if (!(delayNs >= 0)) throw new RangeError(`a timer cannot go off after ${delayNs} ns`);
    this.engine.timers.set(this.nowNs + delayNs, action);
  }

  every(periodNs: number, action: () => void): void {
    if (!(periodNs >= 1)) throw new RangeError(`a timer cannot repeat every ${periodNs} ns`);
    this.after(periodNs, () => {
      this.every(periodNs, action);
      action();
    });
  }

  explain(vm: Vm, action: string, reason: string): void {
    this.journal.decision(vm, action, reason);
  }

  layer(over: Spec = "credit"): HypervisorLayer {
    return createLayer(this, over);
  }

  contextOf({ id }: Vcpu): Context {
    return this.vcpus[id].context;
  }

  workNs({ id }: Vcpu): number {
    return this.vcpus[id].workNs;
  }

  charge({ id }: Vcpu, overhead: Overhead, cycles: number): void {
    this.vcpus[id].charge(overhead, cycles / this.engine.cyclesPerNs);
  }

  noteMicroschedule({ id }: Vcpu): void {
    this.vcpus[id].microschedules++;
    this.vcpus[id].moving = true;
  }

  reportRegions(vm: Vm, regions: readonly RegionReport[]): void {
    this.journal.regions(vm, regions);
  }

  warn(message: string): void {
    this.journal.warnings.add(message);
  }
}
