// Measures this host: its one-CPU latency curve, its cost per move, and the unification grid.
import { execFileSync } from "node:child_process";
import { cpus } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { quantile } from "simple-statistics";
import { scratchFolder } from "../../dist/base/scratch.js";
import { HOST_SYSFS, surveySysfs } from "../../dist/machine/survey/sysfs.js";

const ROUNDS = 15;
const CURVE_VISIT = 65536;
/** Sizes are in units of the private cache that is unified. */
const CURVE_SIZES = [1 / 128, 1 / 8, 1 / 4, 1 / 2, 3 / 4, 1, 1.25, 1.5, 2];
const GRID_SIZES = [1 / 8, 1 / 2, 3 / 4, 1];
const GRID_VISITS = [2 ** 10, 2 ** 12, 2 ** 14, 2 ** 16];

/**
 * @param {import("../../dist/machine/survey/description.js").SurveyedCpu} cpu
 * @param {string} name
 */
function cache(cpu, name) {
  const found = cpu.caches.find((each) => each.name === name);
  if (!found?.ways) throw new Error(`This check needs the ways of CPU ${cpu.number}'s ${name} cache.`);
  return { ...found, ways: found.ways };
}

/** Two CPUs that each have their own L2. */
function findPair() {
  const all = surveySysfs(HOST_SYSFS).cpus;
  const other = all.find((cpu) => cache(cpu, "L2").id !== cache(all[0], "L2").id);
  if (!other) throw new Error("This check needs two CPUs with separate L2 caches.");
  return { pair: [all[0].number, other.number], l1: cache(other, "L1d"), l2: cache(other, "L2") };
}

/**
 * The host's other tenants can only add time, and the model has none of them.
 * @param {number[]} times
 */
const undisturbed = (times) => quantile(times, 0.1);
/** @param {number[]} samples */
const rangeOf = (samples) => ({ low: quantile(samples, 0.1), high: quantile(samples, 0.9) });

export function measure() {
  const { pair, l1, l2 } = findPair();
  const binary = join(scratchFolder(), "memlat");
  execFileSync("cc", ["-O2", "-pthread", fileURLToPath(new URL("memlat.c", import.meta.url)), "-o", binary]);
  /** @param {number[]} args */
  const visitNs = (...args) => Number(execFileSync(binary, args.map(String)));
  const alone = [pair[0], pair[0]];

  const moves = [];
  /** @type {{ bytes: number, samples: number[] }[]} */
  const curve = CURVE_SIZES.map((size) => ({ bytes: size * l2.bytes, samples: [] }));
  /** @type {{ bytes: number, visit: number, staying: number[], moving: number[] }[]} */
  const grid = GRID_VISITS.flatMap((visit) =>
    GRID_SIZES.map((size) => ({ bytes: size * l2.bytes, visit, staying: [], moving: [] })),
  );
  // Every round takes each point once, so that a slow spell of the host touches all alike.
  for (let round = 0; round < ROUNDS; round++) {
    moves.push(visitNs(2, 64, 1, ...pair));
    for (const { bytes, samples } of curve)
      samples.push(visitNs(1, bytes, CURVE_VISIT, ...alone) / CURVE_VISIT);
    for (const { bytes, visit, staying, moving } of grid) {
      staying.push(visitNs(2, bytes, visit, ...alone));
      moving.push(visitNs(2, bytes, visit, ...pair));
    }
  }
  return {
    host: cpus()[0].model,
    l1,
    l2,
    moveNs: undisturbed(moves),
    curve: curve.map(({ bytes, samples }) => ({ bytes, value: undisturbed(samples), ...rangeOf(samples) })),
    grid: grid.map(({ bytes, visit, staying, moving }) => ({
      bytes,
      visit,
      value: undisturbed(staying) / undisturbed(moving),
      ...rangeOf(staying.map((ns, round) => ns / moving[round])),
    })),
  };
}
