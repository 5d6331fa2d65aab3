export const KIB = 1024;
export const MIB = 1024 * KIB;
export const GIB = 1024 * MIB;
export const PAGE_BYTES = 4 * KIB;
export const PAGE_BITS = Math.log2(PAGE_BYTES);

/** Nanoseconds in each unit of time. */
export const US = 1e3;
export const MS = 1e6;
export const SECOND = 1e9;

type Scales = ReadonlyMap<string, number>;

const BYTES: Scales = new Map([
  ["", 1],
  ["b", 1],
  ...["k", "m", "g"].flatMap((prefix, index) =>
    ["", "b", "ib"].map((suffix): [string, number] => [prefix + suffix, KIB ** (index + 1)]),
  ),
]);
const NANOSECONDS: Scales = new Map([
  ...Object.entries({ n: 1, u: US, µ: US, m: MS, "": SECOND }).flatMap(([prefix, scale]) =>
    ["s", "sec"].map((unit): [string, number] => [prefix + unit, scale]),
  ),
  ["min", 60e9],
]);
const HERTZ: Scales = new Map(Object.entries({ hz: 1, khz: 1e3, mhz: 1e6, ghz: 1e9 }));
const PLAIN: Scales = new Map([["", 1]]);

function parseScaled(text: string | number, scales: Scales): number | undefined {
  const match = /^(-?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?)\s*([a-zµ]*)$/.exec(
    `${text}`.trim().toLowerCase().replace("\u03bc", "µ"),
  );
  const scale = match ? scales.get(match[2]) : undefined;
  if (!match || scale === undefined) return undefined;
  // Fifteen digits drop the binary rounding of a product such as 1.1 x 1e9.
  const value = scale === 1 ? Number(match[1]) : Number((Number(match[1]) * scale).toPrecision(15));
  return Number.isFinite(value) ? value : undefined;
}

// Each parser returns undefined for text that is not of its kind.

export function parseNumber(text: string | number): number | undefined {
  return parseScaled(text, PLAIN);
}

export function parseBytes(text: string | number): number | undefined {
  const bytes = parseScaled(text, BYTES);
  return bytes === undefined ? undefined : Math.round(bytes);
}

/** Only zero may go without a unit. */
export function parseNanoseconds(text: string | number): number | undefined {
  return parseNumber(text) === 0 ? 0 : parseScaled(text, NANOSECONDS);
}

export function parseHertz(text: string | number): number | undefined {
  return parseScaled(text, HERTZ);
}

/** Hexadecimal after 0x, otherwise decimal; up to 2^64, so that a range can end with the address space. */
export function parseAddress(text: string | number): bigint | undefined {
  if (typeof text === "number" && !Number.isSafeInteger(text)) return undefined;
  if (!/^(0x[0-9a-f]+|\d+)$/i.test(`${text}`.trim())) return undefined;
  const address = BigInt(`${text}`.trim());
  return address <= 1n << 64n ? address : undefined;
}

function formatScaled(value: number, units: [name: string, scale: number][]): string {
  const [name, scale] = units.findLast(([, size]) => Math.abs(value) >= size) ?? units[0];
  return `${Number((value / scale).toPrecision(value / scale >= 1000 ? 4 : 3))} ${name}`;
}

export function formatBytes(bytes: number): string {
  return formatScaled(bytes, Object.entries({ B: 1, KiB: KIB, MiB: MIB, GiB: GIB }));
}

export function formatNanoseconds(ns: number): string {
  return formatScaled(ns, Object.entries({ ns: 1, us: US, ms: MS, s: SECOND }));
}

export function formatCount(count: number): string {
  return Math.round(count).toLocaleString("en-US");
}

export function plural(count: number, noun: string): string {
  return `${formatCount(count)} ${noun}${count === 1 ? "" : "s"}`;
}
