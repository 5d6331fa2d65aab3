// Sections 1 and 2.1: if regions do not help, all become global and credit runs alone.
import type { Settings } from "./options.js";
import type { RegionSpace } from "./space.js";

export class Reverter {
  private moveNs = 0;
  private sinceCpuNs = 0;
  private badRuns = 0;

  constructor(
    private readonly space: RegionSpace,
    private readonly settings: Settings,
  ) {}

  moved(cycles: number): void {
    this.moveNs += cycles / this.settings.cyclesPerNs;
  }

  /** Before each periodic run of the balancer. Moves that shrinking could not tame end regioning for good. */
  review(): void {
    const { space, settings } = this;
    const share = this.moveNs / Math.max(space.cpuNs - this.sinceCpuNs, this.moveNs, 1);
    this.badRuns = share > settings.revertAbove ? this.badRuns + 1 : 0;
    this.moveNs = 0;
    this.sinceCpuNs = space.cpuNs;
    if (this.badRuns < settings.revertAfter) return;

    space.mapWhole(null);
    for (const region of space.regions) space.pour(region, space.globals);
    space.standing = "reverted";
    space.explain(
      "revert",
      `Moves took ${Math.round(100 * share)}% of its time, so all its regions are global now.`,
    );
  }
}
