// Several courses' formats have the shape of Dinero's and another meaning. These tests of the first records
// tell them apart, so that none is misread in silence.
import { Kind } from "../../batch.js";
import { median } from "../../parsing/head.js";

/** Linux maps nothing below this address, so no recorded program has code there. */
const LOWEST_CODE_ADDRESS = 0x10000;
/** No instruction is longer than this, so straight-line code moves on by at most so much. */
const MAX_INSTRUCTION_BYTES = 15;
/** No load or store is larger than this. */
const MAX_ACCESS_BYTES = 512;

const shareOf = <T>(items: readonly T[], test: (item: T, at: number) => boolean): number =>
  items.filter(test).length / items.length;

/**
 * What label 2 stands for. In `din` it is a fetch. In a well-known course format it is a count of cycles
 * between two accesses. Counts are small and jump about, and one never follows another, whereas fetches are
 * large and mostly step forward by one instruction.
 */
export function meaningOfLabel2(
  records: readonly { label: number; value: number }[],
): "fetch" | "compute" | "doubtful" {
  const valuesOf = (test: (label: number) => boolean): number[] =>
    records.filter(({ label }) => test(label)).map(({ value }) => value);
  const [values, data] = [valuesOf((label) => label === Kind.fetch), valuesOf((label) => label < Kind.fetch)];
  if (values.length === 0 || data.length === 0 || median(values) >= LOWEST_CODE_ADDRESS) return "fetch";
  const steps = values.slice(1).map((value, at) => value - values[at]);
  if (shareOf(steps, (step) => step > 0 && step <= MAX_INSTRUCTION_BYTES) >= 2 / 3) return "fetch";
  const repeats = records.filter(({ label }, at) => label === Kind.fetch && records[at - 1]?.label === label);
  const looksLikeCounts = 10 * repeats.length <= values.length && values.some((value) => value % 4 !== 0);
  const isFarBelowData = median(data) >= Math.max(LOWEST_CODE_ADDRESS, 16 * median(values));
  if (looksLikeCounts && isFarBelowData && values.length > 1) return "compute";
  return looksLikeCounts || isFarBelowData ? "doubtful" : "fetch";
}

const isUsualSize = (bytes: number): boolean =>
  bytes > 0 && bytes <= MAX_ACCESS_BYTES && (bytes & (bytes - 1)) === 0;

/**
 * What the third column of loads and stores holds. In `xdin` it is a size in hexadecimal. Home-made traces
 * have a decimal size there, or a time, a count or the data. `cells` are as written, with any 0x.
 */
export function meaningOfThirdColumn(cells: readonly string[]): "size" | "decimal" | "doubtful" | "other" {
  if (cells.length === 0) return "size";
  const sizes = cells.map((cell) => Number.parseInt(cell, 16));
  // A copy of a whole block may be larger than any load, but is a power of two.
  const isNoSize = (bytes: number): boolean =>
    bytes === 0 || (bytes > MAX_ACCESS_BYTES && !Number.isInteger(Math.log2(bytes)));
  if (shareOf(sizes, isNoSize) > 0.2) return "other";
  const couldBeDecimal = cells.every((cell) => /^\d+$/.test(cell));
  if (couldBeDecimal && cells.some((cell, at) => isUsualSize(Number(cell)) && !isUsualSize(sizes[at])))
    return "decimal";
  return shareOf(sizes, isUsualSize) >= 0.6 ? "size" : "doubtful";
}
