// Sections 3.3 and 3.4: code, stack, kernel and shared pages are global, and take no part in regioning.
import { PAGE_BYTES } from "../../base/units.js";
import type { Context } from "../../machine/context.js";
import type { PageKinds } from "../../machine/paging.js";
import { Kind, valueAt } from "../../trace/batch.js";

/** The upper half of the 64-bit addresses. */
const FIRST_KERNEL_PAGE = 2 ** 63 / PAGE_BYTES;
const GLOBAL_RANGES = ["code", "stack", "shared"] as const;
const RETURN_ADDRESS_BYTES = 8;

/** What is known of a page from its address alone. `data` ranges are not for the scheduler to see. */
export function isKnownGlobal(memory: PageKinds, virtualPage: number, kernelRegions: boolean): boolean {
  if (!kernelRegions && (virtualPage >= FIRST_KERNEL_PAGE || memory.isIn("kernel", virtualPage))) return true;
  return GLOBAL_RANGES.some((kind) => memory.isIn(kind, virtualPage));
}

/**
 * Stands in for the registers that a hypervisor reads at a fault. Few traces hold a stack pointer, but an
 * x86-64 call shows it: an instruction that stores 8 bytes, after which the next fetch is somewhere else.
 */
export class Registers {
  private stackPointer: number | undefined;

  constructor(
    private readonly context: Context,
    private readonly stackDistanceBytes: number,
  ) {}

  /** Whether the record that touched `virtualPage` is a fetch, or the page is near the stack pointer. */
  showCodeOrStack(virtualPage: number): boolean {
    const { records, cursor } = this.context;
    if (records?.kind[cursor] === Kind.fetch) return true;
    this.findStackPointer();
    if (this.stackPointer === undefined || this.stackDistanceBytes === 0) return false;
    const pageOf = (address: number): number => Math.floor(address / PAGE_BYTES);
    const [low, high] = [
      this.stackPointer - this.stackDistanceBytes,
      this.stackPointer + this.stackDistanceBytes,
    ];
    return virtualPage >= pageOf(low) && virtualPage <= pageOf(high);
  }

  /** Looks back, never ahead, for the latest call. If there is none nearby, the last one seen stands. */
  findStackPointer(): void {
    const { space, records, cursor } = this.context;
    // A stack that is declared needs no guess, which could only be wrong.
    if (space.knows("stack") || !records) return;
    const { kind, size, gap } = records;
    if (cursor < 2 || kind.lastIndexOf(Kind.fetch, cursor - 1) < 0) return;
    for (let store = cursor - 2; store > 0; store--) {
      if (kind[store] !== Kind.store || size[store] !== RETURN_ADDRESS_BYTES) continue;
      // An indirect call loads its target first.
      const call = kind[store - 1] === Kind.load ? store - 2 : store - 1;
      const target = store + 1;
      if (kind[call] !== Kind.fetch || kind[target] !== Kind.fetch || size[call] === 0 || gap[target] > 0)
        continue;
      // A step of 0 is the next round of a repeated string instruction.
      const step = valueAt(records, target) - valueAt(records, call);
      if (step === size[call] || step === 0) continue;
      this.stackPointer = valueAt(records, store);
      return;
    }
  }
}
