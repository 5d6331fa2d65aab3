// What a sample of seeds says: a mean with its confidence interval, a geometric mean, percentiles.

import { mean, quantileSorted, sampleStandardDeviation } from "simple-statistics";
import { column } from "../base/column.js";
import type { Row } from "./table.js";

const CONFIDENCE = 0.95;

/**
 * The probability that Student's t lies within sqrt(degrees) x tan(angle) of zero. In terms of the angle it is
 * a finite series: Abramowitz and Stegun, 26.7.3 and 26.7.4.
 */
function centralProbability(angle: number, degrees: number): number {
  const odd = degrees % 2;
  let term = odd ? Math.cos(angle) : 1;
  let series = 0;
  for (let power = odd; power < degrees - 1; power += 2) {
    series += term;
    term *= (Math.cos(angle) ** 2 * (power + 1)) / (power + 2);
  }
  return odd ? (2 / Math.PI) * (angle + Math.sin(angle) * series) : Math.sin(angle) * series;
}

const criticalValues = new Map<number, number>();

/** The two-sided 95% point of Student's t, found by bisecting the angle. */
export function criticalT(degrees: number): number {
  if (!criticalValues.has(degrees)) {
    let [low, high] = [0, Math.PI / 2];
    for (let step = 0; step < 52; step++) {
      const middle = (low + high) / 2;
      if (centralProbability(middle, degrees) < CONFIDENCE) low = middle;
      else high = middle;
    }
    criticalValues.set(degrees, Math.sqrt(degrees) * Math.tan(low));
  }
  return criticalValues.get(degrees) as number;
}

export interface Estimate {
  readonly mean: number;
  /** Half the width of the 95% interval. A sample of one has neither this nor a deviation. */
  readonly halfWidth: number | null;
  readonly deviation: number | null;
}

export function estimate(sample: number[]): Estimate {
  if (sample.length === 1) return { mean: sample[0], halfWidth: null, deviation: null };
  // The mean of equal values can differ from them by rounding, which would show as a tiny spread.
  if (sample.every((value) => value === sample[0])) return { mean: sample[0], halfWidth: 0, deviation: 0 };
  const deviation = sampleStandardDeviation(sample);
  const halfWidth = (criticalT(sample.length - 1) * deviation) / Math.sqrt(sample.length);
  return { mean: mean(sample), halfWidth, deviation };
}

/**
 * It averages logarithms, because a product of many values can overflow. Zero, the speedup of a VM that got
 * nothing done, has no logarithm and makes the mean zero.
 */
export function geometricMean(values: readonly number[]): number {
  return values.includes(0) ? 0 : Math.exp(mean(values.map(Math.log)));
}

export const STATISTIC_COLUMNS = [
  column("seeds", "integer", "The seeds that gave a value"),
  column("mean", "real", "Mean over the seeds"),
  column("mean_low", "real", "Lower end of the mean's 95% interval (Student's t)"),
  column("mean_high", "real", "Its upper end"),
  column("stddev", "real", "Sample standard deviation"),
  column("geomean", "real", "Geometric mean; null unless every value is positive"),
  column("geomean_low", "real", "Lower end of the geometric mean's 95% interval, from the logarithms"),
  column("geomean_high", "real", "Its upper end"),
  column("min", "real", "The least value"),
  column("p5", "real", "5th percentile"),
  column("p50", "real", "Median"),
  column("p95", "real", "95th percentile"),
  column("max", "real", "The greatest value"),
];

/** The cells of STATISTIC_COLUMNS, for a sample of at least one. */
export function describeSample(sample: readonly number[]): Row {
  const sorted = sample.toSorted((a, b) => a - b);
  const plain = estimate(sorted);
  const logs = sorted[0] > 0 ? estimate(sorted.map(Math.log)) : undefined;
  // Equal values are their own geometric mean, and going through logarithms would only round it.
  const geomean = logs && (plain.deviation ? geometricMean(sorted) : plain.mean);
  const factor = logs?.halfWidth == null ? undefined : Math.exp(logs.halfWidth);
  return {
    seeds: sorted.length,
    mean: plain.mean,
    mean_low: plain.halfWidth === null ? null : plain.mean - plain.halfWidth,
    mean_high: plain.halfWidth === null ? null : plain.mean + plain.halfWidth,
    stddev: plain.deviation,
    geomean: geomean ?? null,
    geomean_low: geomean && factor ? geomean / factor : null,
    geomean_high: geomean && factor ? geomean * factor : null,
    min: sorted[0],
    p5: quantileSorted(sorted, 0.05),
    p50: quantileSorted(sorted, 0.5),
    p95: quantileSorted(sorted, 0.95),
    max: sorted[sorted.length - 1],
  };
}
