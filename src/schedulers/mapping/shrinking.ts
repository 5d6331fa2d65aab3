// Section 3.3: a page that causes an abnormal rate of micro-schedules leaves its region.
import type { Vcpu } from "../scheduler.js";
import type { Space } from "./space.js";

export class Shrinker {
  private readonly lastMoves = new Map<Vcpu, { page: number; workNs: number }>();
  /** For each page, the abnormal stays that it began. */
  private readonly strikes = new Map<number, number>();

  constructor(
    private readonly space: Space,
    private readonly settings: { readonly shrinkStay: number; readonly shrinkAfter: number },
  ) {}

  /** `vcpu` moves for `page`. If it has only just arrived, the page that brought it here is to blame. */
  moved(vcpu: Vcpu, page: number, workNs: number): void {
    const last = this.lastMoves.get(vcpu);
    this.lastMoves.set(vcpu, { page, workNs });
    if (!last || workNs - last.workNs >= this.settings.shrinkStay) return;
    const strikes = (this.strikes.get(last.page) ?? 0) + 1;
    this.strikes.set(last.page, strikes);
    if (strikes >= this.settings.shrinkAfter) this.shrink(last.page);
  }

  /** A phase redraws the regions, so what went before says little. */
  forget(): void {
    this.strikes.clear();
  }

  private shrink(page: number): void {
    const { space } = this;
    const region = space.pageMap.regionOf(page);
    if (region.cache === null) return;
    if (region.kind === "seed") {
      // A seed is only mapped on the word of a region that is gone, and that word has proved wrong.
      region.visits = 0;
      for (const heir of space.regions) if (heir.origin === region) heir.origin = null;
      space.map(region, null);
      space.explain("shrink", `Seed ${region.id} is open now: it kept causing moves for very short stays.`);
      return;
    }
    space.move(page, space.globals);
    space.explain(
      "shrink",
      `A page of region ${region.id} is global now: it kept causing moves for very short stays.`,
    );
  }
}
