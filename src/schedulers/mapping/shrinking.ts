// Section 3.3: a page that causes an abnormal rate of micro-schedules leaves its region.
import type { Vcpu } from "../scheduler.js";
import type { Space } from "./space.js";

/** The stays of halves last for several epochs, so one of this share of an epoch was caused by a hub. */
const SHORT_STAY_EPOCHS = 0.1;

export class Shrinker {
  private readonly lastMoves = new Map<Vcpu, { page: number; workNs: number }>();
  /** For each page, the abnormal stays that it began. */
  private readonly strikes = new Map<number, number>();

  constructor(
    private readonly space: Space,
    private readonly settings: { readonly shrinkStay: number; readonly shrinkAfter: number },
  ) {}

  /**
   * `vcpu` moves for `page`. If it has only just arrived, the page that brought it here is to blame. A space that
   * is led by halves has long stays, and each of those makes up for a short one.
   */
  moved(vcpu: Vcpu, page: number, workNs: number): void {
    const { space, settings } = this;
    const last = this.lastMoves.get(vcpu);
    this.lastMoves.set(vcpu, { page, workNs });
    if (!last) return;
    const isShort =
      workNs - last.workNs < (space.halves ? SHORT_STAY_EPOCHS * space.halves.epochNs : settings.shrinkStay);
    if (!isShort && !space.halves) return;
    const strikes = Math.max(0, (this.strikes.get(last.page) ?? 0) + (isShort ? 1 : -1));
    this.strikes.set(last.page, strikes);
    if (strikes >= settings.shrinkAfter) this.shrink(last.page);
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
