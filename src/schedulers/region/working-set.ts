// Section 4: working sets, from a 32-scan history of each page's access bit.
import { countBits } from "../../base/bits.js";
import type { Hypervisor } from "../hypervisor.js";
import type { Space } from "../mapping/space.js";
import type { Vcpu } from "../scheduler.js";
import type { Settings } from "./options.js";

/** A page's share in the paper's sum, by its histogram bin. All 32 bits set counts as bin 31. */
export function weightOf(history: number): number {
  const bin = countBits(history);
  if (bin >= 26) return 1;
  if (bin >= 20) return 3 / 4;
  if (bin >= 14) return 1 / 2;
  return bin >= 8 ? 1 / 4 : 0;
}

export class AccessBits {
  /** By page number; the latest scan is the top bit. */
  private histories = new Int32Array(1024);

  constructor(
    private readonly host: Hypervisor,
    private readonly settings: Settings,
  ) {}

  /** Scans the regions that are open on `cpu`, at the cost of `vcpu`, which runs there. */
  scan(space: Space, vcpu: Vcpu, cpu: number): void {
    const { machine, cpus } = this.host;
    let scanned = 0;
    for (const { cache, pages } of [space.globals, ...space.regions]) {
      if (cache !== null && cache !== cpus[cpu].cache) continue;
      for (const page of pages)
        space.pageMap.setWeight(page, weightOf(this.shift(page, machine.takeAccessBit(page))));
      scanned += pages.length;
    }
    this.host.charge(vcpu, "scan", scanned * this.settings.costCycles.scanPage);
    // A page that stayed in the TLB would never have its bit set again.
    machine.flushTlb(cpu);
  }

  /** Whether one of the page's last two scans found it used. */
  isWarm(page: number): boolean {
    return this.histories[page] >>> 30 !== 0;
  }

  private shift(page: number, bit: number): number {
    if (page >= this.histories.length) {
      const larger = new Int32Array(2 * page);
      larger.set(this.histories);
      this.histories = larger;
    }
    this.histories[page] = (this.histories[page] >>> 1) | (bit << 31);
    return this.histories[page];
  }
}
