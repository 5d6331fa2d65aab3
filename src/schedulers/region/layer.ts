// Figure 1(b): the region layer, between the hardware and the credit scheduler. It routes each event to
// the part of the paper that handles it.

import { groupBy } from "../../base/collections.js";
import { someNames } from "../../base/text.js";
import { formatNanoseconds } from "../../base/units.js";
import type { BaseScheduler } from "../base-scheduler.js";
import { createBase } from "../bases.js";
import type { Hypervisor, HypervisorPolicy, RegionCounts } from "../hypervisor.js";
import type { Dispatch, Vcpu, Vm } from "../scheduler.js";
import { Balancer } from "./balancer.js";
import { isKnownGlobal, Registers } from "./global-pages.js";
import { Microscheduler } from "./microscheduling.js";
import type { Settings } from "./options.js";
import { PageMap } from "./region.js";
import { countRegions, describeRegions, loadOf } from "./reports.js";
import { Reverter } from "./reverting.js";
import { Sampler } from "./sampler.js";
import { Shrinker } from "./shrinking.js";
import { Space } from "./space.js";
import { StaticMap } from "./static-map.js";
import { Teardown } from "./teardown.js";
import { AccessBits } from "./working-set.js";

/** What finds and tends the regions of one address space. A static map needs none of it. */
interface Tracker {
  readonly sampler: Sampler;
  readonly shrinker: Shrinker;
  readonly reverter: Reverter;
}

interface Thread {
  readonly space: Space;
  readonly tracker: Tracker | null;
  readonly registers: Registers;
  /** Its CPU time that the space has been credited with. */
  countedNs: number;
  /** The region that it came to its CPU for, and the one that it is moving for. */
  region: number | null;
  nextRegion: number | null;
}

export class RegionLayer implements HypervisorPolicy {
  readonly spaces: Space[] = [];
  private readonly trackers: Tracker[] = [];
  /** By VCPU. */
  private readonly threads: Thread[] = [];
  protected readonly base: BaseScheduler;
  private readonly balancer: Balancer;
  private readonly microscheduler: Microscheduler;
  private hasMoved = false;

  constructor(
    protected readonly host: Hypervisor,
    private readonly settings: Settings,
  ) {
    this.base = createBase(host, settings);
    const pageMap = new PageMap(host.machine);
    const accessBits = new AccessBits(host, settings);
    for (const [memory, vcpus] of groupBy(host.vcpus, (vcpu) => host.contextOf(vcpu).space)) {
      const space = new Space(memory, vcpus, pageMap, host, settings);
      const tracker = this.isStatic ? null : this.track(space, accessBits);
      const map = this.isStatic ? new StaticMap(space, settings.map) : null;
      memory.onNewPage = (page, virtualPage) => {
        // A shared page is already in the global region of the space that touched it first.
        if (pageMap.has(page)) return;
        const isGlobal =
          space.standing === "reverted" || isKnownGlobal(memory, virtualPage, settings.kernelRegions);
        const region = map ? map.regionOf(virtualPage) : space.pool;
        pageMap.assign(page, isGlobal || !region ? space.globals : region);
      };
      this.spaces.push(space);
      for (const vcpu of vcpus) {
        const registers = new Registers(host.contextOf(vcpu), settings.stackDistance);
        this.threads[vcpu.id] = { space, tracker, registers, countedNs: 0, region: null, nextRegion: null };
      }
    }
    this.balancer = new Balancer(this.spaces, this.base, host, settings);
    this.microscheduler = new Microscheduler(
      this.threads.map(({ space }) => space),
      this.base,
      host,
      settings,
    );
    if (this.isStatic) return;
    const pollNs = Math.min(settings.tick, settings.scan, settings.period);
    host.every(pollNs, () => this.tick(Math.min(1, pollNs / settings.balance)));
    host.every(settings.balance, () => {
      for (const { reverter } of this.trackers) reverter.review();
      this.balancer.run();
    });
  }

  private get isStatic(): boolean {
    return this.settings.policy === "static";
  }

  wake(vcpu: Vcpu, wakerCpu: number | null): void {
    this.base.wake(vcpu, wakerCpu);
  }

  pick(cpu: number, previous: Vcpu | null): Dispatch | null {
    const dispatch = this.base.pick(cpu, previous);
    const next = dispatch?.vcpu;
    if (previous) this.countTime(previous);
    if (previous && previous !== next) this.phaseHeldBy(previous)?.pause();
    if (next && previous !== next) {
      const thread = this.threads[next.id];
      thread.region = thread.nextRegion;
      this.phaseHeldBy(next)?.resume(cpu);
      thread.tracker?.sampler.poll(next, cpu);
      // Credit's idle CPUs never look for work, and a move can queue some without telling them.
      if (this.hasMoved && previous?.runnable) this.host.after(0, () => this.base.wakeIdlers());
    }
    return dispatch;
  }

  touch(vcpu: Vcpu, virtualPage: number): void {
    const { host, settings } = this;
    const thread = this.threads[vcpu.id];
    const { space, tracker } = thread;
    const page = host.machine.pageAt(space.memory, virtualPage);
    const region = space.pageMap.regionOf(page);
    const phase = this.phaseHeldBy(vcpu);
    space.counts.touches++;

    const isGlobal = region.kind === "seed" && thread.registers.showCodeOrStack(virtualPage);
    if (isGlobal || phase) {
      host.charge(vcpu, "fault", settings.costCycles.fault);
      if (isGlobal) space.move(page, space.globals);
      else phase?.touch(page);
      return;
    }
    const cycles = this.microscheduler.touch(vcpu, region);
    if (cycles === null) return;
    this.hasMoved = true;
    thread.nextRegion = region.id;
    tracker?.reverter.moved(cycles);
    if (space.standing === "spread") tracker?.shrinker.moved(vcpu, page, host.workNs(vcpu));
  }

  regionOf(vcpu: Vcpu): number | null {
    return this.threads[vcpu.id].region;
  }

  regionCounts({ vcpus }: Vm): RegionCounts {
    const spaces = new Set(vcpus.map(({ id }) => this.threads[id].space));
    return countRegions([...spaces], (space) => this.isScanned(space));
  }

  loadPages(cache: number): number | null {
    return this.isStatic ? null : loadOf(cache, this.spaces);
  }

  finish(): void {
    for (const space of this.spaces) this.report(space);
    const unseen = this.spaces.filter(
      (space) => !this.isStatic && space.phases === 0 && space.privatePages > 0,
    );
    if (unseen.length === 0) return;
    const who = someNames([...new Set(unseen.map(({ vm }) => vm.name))]);
    const needed = formatNanoseconds(this.settings.period + this.settings.phase);
    this.host.warn(
      `${who} had less than the ${needed} of CPU time that the first regioning phase needs, so no regions were ` +
        "found. Run for longer, with --loop --duration 5s, or shorten the periods, as in " +
        "-s credit -s region:period=100ms,phase=1ms,scan=10ms,balance=10ms,scanPageCost=5.",
    );
  }

  /** Table 2: after a phase the balancer maps what it found, and then the largest region is torn down. */
  private track(space: Space, accessBits: AccessBits): Tracker {
    const { host, settings } = this;
    const teardown = new Teardown(space);
    const shrinker = new Shrinker(space, settings);
    const sampler = new Sampler(space, accessBits, host, settings, (touched) => {
      shrinker.forget();
      this.balancer.run();
      this.report(space);
      teardown.after(touched);
    });
    const tracker = { sampler, shrinker, reverter: new Reverter(space, settings) };
    this.trackers.push(tracker);
    return tracker;
  }

  /** `weight` is this sample's share in each space's running mean of demand. */
  private tick(weight: number): void {
    for (const space of this.spaces) {
      const wanting = space.vcpus.filter((vcpu) => vcpu.runnable && !this.base.isParked(vcpu)).length;
      space.demand += weight * (wanting - space.demand);
      const running = space.vcpus.filter(({ cpu, runnable }) => cpu !== null && runnable);
      for (const vcpu of running) this.countTime(vcpu);
      for (const vcpu of running) {
        const { registers, tracker } = this.threads[vcpu.id];
        registers.findStackPointer();
        tracker?.sampler.poll(vcpu, vcpu.cpu as number);
      }
    }
  }

  private countTime(vcpu: Vcpu): void {
    const thread = this.threads[vcpu.id];
    thread.space.cpuNs += vcpu.cpuNs - thread.countedNs;
    thread.countedNs = vcpu.cpuNs;
  }

  private phaseHeldBy(vcpu: Vcpu): Sampler["phase"] {
    const phase = this.threads[vcpu.id].tracker?.sampler.phase;
    return phase?.holder === vcpu ? phase : null;
  }

  private isScanned(space: Space): boolean {
    return !this.isStatic && space.privatePages > 0;
  }

  private report(space: Space): void {
    this.host.reportRegions(space.vm, describeRegions(space, this.isScanned(space)));
  }
}
