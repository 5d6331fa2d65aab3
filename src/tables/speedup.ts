// A speedup is the baseline's time over a scheduler's, for the same instructions. Runs of one duration reach
// different points of a program, so this finds instructions that they can be compared on.
import { ratio } from "../base/column.js";
import type { Course, Run, VmRow } from "../simulation/measure/rows.js";
import type { Row } from "./table.js";

/** Stretches whose ends differ by less than this share of their length are the same. */
const SAME_STRETCH = 1e-3;
/** Stretches whose references per instruction differ by more than this share are not the same kind of work. */
const SAME_MIX = 0.05;
/** The part that two stretches share stands for them if it is at least this much of the shorter. */
const LEAST_SHARED = 0.5;
/** A stretch of so many rounds of a program that repeats is like any other. */
const LEAST_ROUNDS = 10;
/** A speedup and a ratio of speeds that differ by more than this factor tell different stories. */
const FAR_APART = 1.1;

export interface Measured {
  readonly row: VmRow;
  readonly course: Course;
}

export interface Speedup {
  readonly speedup: number | null;
  readonly speedup_basis: "same" | "steady" | "shared" | "unlike" | null;
}

export function measuredIn({ rows, courses }: Run, vm: number): Measured {
  return { row: rows.vms[vm], course: courses[vm] };
}

/** When the VM had run `count` instructions. Between two points its speed is taken to be even. */
export function timeAt({ timesS, instructions }: Course, count: number): number {
  const after = instructions.findIndex((each) => each >= count);
  if (after === 0) return timesS[0];
  const share = (count - instructions[after - 1]) / (instructions[after] - instructions[after - 1]);
  return timesS[after - 1] + share * (timesS[after] - timesS[after - 1]);
}

/** The ratio of two speeds, whatever instructions they are of. */
export function speedupByRate(own: Measured, baseline: Measured): Speedup {
  const [rate, baselineRate] = [own, baseline].map(({ row }) => ratio(row.instructions, row.elapsed_s));
  const speedup = rate === null || baselineRate === null ? null : ratio(rate, baselineRate);
  return { speedup, speedup_basis: speedup ? "unlike" : null };
}

export function speedupOf(own: Measured, baseline: Measured): Speedup {
  const both = [own, baseline];
  const byRate = speedupByRate(own, baseline).speedup;
  if (!byRate) return { speedup: byRate, speedup_basis: null };

  const starts = both.map(({ course }) => course.instructions[0]);
  const ends = both.map(({ course }) => course.instructions.at(-1) as number);
  const [first, last] = [Math.max(...starts), Math.min(...ends)];
  const shorter = Math.min(own.row.instructions, baseline.row.instructions);
  const unshared = Math.max(...ends) - Math.min(...starts) - (last - first);
  if (unshared <= SAME_STRETCH * shorter) return { speedup: byRate, speedup_basis: "same" };

  const [mix, baselineMix] = both.map(({ row }) => row.references / row.instructions);
  const period = own.course.periodInstructions ?? baseline.course.periodInstructions;
  const isSteady =
    period !== null &&
    shorter >= LEAST_ROUNDS * period &&
    Math.abs(mix - baselineMix) <= SAME_MIX * baselineMix;
  // A program with rounds is steady only in the mean, so the same instructions are better if there are enough.
  if (last - first >= LEAST_SHARED * shorter && !(isSteady && period === 0)) {
    const [ownS, baselineS] = both.map(({ course }) => timeAt(course, last) - timeAt(course, first));
    return { speedup: ratio(baselineS, ownS), speedup_basis: "shared" };
  }
  return { speedup: byRate, speedup_basis: isSteady ? "steady" : "unlike" };
}

/**
 * The ratio of two runs' speeds, if their speedup on the shared instructions is far from it. Then the program has
 * phases, or a few waits for a CPU fell inside the shared stretch in one run and outside it in the other.
 */
export function conflictingRatio(row: Row, baseline: Row): number | undefined {
  const [rate, baselineRate] = [row, baseline].map((own) => Number(own.instructions) / Number(own.elapsed_s));
  const isFar = Math.abs(Math.log((Number(row.speedup) * baselineRate) / rate)) > Math.log(FAR_APART);
  return row.speedup_basis === "shared" && isFar ? rate / baselineRate : undefined;
}
