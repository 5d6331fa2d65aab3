// Which of a program's mappings are the stacks of its threads.
import { formatCount } from "../../base/units.js";
import type { AddressRange } from "../program.js";

/** The flag of `mmap` with which the C library makes a thread's stack. */
export const MAP_STACK = 0x20000;

export interface Span {
  readonly start: number;
  /** Exclusive. */
  readonly end: number;
}

export function rangeOf(kind: AddressRange["kind"], { start, end }: Span): AddressRange {
  return { kind, start: BigInt(start), end: BigInt(end) };
}

/** A range holds for the whole trace, so a stack that was other memory at some time keeps only what lies above that. */
export function soleStacks(stacks: readonly Span[], others: readonly Span[]): Span[] {
  return stacks
    .map((stack) => {
      let { start } = stack;
      for (const other of others) if (other.start < stack.end) start = Math.max(start, other.end);
      return { start, end: stack.end };
    })
    .filter(({ start, end }) => start < end);
}

/** How many of the stack pointers with which threads started lie in none of the stacks. */
export function countUnmarked(pointers: Iterable<number>, stacks: readonly Span[]): number {
  return [...pointers].filter(
    (pointer) => !stacks.some(({ start, end }) => pointer > start && pointer <= end),
  ).length;
}

export function warnOfUnmarkedStacks(count: number): string[] {
  if (count === 0) return [];
  return [`Thread stacks in memory that has other uses are not marked as stacks: ${formatCount(count)}.`];
}
