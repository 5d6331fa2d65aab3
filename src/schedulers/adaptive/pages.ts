// The pages of one address space that may be mapped, and the sample of them that is watched.
import { mix32 } from "../../base/random.js";
import type { Hypervisor } from "../hypervisor.js";
import { isKnownGlobal } from "../mapping/global-pages.js";
import type { Space } from "../mapping/space.js";

export interface Sample {
  /** In address order. */
  readonly all: readonly number[];
  /** One page out of each `stride` of `all`. */
  readonly watched: readonly number[];
  readonly stride: number;
}

/** This bounds the cost of a scan. */
const MAX_WATCHED = 256;

export class Pages {
  private readonly entries: { page: number; virtualPage: number; isDormant: boolean }[] = [];
  private draws = 0;

  constructor(
    private readonly space: Space,
    private readonly host: Hypervisor,
    private readonly leastStride: number,
  ) {
    const { memory } = space;
    const ofLayer = memory.onNewPage;
    memory.onNewPage = (page, virtualPage) => {
      ofLayer?.(page, virtualPage);
      if (!isKnownGlobal(memory, virtualPage, false))
        this.entries.push({ page, virtualPage, isDormant: false });
    };
  }

  /** If there are too many to watch closely, sets aside those unused since the last call. Returns the cycles paid. */
  setAsideDormant(): number {
    if (this.entries.length <= MAX_WATCHED * this.leastStride) return 0;
    for (const entry of this.entries) entry.isDormant = !this.host.machine.takeAccessBit(entry.page);
    return this.payForScan(this.entries.length);
  }

  /** A new sample at each call. It is stratified, so that it tells a structure's size almost exactly. */
  draw(): Sample {
    this.entries.sort((a, b) => a.virtualPage - b.virtualPage);
    const all = this.entries.filter(({ isDormant }) => !isDormant).map(({ page }) => page);
    const stride = Math.max(this.leastStride, Math.ceil(all.length / MAX_WATCHED));
    const watched = Array.from(
      { length: Math.floor(all.length / stride) },
      (_, block) => all[block * stride + ((mix32(this.draws++) >>> 0) % stride)],
    );
    return { all, watched, stride };
  }

  /** Returns the cycles. As in the paper's scan, a page that stayed in a TLB would not set its bit again. */
  payForScan(count: number): number {
    const { host } = this;
    const { vcpus } = this.space;
    const cycles = count * host.machine.topology.costCycles.scanPage;
    const payer = vcpus.find(({ cpu }) => cpu !== null) ?? vcpus.find(({ ended }) => !ended);
    if (payer) host.charge(payer, "scan", cycles);
    for (const { cpu } of vcpus) if (cpu !== null) host.machine.flushTlb(cpu);
    return cycles;
  }
}
