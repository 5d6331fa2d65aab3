// Which threads of a space share pages. Access bits do not say who set them, so this takes page touches.

import type { Sample } from "../../analysis/planning/sample.js";
import type { Hypervisor } from "../hypervisor.js";
import type { Space } from "../mapping/space.js";
import type { Steps } from "../mapping/steps.js";
import type { Vcpu } from "../scheduler.js";

const ROUNDS = 8;
const MAX_PROBED = 128;
/** Threads belong together if they have this share of the smaller one's pages in common. */
const MUCH = 0.25;

export class SharingProbe {
  /** What it has made the VCPUs pay. */
  cycles = 0;
  private readonly closed = new Set<number>();
  private readonly pagesOf = new Map<Vcpu, Set<number>>();

  constructor(
    readonly space: Space,
    private readonly host: Hypervisor,
  ) {}

  /** Each round closes the probed pages on every cache, and sees which thread comes to each first. */
  *run({ watched }: Sample, roundNs: number): Steps {
    const { space, host } = this;
    const probed = watched.filter((_, index) => index % Math.ceil(watched.length / MAX_PROBED) === 0);
    const nowhere = host.caches.length;
    for (let round = 0; round < ROUNDS; round++) {
      for (const page of probed.filter((each) => !this.closed.has(each))) {
        host.machine.protectPage(page, space.pageMap.regionOf(page).id, nowhere);
        this.closed.add(page);
        this.payForProtection();
      }
      yield roundNs;
    }
    this.openAll();
  }

  /** False if the page is not one that it closed. */
  touch(vcpu: Vcpu, page: number): boolean {
    if (!this.closed.has(page)) return false;
    const { fault } = this.host.machine.topology.costCycles;
    this.host.charge(vcpu, "fault", fault);
    this.cycles += fault;
    this.open(page, vcpu);
    this.pagesOf.set(vcpu, (this.pagesOf.get(vcpu) ?? new Set<number>()).add(page));
    return true;
  }

  /** Groups of two to `most` of `vcpus`. Those with the most in common are joined first. */
  groups(vcpus: readonly Vcpu[], most: number): Vcpu[][] {
    const seen = [...this.pagesOf].filter(([vcpu]) => vcpus.includes(vcpu));
    const pairs = seen.flatMap(([one, its], index) =>
      seen.slice(0, index).flatMap(([other, theirs]) => {
        const common = [...its].filter((page) => theirs.has(page)).length;
        return common >= MUCH * Math.min(its.size, theirs.size) ? [{ one, other, common }] : [];
      }),
    );
    const groupOf = new Map<Vcpu, Vcpu[]>();
    for (const { one, other } of pairs.sort((a, b) => b.common - a.common)) {
      const joined = [...new Set([one, other].flatMap((vcpu) => groupOf.get(vcpu) ?? vcpu))];
      if (joined.length <= most) for (const vcpu of joined) groupOf.set(vcpu, joined);
    }
    return [...new Set(groupOf.values())];
  }

  private openAll(): void {
    for (const page of this.closed) this.open(page);
  }

  private open(page: number, payer?: Vcpu): void {
    const { pageMap } = this.space;
    this.closed.delete(page);
    pageMap.assign(page, pageMap.regionOf(page));
    this.payForProtection(payer);
  }

  private payForProtection(payer?: Vcpu): void {
    this.space.chargeProtection(1, payer);
    this.cycles += this.host.machine.topology.costCycles.protectPage;
  }
}
