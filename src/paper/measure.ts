// A figure of the model, with its interval where several seeds gave it.
import { formatCount } from "../base/units.js";
import { estimate } from "../tables/statistics.js";

export interface Measure {
  readonly value: number;
  /** The ends of the mean's 95% interval; null for a single run. */
  readonly low: number | null;
  readonly high: number | null;
}

/** From one value, or from one for each seed. */
export function measure(sample: number | readonly number[]): Measure {
  const { mean, halfWidth } = estimate([sample].flat());
  const end = (sign: number): number | null => (halfWidth === null ? null : mean + sign * halfWidth);
  return { value: mean, low: end(-1), high: end(1) };
}

/** A ratio as a change in percent. */
export const gainOf = (ratio: number): number => 100 * (ratio - 1);

/** Seed by seed. */
export function ratios(values: readonly number[], baselines: readonly number[]): number[] {
  return values.map((value, index) => value / baselines[index]);
}

/** Three significant digits, and at most two decimals. */
export function rounded(value: number): string {
  if (Math.abs(value) >= 100) return formatCount(value);
  return `${Number(value.toFixed(Math.abs(value) >= 10 ? 1 : 2))}`;
}

export const percent = (value: number): string => `${rounded(value)}%`;

export const signed = (gain: number): string => `${gain >= 0.005 ? "+" : ""}${percent(gain)}`;

/** Such as "namd +1%, povray -2%". */
export function listed(names: readonly string[], describe: (name: string) => string): string {
  return names.map((name) => `${name} ${describe(name)}`).join(", ");
}
