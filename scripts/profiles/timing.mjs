// A profile's cpi and mlp, from how its measured IPC falls as its misses rise.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { linearRegression, mean } from "simple-statistics";
import { scratchFolder } from "../../dist/base/scratch.js";
import { replay } from "../../dist/index.js";
import { measured } from "./measured.mjs";

/** Assumed: what a miss cost on the measuring machine beyond a hit, had it overlapped with nothing. */
const MISS_CYCLES = 200;
/** Westmere has ten line fill buffers. The measuring machine's prefetchers hide more than that. */
const MAX_MLP = 10;
/** Assumed for a program that misses too seldom for its IPC to tell. */
const UNKNOWN_MLP = 4;
const MIN_TELLING_MPKI = 0.3;

/** @param {number} value */
export const round = (value) => Number(value.toPrecision(3));

/**
 * The overlap at which a miss that stalls for `cycles` costs what was measured.
 * @param {number} cycles
 * @param {number} measuredCycles
 */
const mlpFor = (cycles, measuredCycles) =>
  round(Math.max(1, cycles / Math.max(measuredCycles, cycles / MAX_MLP)));

/**
 * Cycles per instruction lie on a line against misses: its intercept is cpi, and its slope the cost of a miss.
 * @param {string} name
 */
function fitLine(name) {
  const { mpki, ipc } = measured.programs[name];
  const points = measured.ipcSizesMib.map((mib, index) => [
    mpki[measured.mpkiSizesMib.indexOf(mib)] / 1000,
    1 / ipc[index],
  ]);
  if (1000 * (points[0][0] - points[points.length - 1][0]) < MIN_TELLING_MPKI) {
    return { cpi: mean(points.map(([, cpi]) => cpi)), cyclesPerMiss: null };
  }
  const { m, b } = linearRegression(points);
  return { cpi: b, cyclesPerMiss: m };
}

/** @param {string} name */
export function fitTiming(name) {
  const { cpi, cyclesPerMiss } = fitLine(name);
  return { cpi: round(cpi), mlp: cyclesPerMiss === null ? UNKNOWN_MLP : mlpFor(MISS_CYCLES, cyclesPerMiss) };
}

/**
 * The cycles that the program, alone, stalls for memory as if nothing overlapped. The machine has Westmere's inner
 * caches and no limit on bandwidth, over the smallest last level that was measured.
 * @param {string} path
 * @param {number} mlp
 * @param {boolean} prefetches
 */
async function stallCycles(path, mlp, prefetches) {
  const caches = [
    { name: "l1", size: "32KiB", ways: 8, latency: 4 },
    { name: "l2", size: "256KiB", ways: 8, latency: 10 },
    { name: "l3", size: `${measured.ipcSizesMib[0]}MiB`, ways: 16, latency: 42 },
  ];
  const { tables } = await replay({
    machine: { clock: "1GHz", caches, memory: { latency: MISS_CYCLES + 4 }, prefetcher: prefetches && {} },
    hardware: "real",
    vms: [{ workload: { name: "spec", profile: path, phaseScale: 0.2 }, mlp }],
    schedulers: ["pinned"],
    warmupInstructions: 2e7,
    instructions: 1.5e8,
  });
  const [row] = tables.vms.toArray();
  return 1e9 * mlp * (row.time_memory_s + row.time_prefetch_s);
}

/**
 * The measured cost of a miss is what was left after prefetching. So on a machine that prefetches, overlap has to
 * explain only the part of a stall that the prefetcher leaves. That part depends a little on the overlap itself.
 * @param {string} name
 * @param {{ mlp: number }} profile
 */
export async function fitMlpWithPrefetcher(name, profile) {
  const { cyclesPerMiss } = fitLine(name);
  if (cyclesPerMiss === null) return undefined;
  const path = join(scratchFolder(), "profile.json");
  writeFileSync(path, JSON.stringify(profile));
  const whole = await stallCycles(path, profile.mlp, false);
  let { mlp } = profile;
  for (let before = 0; Math.abs(mlp - before) > 0.03 * mlp; ) {
    before = mlp;
    mlp = mlpFor((MISS_CYCLES * (await stallCycles(path, mlp, true))) / whole, cyclesPerMiss);
  }
  return mlp;
}
