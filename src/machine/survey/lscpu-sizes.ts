// The sizes of caches, from lscpu's figures. It rounds them, sums them over a level's instances, and has only one
// row for a level, though a processor with two kinds of core has two sizes.
import { groupBy } from "../../base/collections.js";
import { InputError } from "../../base/errors.js";
import { formatBytes, KIB } from "../../base/units.js";
import { type LscpuOutput, REMEDY, type Row } from "./lscpu-output.js";

const MAX_LEVELS = 16;
const LEVEL_NAME = /^l\d[di]?$/;

/** A printed size. The true one lies within `errorBytes` of it. */
interface Figure {
  readonly bytes: number;
  readonly errorBytes: number;
}

/** What the summary and the table of caches tell of a level. It has a `one`, a `sum` or both. */
export interface LevelFacts {
  readonly name: string;
  /** The size of its first instance. */
  readonly one?: Figure;
  readonly sum?: Figure;
  readonly instances?: number;
  readonly ways?: number;
  readonly lineBytes?: number;
}

export const levelName = (text: string): string => `L${text.slice(1).toLowerCase()}`;

/** lscpu prints one decimal of a unit, so 1.25 MiB shows as 1.3M. */
function figureOf(text = ""): Figure | undefined {
  const [, number = "", prefix = ""] = /^(\d{1,12}(?:[.,]\d+)?)\s*([kmg])?(?:i?[bo])?$/i.exec(text) ?? [];
  const unit = prefix ? KIB ** (1 + "kmg".indexOf(prefix.toLowerCase())) : 1;
  const bytes = Number(number.replace(",", ".")) * unit;
  return bytes >= 1 ? { bytes, errorBytes: 0.0501 * unit } : undefined;
}

const divided = ({ bytes, errorBytes }: Figure, parts: number): Figure => ({
  bytes: bytes / parts,
  errorBytes: errorBytes / parts,
});
const isWithin = (bytes: number, figure: Figure): boolean =>
  Math.abs(bytes - figure.bytes) <= figure.errorBytes;

/** Caches have round sizes, so the true size is the multiple of the largest power of two that the figure allows. */
function roundest(figure: Figure): number {
  for (let step = 2 ** 32; step > 1; step /= 2) {
    const bytes = Math.round(figure.bytes / step) * step;
    if (bytes > 0 && isWithin(bytes, figure)) return bytes;
  }
  return Math.round(figure.bytes);
}

function factsInTable(row: Row): Omit<LevelFacts, "name"> {
  const [ways, sets, lineBytes] = ["ways", "sets", "coherency-size"].map((column) => {
    const value = Number(row.get(column));
    return Number.isInteger(value) && value > 0 ? value : undefined;
  });
  const printed = figureOf(row.get("one-size"));
  const product = (ways ?? 0) * (sets ?? 0) * (lineBytes ?? 0);
  const isExact = product > 0 && (!printed || isWithin(product, printed));
  return {
    one: isExact ? { bytes: product, errorBytes: 0 } : printed,
    sum: figureOf(row.get("all-size")),
    ways,
    lineBytes,
  };
}

/** The levels, from the CPU outwards. */
export function levelsOf({ summary, caches }: LscpuOutput, file: string): LevelFacts[] {
  const levels = new Map<string, LevelFacts>();
  const countsInstances = summary.some(({ value }) => /\(\d+ instances?\)$/i.test(value));
  for (const { key, value, line } of summary) {
    const word = key.replace(/ cache$/, "");
    if (!LEVEL_NAME.test(word)) continue;
    const [, size, count] = /^([^(]*)(?:\((\d{1,6}) instances?\))?$/i.exec(value) ?? [];
    const [name, figure] = [levelName(word), figureOf(size?.trim())];
    if (!figure) throw new InputError(`${name} has no size that can be read`, REMEDY, { file, line });
    // Before util-linux 2.34 the size is one instance's, as in 32K. Since then it is the sum, as in 128 KiB, and
    // since 2.37 the number of instances follows, unless Linux does not say which CPUs have the level.
    const isSum = count !== undefined || (/iB/i.test(size) && !countsInstances);
    levels.set(
      name,
      isSum ? { name, sum: figure, instances: Number(count) || undefined } : { name, one: figure },
    );
  }
  for (const row of caches.filter((each) => LEVEL_NAME.test(each.get("name")?.toLowerCase() ?? ""))) {
    const name = levelName(row.get("name") as string);
    const [known, facts] = [levels.get(name), factsInTable(row)];
    const level = { ...known, ...facts, name, one: facts.one ?? known?.one, sum: known?.sum ?? facts.sum };
    if (!level.one && !level.sum) {
      throw new InputError(
        `Linux does not tell the size of ${name} on that machine`,
        "Write the machine file by hand",
        { file },
      );
    }
    levels.set(name, level);
  }
  if (levels.size === 0) throw new InputError("it tells of no cache", REMEDY, { file });
  return [...levels.values()].sort((a, b) => (a.name < b.name ? -1 : 1)).slice(0, MAX_LEVELS);
}

/** How many instances lscpu counts. It is only near the truth if it comes from sizes that differ. */
export function countOf({ instances, one, sum }: LevelFacts): number | undefined {
  return instances ?? (one && sum ? Math.max(1, Math.round(sum.bytes / one.bytes)) : undefined);
}

export interface Geometry {
  readonly bytes: number;
  readonly ways?: number;
  readonly lineBytes?: number;
}

/** The size of each instance of a level. Instances with the same entry in `kinds` serve the same kind of core. */
export function sizeInstances(level: LevelFacts, kinds: readonly string[], notes: Set<string>): Geometry[] {
  const { name, one, sum, ways, lineBytes } = level;
  const groups = [...groupBy(kinds, (kind) => kind).values()];
  if (!one) {
    const bytes = roundest(divided(sum as Figure, level.instances ?? kinds.length));
    if (groups.length > 1 || bytes % KIB !== 0) {
      notes.add(
        `${name}'s size is a mean over unlike cores. Running this command on the host itself would give each size.`,
      );
    }
    return kinds.map(() => ({ bytes, ways, lineBytes }));
  }
  const first = { bytes: roundest(one), ways, lineBytes };
  const sumBytes = first.bytes * kinds.length;
  if (!sum || isWithin(sumBytes, sum)) return kinds.map(() => first);

  // With two kinds of core, the second has what the first leaves of the sum.
  const [firstCount, otherCount] = groups.map((group) => group.length);
  const rest = { ...sum, bytes: sum.bytes - firstCount * first.bytes };
  const otherBytes = groups.length === 2 && rest.bytes > 0 ? roundest(divided(rest, otherCount)) : 0;
  if (otherBytes > 0 && otherBytes % KIB === 0) {
    notes.add(`${name}'s second size is worked out from lscpu's sum over the two kinds of core.`);
    return kinds.map((kind) => (kind === kinds[0] ? first : { bytes: otherBytes, lineBytes }));
  }
  notes.add(
    `${name} adds up to ${formatBytes(sumBytes)} here, but to ${formatBytes(sum.bytes)} in lscpu. Correct its size or sharedBy.`,
  );
  return kinds.map(() => first);
}
