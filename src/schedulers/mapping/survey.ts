// A survey of one address space: the access bits of a sample of its pages, read once an epoch, and the splits
// that they suggest. The space pays for each reading, and for the planning.

import type { Effort } from "../../analysis/planning/epochs.js";
import { OPEN } from "../../analysis/planning/estimate.js";
import { meritOf } from "../../analysis/planning/halves.js";
import { type Pace, SURVEY_EPOCHS } from "../../analysis/planning/pace.js";
import {
  LEAST_EPOCHS,
  type Observation,
  proposeHalves,
  proposePacking,
} from "../../analysis/planning/proposals.js";
import { type Sample, type Split, splitOf } from "../../analysis/planning/sample.js";
import { PAGE_BYTES } from "../../base/units.js";
import type { Hypervisor } from "../hypervisor.js";
import type { Mapping } from "./mapping.js";
import type { Space } from "./space.js";
import type { Steps } from "./steps.js";
import type { WatchedPages } from "./watched-pages.js";

/** A survey is given up if each of its first so many epochs overflows a cache by this factor. */
const GLANCE_EPOCHS = 16;
const OVERFLOW = 1.25;
/** Assumed: a step of planning is a load or two and an addition, on arrays that fit a cache. */
const CYCLES_PER_STEP = 2;
/** Halves are worn out when they have less than this share of the merit of new ones. */
const WORN = 0.6;

export interface Suggestion {
  readonly split: Split;
  /** The worth of the saved misses, if it can be told, and the cost of the added moves, as shares of CPU time. */
  readonly saving: number | null;
  readonly moving: number;
  readonly epochNs: number;
  /** Set for halves. `isBetter` is false if the way that the space already moves is nearly as good. */
  readonly halves?: { readonly isBetter: boolean };
}

export class Survey {
  readonly space: Space;
  /** All that the space has paid for it. */
  cycles = 0;
  private readonly sample: Sample;
  private readonly touched: number[] = [];
  private readonly starts = [0];
  /** By epoch: the cache that the space was on. */
  private readonly course: number[] = [];
  private leastTouched = Number.POSITIVE_INFINITY;
  private first?: { workNs: number; misses: number };
  private last = { workNs: 0, misses: 0 };

  constructor(
    private readonly pages: WatchedPages,
    readonly epochNs: number,
    private readonly mapping: Mapping,
    private readonly host: Hypervisor,
    private readonly pace: Pace,
  ) {
    this.space = pages.space;
    this.sample = pages.draw();
  }

  /** True if no stay of an epoch fits a cache. Then no longer one does either. */
  get overflows(): boolean {
    const largestBytes = Math.max(...this.space.caches.map(({ bytes }) => bytes));
    const leastBytes = this.leastTouched * this.sample.stride * PAGE_BYTES;
    return this.course.length >= GLANCE_EPOCHS && leastBytes > OVERFLOW * largestBytes;
  }

  /** The share of the space's time that its misses took, if none overlapped another. */
  get stalled(): number {
    const { first = this.last, last } = this;
    return Math.min(1, ((last.misses - first.misses) * this.pace.missNs) / (last.workNs - first.workNs || 1));
  }

  /** Ends an epoch, if the space has worked for most of one. Returns the time that this takes from it. */
  scan(): number {
    const { host, touched, first } = this;
    const { watched } = this.sample;
    const { vcpus } = this.space;
    const workNs = vcpus.reduce((sum, vcpu) => sum + host.workNs(vcpu), 0);
    if (first && workNs - this.last.workNs < this.epochNs / 2) return 0;
    this.last = { workNs, misses: vcpus.reduce((sum, { llcMisses }) => sum + llcMisses, 0) };
    this.first ??= this.last;
    const before = touched.length;
    for (const [index, page] of watched.entries()) {
      // The first scan only clears the bits.
      if (host.machine.takeAccessBit(page) && first) touched.push(index);
    }
    if (touched.length > before) {
      this.starts.push(touched.length);
      this.course.push(this.cache);
      this.leastTouched = Math.min(this.leastTouched, touched.length - before);
    }
    const cycles = this.pages.payForScan(watched.length);
    this.cycles += cycles;
    return cycles / this.pace.cyclesPerNs;
  }

  packing(): Suggestion | null {
    const present = Int16Array.from(
      this.sample.watched,
      (page) => this.space.pageMap.regionOf(page).cache ?? OPEN,
    );
    const proposal = this.plan((seen, effort) => proposePacking(seen, present, effort));
    return (
      proposal && { ...proposal, epochNs: this.epochNs, split: splitOf(this.sample, proposal.map, true) }
    );
  }

  halves(): Suggestion | null {
    return this.plan((seen, effort) => {
      const [halves] = proposeHalves(seen, effort);
      if (!halves) return null;
      const [home, other] = seen.caches.map(({ id }) => id);
      const present = Uint8Array.from(this.course, (cache) => Number(cache !== home));
      // Each half goes to the cache that holds most of its lines already.
      const isTurned =
        2 * present.filter((side, epoch) => side === halves.sides[epoch]).length < present.length;
      const map = halves.map.map((cache) => (cache !== OPEN && isTurned ? home + other - cache : cache));
      const isBetter = meritOf(seen.epochs, present, seen.pageCount) < WORN * halves.merit;
      const split = splitOf(this.sample, map, false);
      const { saving, moving } = halves;
      return split.size < 2 ? null : { split, saving, moving, epochNs: this.epochNs, halves: { isBetter } };
    });
  }

  private get cache(): number {
    const { vcpus } = this.space;
    return this.mapping.cacheOf(vcpus.find(({ runnable }) => runnable) ?? vcpus[0]);
  }

  private plan<Plan>(propose: (seen: Observation, effort: Effort) => Plan | null): Plan | null {
    const { space, sample, course, cache: home } = this;
    if (!this.first || course.length < LEAST_EPOCHS) return null;
    const rank = (id: number): number => (id === home ? 2 : Number(course.includes(id)));
    const effort = { steps: 0 };
    const seen = {
      epochs: { pages: Int32Array.from(this.touched), starts: Int32Array.from(this.starts) },
      pageCount: sample.watched.length,
      stride: sample.stride,
      caches: space.caches.toSorted((a, b) => rank(b.id) - rank(a.id)),
      stalled: this.stalled,
      move: this.pace.moveNs / (this.last.workNs - this.first.workNs),
    };
    const plan = propose(seen, effort);
    this.cycles += CYCLES_PER_STEP * effort.steps;
    space.charge("scan", CYCLES_PER_STEP * effort.steps);
    return plan;
  }
}

/** Scans the surveys, which have one length of epoch, side by side. Returns those that were not given up. */
export function* watch(surveys: readonly Survey[], scans = SURVEY_EPOCHS + 1): Steps<readonly Survey[]> {
  let left = surveys;
  for (let scan = 0; scan < scans && left.length > 0; scan++) {
    const stepNs = Math.max(...left.map((survey) => survey.epochNs + survey.scan()));
    left = left.filter(({ overflows }) => !overflows);
    yield stepNs;
  }
  return left;
}
