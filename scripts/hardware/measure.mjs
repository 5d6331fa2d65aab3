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

/** Two CPUs that each have their own L2. */
function findPair() {
  const all = surveySysfs(HOST_SYSFS).cpus;
  const cache = (cpu, name) => cpu.caches.find((each) => each.name === name);
  const other = all.find((cpu) => cache(cpu, "L2").id !== cache(all[0], "L2").id);
  if (!other) throw new Error("This check needs two CPUs with separate L2 caches.");
  return { pair: [all[0].number, other.number], l1: cache(other, "L1d"), l2: cache(other, "L2") };
}

export function measure() {
  const { pair, l1, l2 } = findPair();
  const binary = join(scratchFolder(), "memlat");
  execFileSync("cc", ["-O2", "-pthread", fileURLToPath(new URL("memlat.c", import.meta.url)), "-o", binary]);
  const visitNs = (...args) => Number(execFileSync(binary, args.map(String)));
  const alone = [pair[0], pair[0]];

  const moves = [];
  const curve = CURVE_SIZES.map((size) => ({ bytes: size * l2.bytes, samples: [] }));
  const grid = GRID_VISITS.flatMap((visit) =>
    GRID_SIZES.map((size) => ({ bytes: size * l2.bytes, visit, samples: [] })),
  );
  // Every round takes each point once, so that a slow spell of the host touches all alike.
  for (let round = 0; round < ROUNDS; round++) {
    moves.push(visitNs(2, 64, 1, ...pair));
    for (const { bytes, samples } of curve)
      samples.push(visitNs(1, bytes, CURVE_VISIT, ...alone) / CURVE_VISIT);
    for (const { bytes, visit, samples } of grid) {
      samples.push(visitNs(2, bytes, visit, ...alone) / visitNs(2, bytes, visit, ...pair));
    }
  }
  const summarise = ({ samples, ...point }) => {
    const [low, median, high] = quantile(samples, [0.1, 0.5, 0.9]);
    return { ...point, low, median, high };
  };
  const host = cpus()[0].model;
  return {
    host,
    l1,
    l2,
    moveNs: quantile(moves, 0.5),
    curve: curve.map(summarise),
    grid: grid.map(summarise),
  };
}
