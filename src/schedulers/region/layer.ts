// Figure 1(b): the region layer, between the hardware and the base scheduler. It routes each event to
// the part of the paper that handles it.

import { someNames } from "../../base/text.js";
import { formatNanoseconds } from "../../base/units.js";
import { createBase } from "../bases.js";
import type { Hypervisor, HypervisorPolicy, RegionCounts } from "../hypervisor.js";
import { Registers } from "../mapping/global-pages.js";
import { Mapping } from "../mapping/mapping.js";
import { countRegions, describeRegions, loadOf } from "../mapping/reports.js";
import { Shrinker } from "../mapping/shrinking.js";
import type { Space } from "../mapping/space.js";
import type { Dispatch, Vcpu, Vm } from "../scheduler.js";
import { Balancer } from "./balancer.js";
import { Holding } from "./holding.js";
import { IdleRule } from "./idle-rule.js";
import type { Settings } from "./options.js";
import { Reverter } from "./reverting.js";
import { Sampler } from "./sampler.js";
import { RegionSpace } from "./space.js";
import { Splitter } from "./splitting.js";
import { Teardown } from "./teardown.js";
import { AccessBits } from "./working-set.js";

/** What finds and tends the regions of one address space. */
interface Tracker {
  readonly sampler: Sampler;
  readonly shrinker: Shrinker;
  readonly reverter: Reverter;
}

interface Thread extends Tracker {
  readonly space: RegionSpace;
  readonly registers: Registers;
  /** Its CPU time that the space has been credited with. */
  countedNs: number;
}

const isScanned = (space: Space): boolean => space.privatePages > 0;

export class RegionLayer implements HypervisorPolicy {
  readonly mapping: Mapping<RegionSpace>;
  /** By VCPU. */
  private readonly threads: Thread[] = [];
  private readonly balancer: Balancer;
  private readonly idleRule: IdleRule;
  private readonly holding: Holding;

  constructor(
    private readonly host: Hypervisor,
    private readonly settings: Settings,
  ) {
    this.mapping = new Mapping(
      host,
      createBase(host, settings),
      settings,
      (...parts) => new RegionSpace(...parts, host, settings),
    );
    this.balancer = new Balancer(this.mapping, host, settings);
    this.idleRule = new IdleRule(this.mapping, host, settings);
    this.holding = new Holding(this.mapping, host, settings);
    const accessBits = new AccessBits(host, settings);
    const trackers = this.mapping.spaces.map((space) => this.track(space, accessBits));
    const pollNs = Math.min(settings.tick, settings.scan, settings.period);
    host.every(pollNs, () => this.tick(Math.min(1, pollNs / settings.balance)));
    host.every(settings.balance, () => {
      for (const { reverter } of trackers) reverter.review();
      this.balance();
    });
  }

  wake(vcpu: Vcpu, wakerCpu: number | null): void {
    this.mapping.base.wake(vcpu, wakerCpu);
    this.holding.afterQueuesChange();
  }

  pick(cpu: number, previous: Vcpu | null): Dispatch | null {
    const dispatch = this.mapping.pick(cpu, previous);
    const next = dispatch?.vcpu;
    if (previous) this.countTime(previous);
    if (previous && previous !== next) this.phaseHeldBy(previous)?.pause();
    if (next && previous !== next) {
      const { cache } = this.host.cpus[cpu];
      if (this.holding.wasTakenAway(next, cache)) this.idleRule.openWhole(this.mapping.spaceOf(next), cache);
      this.phaseHeldBy(next)?.resume(cpu);
      this.threads[next.id].sampler.poll(next, cpu);
    }
    if (previous !== next) this.holding.afterQueuesChange();
    return dispatch;
  }

  touch(vcpu: Vcpu, virtualPage: number): void {
    const { host, mapping, settings } = this;
    const { space, registers, reverter, shrinker } = this.threads[vcpu.id];
    const page = mapping.noteTouch(vcpu, virtualPage);
    const region = space.pageMap.regionOf(page);
    const phase = this.phaseHeldBy(vcpu);

    const isGlobal = region.kind === "seed" && registers.showCodeOrStack(virtualPage);
    if (isGlobal || phase) {
      host.charge(vcpu, "fault", settings.costCycles.fault);
      if (isGlobal) space.move(page, space.globals);
      else phase?.touch(page);
    } else if (!this.idleRule.opens(vcpu, region)) {
      this.holding.hold(vcpu);
      reverter.moved(mapping.microschedule(vcpu, region));
      if (space.standing === "spread") shrinker.moved(vcpu, page, host.workNs(vcpu));
    }
  }

  regionOf(vcpu: Vcpu): number | null {
    return this.mapping.regionOf(vcpu);
  }

  regionCounts(vm: Vm): RegionCounts {
    return countRegions(this.mapping.spacesOf(vm), isScanned);
  }

  loadPages(cache: number): number {
    return loadOf(cache, this.mapping.spaces);
  }

  finish(): void {
    const { spaces } = this.mapping;
    for (const space of spaces) this.report(space);
    const unseen = spaces.filter((space) => space.phases === 0 && space.privatePages > 0);
    if (unseen.length === 0) return;
    const who = someNames([...new Set(unseen.map(({ vm }) => vm.name))]);
    const needed = formatNanoseconds(this.settings.period + this.settings.phase);
    this.host.warn(
      `${who} had less than the ${needed} of CPU time that the first regioning phase needs, so no regions were ` +
        "found. Run for longer, with --loop --duration 5s, or shorten the periods, as in " +
        "-s credit -s region:period=100ms,scan=10ms,balance=10ms,scanPageCost=5.",
    );
  }

  /** Table 2: after a phase the balancer maps what it found, and then the largest region is torn down. */
  private track(space: RegionSpace, accessBits: AccessBits): Tracker {
    const { host, settings } = this;
    const teardown = new Teardown(space, settings);
    const shrinker = new Shrinker(space, settings);
    const rebalance = (): void => {
      shrinker.forget();
      this.balance();
      this.report(space);
    };
    const maySplit =
      settings.rules === "revised" && (settings.policy === "auto" || settings.policy === "unify");
    const splitter = maySplit
      ? new Splitter(space, this.mapping, accessBits, host, settings, rebalance)
      : null;
    const sampler = new Sampler(space, accessBits, host, settings, {
      afterPhase: (touched) => {
        rebalance();
        splitter?.afterPhase(this.balancer.lacksOnlyRegions(space));
        teardown.after(touched);
      },
      insteadOfPhase: () => splitter?.review(),
    });
    const tracker = { sampler, shrinker, reverter: new Reverter(space, settings) };
    for (const vcpu of space.vcpus) {
      const registers = new Registers(host.contextOf(vcpu), settings.stackDistance);
      this.threads[vcpu.id] = { ...tracker, space, registers, countedNs: 0 };
    }
    return tracker;
  }

  private balance(): void {
    this.balancer.run();
    this.holding.review();
  }

  /** `weight` is this sample's share in each space's running mean of demand. */
  private tick(weight: number): void {
    const { base, spaces } = this.mapping;
    for (const space of spaces) {
      const wanting = space.vcpus.filter((vcpu) => vcpu.runnable && !base.isParked(vcpu)).length;
      space.demand += weight * (wanting - space.demand);
      const running = space.vcpus.filter(({ cpu, runnable }) => cpu !== null && runnable);
      for (const vcpu of running) this.countTime(vcpu);
      for (const vcpu of running) {
        const { registers, sampler } = this.threads[vcpu.id];
        registers.findStackPointer();
        sampler.poll(vcpu, vcpu.cpu as number);
      }
    }
  }

  private countTime(vcpu: Vcpu): void {
    const thread = this.threads[vcpu.id];
    thread.space.cpuNs += vcpu.cpuNs - thread.countedNs;
    thread.countedNs = vcpu.cpuNs;
  }

  private phaseHeldBy(vcpu: Vcpu): Sampler["phase"] {
    const { phase } = this.threads[vcpu.id].sampler;
    return phase?.holder === vcpu ? phase : null;
  }

  private report(space: Space): void {
    this.host.reportRegions(space.vm, describeRegions(space, isScanned(space)));
  }
}
