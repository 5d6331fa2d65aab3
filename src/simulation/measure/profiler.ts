// Names what a run's regions hold and what runs on each cache, from a sample of the loads and stores.
// No scheduler sees any of this, and it costs no simulated time.
import { NO_NAMES, type PageNames, PageUses } from "../../analysis/naming/page-uses.js";
import { type Namer, NO_FETCH, Uses } from "../../analysis/naming/uses.js";
import { PAGE_BYTES } from "../../base/units.js";
import type { AddressSpace } from "../../machine/paging.js";
import type { Guest } from "../../scenario/process.js";
import type { Vm } from "../../schedulers/scheduler.js";
import type { VcpuState } from "../vcpu.js";
import type { RunRows } from "./rows.js";
import { Sampler, Strides } from "./sampling.js";
import { changesSides, Sides } from "./sides.js";
import type { System } from "./totals.js";

export class Profiler {
  private readonly uses = new Uses();
  private readonly pageUses = new PageUses(this.uses);
  private readonly strides = new Strides();
  /** By VM. */
  private readonly sides: Sides[];
  private readonly watched = new Set<Vm>();

  constructor(private readonly system: System) {
    this.sides = system.vms.map((vm) => new Sides(vm));
  }

  /** Starts on the processes that have names. Call it once the scheduler has been made. */
  watch(guests: readonly Guest[]): void {
    for (const [id, { processes }] of guests.entries()) {
      const vm = this.system.vms[id];
      for (const { threads } of processes) {
        const namer = this.uses.namerOf(threads[0].program, threads[0].records.process);
        if (!namer) continue;
        const vcpus = vm.vcpus.filter(({ thread }) => threads.includes(thread));
        this.watched.add(vm);
        this.noteNewPages(vcpus[0].context.space, namer);
        for (const vcpu of vcpus) vcpu.feed.sampler = this.samplerOf(vcpu, namer);
      }
    }
  }

  beginMeasuring(vm: Vm): void {
    this.caughtUp(vm).begin(this.system.engine.nowNs);
  }

  endMeasuring(vm: Vm): void {
    this.caughtUp(vm).end(this.system.engine.nowNs);
  }

  decided(vm: Vm, action: string): void {
    if (changesSides(action)) this.caughtUp(vm).decided(action, this.system.engine.nowNs);
  }

  /** Some pages of a VM, by what the whole run so far has shown of them. */
  describe(vm: Vm, pageLists: readonly (readonly number[])[]): PageNames {
    return this.watched.has(vm) ? this.pageUses.describe(pageLists.flat()) : NO_NAMES;
  }

  rows(): RunRows["sides"] {
    return this.sides.flatMap((sides) => sides.rows(this.uses));
  }

  private caughtUp({ id }: Vm): Sides {
    for (const { feed } of this.system.vms[id].vcpus) feed.sampler?.catchUp();
    return this.sides[id];
  }

  /** So a page that no sample hits has a name too. */
  private noteNewPages(space: AddressSpace, namer: Namer): void {
    const ofScheduler = space.onNewPage;
    space.onNewPage = (page, virtualPage) => {
      ofScheduler?.(page, virtualPage);
      this.pageUses.add(page, namer.useOf(NO_FETCH, virtualPage * PAGE_BYTES), 0);
    };
  }

  private samplerOf(vcpu: VcpuState, namer: Namer): Sampler {
    const { machine, cpus } = this.system;
    const { context, vm } = vcpu;
    return new Sampler(context, namer, this.strides, (use, address, weight) => {
      this.pageUses.add(machine.pageAt(context.space, Math.floor(address / PAGE_BYTES)), use, weight);
      this.sides[vm.id].add(cpus[vcpu.lastCpu as number].cache, use, weight);
    });
  }
}
