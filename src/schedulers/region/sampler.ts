// When one address space is scanned and regioned. Both go by its own CPU time.
import { formatCount } from "../../base/units.js";
import type { Hypervisor } from "../hypervisor.js";
import type { Region } from "../mapping/region.js";
import type { Vcpu } from "../scheduler.js";
import type { Settings } from "./options.js";
import { Phase, SLACK_NS } from "./regioning.js";
import type { RegionSpace } from "./space.js";
import type { AccessBits } from "./working-set.js";

export interface PhaseListener {
  afterPhase(touched: Region[]): void;
  /** A phase is due while the space is split in halves. */
  insteadOfPhase(): void;
}

export class Sampler {
  phase: Phase | null = null;
  private nextScanNs: number;
  private nextPhaseNs: number;

  constructor(
    private readonly space: RegionSpace,
    private readonly accessBits: AccessBits,
    private readonly host: Hypervisor,
    private readonly settings: Settings,
    private readonly listener: PhaseListener,
  ) {
    this.nextScanNs = settings.scan;
    this.nextPhaseNs = settings.period;
  }

  /** At a tick or a dispatch: `vcpu`, one of the space's, is running on `cpu`. */
  poll(vcpu: Vcpu, cpu: number): void {
    const { space, settings, phase } = this;
    if (phase && !phase.holder.runnable && phase.holder.cpu === null) phase.handTo(vcpu, cpu);
    if (phase?.holder === vcpu) return;
    const cpuNs = space.cpuNs + SLACK_NS;
    if (cpuNs < Math.min(this.nextScanNs, this.nextPhaseNs)) return;
    // With every page global there is nothing to learn, and the layer costs nothing.
    const hasPrivatePages = space.privatePages > 0;
    if (cpuNs >= this.nextScanNs) {
      this.nextScanNs = space.cpuNs + settings.scan;
      if (hasPrivatePages) this.accessBits.scan(space, vcpu, cpu);
    }
    if (cpuNs >= this.nextPhaseNs && !phase && this.hasTurn(vcpu)) {
      this.nextPhaseNs = space.cpuNs + settings.period;
      if (space.halves) this.listener.insteadOfPhase();
      else if (hasPrivatePages) this.startPhase(vcpu, cpu);
    }
  }

  /** Section 3.3: threads take turns. One that is not running passes its turn on. */
  private hasTurn(vcpu: Vcpu): boolean {
    const { vcpus, phases } = this.space;
    const next = vcpus[phases % vcpus.length];
    return next === vcpu || next.cpu === null;
  }

  private startPhase(vcpu: Vcpu, cpu: number): void {
    const { space } = this;
    const before = { ...space.counts };
    this.phase = new Phase(space, vcpu, this.host, this.settings, (touched) => {
      this.phase = null;
      space.phases++;
      const [touches, merges] = [space.counts.touches - before.touches, space.counts.merges - before.merges];
      const counts = `touches ${formatCount(touches)}, merges ${formatCount(merges)}`;
      space.explain("phase", `Phase ${space.phases}: ${counts}, regions ${formatCount(touched.length)}.`);
      this.listener.afterPhase(touched);
    });
    this.phase.resume(cpu);
  }
}
