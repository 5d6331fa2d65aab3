// Linux's weights, and how they relate to a VM's `nice` and `weight`.
import type { Vm } from "../scheduler.js";

export const MIN_NICE = -20;
export const MAX_NICE = 19;

/** The weight of an ordinary task. Virtual time runs as fast as real time for a task of this weight. */
export const NICE_0_WEIGHT = 1024;

/** Xen's default weight, which stands for nice 0. */
export const DEFAULT_VM_WEIGHT = 256;

/** From nice -20 to 19. Each is about 1.25 times the next. */
const NICE_WEIGHTS = [
  88761, 71755, 56483, 46273, 36291, 29154, 23254, 18705, 14949, 11916, 9548, 7620, 6100, 4904, 3906, 3121,
  2501, 1991, 1586, 1277, 1024, 820, 655, 526, 423, 335, 272, 215, 172, 137, 110, 87, 70, 56, 45, 36, 29, 23,
  18, 15,
];

/** The Xen weight nearest to a nice value, so that a VM has the same share under every scheduler. */
export function vmWeightOfNice(nice: number): number {
  return Math.round((NICE_WEIGHTS[nice - MIN_NICE] * DEFAULT_VM_WEIGHT) / NICE_0_WEIGHT);
}

/** The weight of each of a VM's threads. */
export function taskWeight({ nice, weight }: Vm): number {
  return nice === undefined ? (weight * NICE_0_WEIGHT) / DEFAULT_VM_WEIGHT : NICE_WEIGHTS[nice - MIN_NICE];
}
