// Section 3.2 (Figure 11, Table 2): the sampled phase in which every change of region is a page touch.
import { NO_REGION, NOT_REGIONING } from "../../machine/kernel/codes.js";
import type { Hypervisor } from "../hypervisor.js";
import type { Region } from "../mapping/region.js";
import type { Space } from "../mapping/space.js";
import type { Vcpu } from "../scheduler.js";
import { LruStack } from "./lru-stack.js";
import type { Settings } from "./options.js";

/** Less than this is rounding. */
export const SLACK_NS = 1;

/** One phase of one address space. It lasts for CPU time of the VCPU that holds it, so it pauses with that. */
export class Phase {
  private readonly stack: LruStack;
  /** The holder's CPU time at which the phase ends. */
  private endCpuNs: number;
  /** From the holder's work time to the stack's clock. */
  private offsetNs = 0;
  private isOver = false;

  constructor(
    private readonly space: Space,
    public holder: Vcpu,
    private readonly host: Hypervisor,
    private readonly settings: Settings,
    private readonly onEnd: (touched: Region[]) => void,
  ) {
    this.stack = new LruStack(space, settings.q, settings.rules === "revised");
    this.endCpuNs = holder.cpuNs + settings.phase;
  }

  private get clockNs(): number {
    return this.host.workNs(this.holder) + this.offsetNs;
  }

  /** The holder starts running on `cpu`, with every region closed. */
  resume(cpu: number): void {
    this.host.contextOf(this.holder).setOpenRegion(NO_REGION);
    this.switchPageTables(cpu);
    this.host.after(Math.max(0, this.endCpuNs - this.holder.cpuNs), () => this.endIfDue());
  }

  /** The holder has left its CPU. */
  pause(): void {
    this.switchPageTables(null);
    if (this.holder.ended) this.endCpuNs = 0;
    this.host.after(0, () => this.endIfDue());
  }

  /** A thread that blocks leaves the rest of the phase to one that runs. */
  handTo(vcpu: Vcpu, cpu: number): void {
    const { clockNs, holder } = this;
    this.host.contextOf(holder).setOpenRegion(NOT_REGIONING);
    this.endCpuNs += vcpu.cpuNs - holder.cpuNs;
    this.offsetNs = clockNs - this.host.workNs(vcpu);
    this.holder = vcpu;
    this.resume(cpu);
  }

  /** The holder touched a private page. A seed gives it up as a one-page region, on the seed's cache. */
  touch(page: number): void {
    let region = this.space.pageMap.regionOf(page);
    if (region.kind === "seed") {
      const seed = region;
      region = this.space.newRegion("regular", seed.cache);
      region.origin = seed === this.space.pool ? null : seed;
      this.space.move(page, region);
    }
    this.host.contextOf(this.holder).setOpenRegion(this.stack.enter(region, this.clockNs).id);
  }

  private endIfDue(): void {
    const { holder } = this;
    if (this.isOver || holder.cpuNs < this.endCpuNs - SLACK_NS) return;
    this.isOver = true;
    this.stack.leave(this.clockNs);
    this.host.contextOf(holder).setOpenRegion(NOT_REGIONING);
    if (holder.cpu !== null) this.switchPageTables(holder.cpu);
    this.onEnd(this.stack.regions);
  }

  /** With per-mode page tables, entering or leaving the phase only costs the TLB's contents. */
  private switchPageTables(cpu: number | null): void {
    if (cpu !== null) this.host.machine.flushTlb(cpu);
    if (!this.settings.perModePageTables) this.space.chargeProtection(this.space.privatePages, this.holder);
  }
}
