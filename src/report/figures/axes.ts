// Domains, ticks and their labels.
import { formatBytes } from "../../base/units.js";
import { formatNumber } from "../markup.js";
import { greatest, least } from "../rows.js";
import type { Quantity } from "./figure.js";
import { shorten, wrap } from "./text.js";

export interface Tick {
  readonly value: number;
  readonly lines: readonly string[];
}

export interface Axis {
  readonly title: string;
  readonly domain: readonly [number, number];
  readonly log?: boolean;
  readonly ticks: readonly Tick[];
  /** Names at 0, 1, 2 and so on, with no grid. None is left out for want of room. */
  readonly names?: "level" | "turned";
}

export function formatValue(value: number, { unit }: Quantity, digits = 4): string {
  return unit === "B" ? formatBytes(value) : `${formatNumber(value, digits)} ${unit}`;
}

/** The text that follows a value which has an interval. */
export function formatInterval(low?: number | null, high?: number | null): string {
  return low == null || high == null ? "" : ` (${formatNumber(low)} to ${formatNumber(high)})`;
}

/** A logarithmic axis has no place for zero. */
export function isDrawable(value: number | null | undefined, { log }: Quantity): value is number {
  return value != null && (!log || value > 0);
}

function multiples(step: number, low: number, high: number): number[] {
  const first = Math.ceil(low / step - 1e-9);
  const count = Math.floor(high / step + 1e-9) - first + 1;
  return Array.from({ length: count }, (_, at) => Number(((first + at) * step).toPrecision(14)));
}

function linearStep(span: number, count: number, { unit }: Quantity): number {
  if (unit === "B") return 2 ** Math.ceil(Math.log2(span / count));
  const decade = 10 ** Math.floor(Math.log10(span / count));
  return decade * ([1, 2, 5].find((factor) => span / (decade * factor) <= count) ?? 10);
}

function logTicks(low: number, high: number, quantity: Quantity): number[] {
  const within = (value: number): boolean => value >= low * (1 - 1e-9) && value <= high * (1 + 1e-9);
  if (high / low < 4) return multiples(linearStep(high - low, 5, quantity), low, high);
  if (quantity.unit === "B") return multiples(1, Math.log2(low), Math.log2(high)).map((power) => 2 ** power);
  const factors = high / low < 300 ? [1, 2, 5] : [1];
  const powers = multiples(1, Math.floor(Math.log10(low)), Math.log10(high));
  return powers.flatMap((power) => factors.map((factor) => Number(`${factor}e${power}`))).filter(within);
}

function tickText(value: number, top: number, { unit, log }: Quantity): string {
  if (unit === "B") return formatBytes(value);
  const size = log ? value : top;
  const [suffix, scale] = Object.entries({ G: 1e9, M: 1e6, k: 1e3 }).find(([, each]) => size >= each) ?? [
    "",
    1,
  ];
  return top < 1e5 || value === 0 ? formatNumber(value, 12) : formatNumber(value / scale, 12) + suffix;
}

/** An axis that covers `values`. Unless `tight`, it ends on a tick or, if logarithmic, a little past the data. */
export function numberAxis(
  quantity: Quantity,
  values: readonly (number | null | undefined)[],
  { count = 6, tight = false } = {},
): Axis {
  const known = values.filter((value) => isDrawable(value, quantity));
  let [low, high] = known.length > 0 ? [least(known), greatest(known)] : [1, 1];
  if (high - low <= 1e-9 * Math.abs(high)) {
    [low, high] = high === 0 ? [0, 1] : [low - Math.abs(low) / 10, high + Math.abs(high) / 10];
  }
  if (!quantity.log && low > 0 && low < high / 10) low = 0;
  const step = linearStep(high - low, count, quantity);
  if (!tight && quantity.log) [low, high] = [low / (high / low) ** 0.04, high * (high / low) ** 0.04];
  else if (!tight) [low, high] = [step * Math.floor(low / step + 1e-9), step * Math.ceil(high / step - 1e-9)];
  const top = Math.max(-low, high);
  const ticks = quantity.log ? logTicks(low, high, quantity) : multiples(step, low, high);
  const unit = [quantity.unit === "B" ? "bytes" : quantity.unit, ...(quantity.log ? ["log scale"] : [])];
  return {
    title: `${quantity.label} (${unit.join(", ")})`,
    domain: [low, high],
    log: quantity.log,
    ticks: ticks.map((value) => ({ value, lines: [tickText(value, top, quantity)] })),
  };
}

/** Names from left to right, each wrapped to `width`. */
export function namesAcross(title: string, names: readonly string[], width: number): Axis {
  const ticks = names.map((name, value) => ({ value, lines: wrap(shorten(name), width) }));
  return { title, domain: [-0.5, names.length - 0.5], ticks, names: "level" };
}

export function namesDown(title: string, names: readonly string[], width: number): Axis {
  return { ...namesAcross(title, names, width), domain: [names.length - 0.5, -0.5] };
}

export function mostLines({ ticks }: Axis): number {
  return greatest(
    ticks.map(({ lines }) => lines.length),
    1,
  );
}
