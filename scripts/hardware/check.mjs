// The model against real hardware. Needs Linux, a C compiler, an idle host and `npm run build`.
//
//   node scripts/hardware/check.mjs [MEASUREMENTS.json]
//
// A file that exists is used in place of measuring; one that does not is written. The machine comes from the
// one-CPU curve and the cost per move alone. No speedup has any part in it.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { median } from "simple-statistics";
import { stringify } from "yaml";
import { replay } from "../../dist/index.js";
import { rowsOf } from "../../dist/tables/table.js";
import { measure } from "./measure.mjs";

/** @import { Scenario } from "../../dist/index.js" */
/** @typedef {(typeof VARIANTS)[number]} Variant */
/** @typedef {{ low: number, value: number, high: number }} Point A measurement, with its 10th and 90th percentiles. */

/** `share` is the part of the cache that the program gets: a virtual CPU may share its core with a stranger. */
const VARIANTS = [1, 3 / 4, 1 / 2, 1 / 4].flatMap((share) =>
  /** @type {const} */ (["sequential", "random"]).flatMap((frames) =>
    /** @type {const} */ (["lru", "random"]).map((replacement) => ({
      frames,
      replacement,
      share,
      name: `${frames}, ${replacement}, ${share}`,
    })),
  ),
);
/** A cycle of 0.1 ns keeps the measured latencies' first decimal. */
const CYCLES_PER_NS = 10;

const file = process.argv[2];
/** @type {ReturnType<typeof measure>} */
const host = file && existsSync(file) ? JSON.parse(readFileSync(file, "utf8")) : measure();
if (file && !existsSync(file)) writeFileSync(file, JSON.stringify(host, null, 1));

/** @param {number} caches The footprint, in units of the L2. */
function curveAt(caches) {
  const point = host.curve.find(({ bytes }) => bytes === caches * host.l2.bytes);
  if (!point) throw new Error(`The curve has no point at ${caches} times the L2. Measure again.`);
  return point.value;
}

const [l1Ns, l2Ns] = [1 / 128, 1 / 8].map(curveAt);
const beyondNs = median([1, 1.25, 1.5, 2].map(curveAt));
/** @param {number} ns */
const cycles = (ns) => Math.round(ns * CYCLES_PER_NS);

/**
 * The shared L3 holds every region here, so it is the model's memory. The curve includes the TLB's misses.
 * @param {Variant} variant
 */
function machineWith({ replacement, share }) {
  return {
    clock: `${CYCLES_PER_NS}GHz`,
    cpus: 2,
    caches: [
      { name: "l1", size: host.l1.bytes, ways: host.l1.ways, latency: cycles(l1Ns) },
      {
        name: "l2",
        size: share * host.l2.bytes,
        ways: share * host.l2.ways,
        latency: cycles(l2Ns),
        replacement,
      },
    ],
    memory: { latency: cycles(beyondNs) },
    tlb: { latency: 0 },
    costs: { microschedule: cycles(host.moveNs) },
  };
}

/**
 * @param {Scenario} scenario
 * @param {Record<string, number>} memlat
 * @param {number} cpi
 */
async function simulate(scenario, memlat, cpi) {
  const vms = [{ workload: { name: "memlat", work: 1, ...memlat }, cpi }];
  return rowsOf((await replay({ ...scenario, vms })).tables.vms);
}

/** @type {(variant: Variant, duration: string, schedulers: string[]) => Scenario} */
const scenarioOf = (variant, duration, schedulers) => ({
  machine: machineWith(variant),
  hardware: "real",
  frames: variant.frames,
  warmup: "10ms",
  duration,
  schedulers,
});

/** @param {Variant} variant */
async function predictCurve(variant) {
  const curve = [];
  for (const { bytes } of host.curve) {
    const [row] = await simulate(
      scenarioOf(variant, "13ms", ["pinned"]),
      { regions: 1, size: bytes },
      cycles(l1Ns),
    );
    curve.push((1e9 * Number(row.elapsed_s)) / Number(row.references));
  }
  return curve;
}

/** @param {Variant} variant */
async function predictGrid(variant) {
  const grid = [];
  for (const { bytes, visit } of host.grid) {
    const scenario = scenarioOf(variant, "30ms", ["pinned", "region:policy=static"]);
    const [, moving] = await simulate(scenario, { size: bytes, visit }, cycles(l1Ns));
    grid.push(Number(moving.speedup));
  }
  return grid;
}

/** @param {number} bytes */
const mib = (bytes) => Number((bytes / 2 ** 20).toPrecision(3));
/** @param {number} fraction */
const percent = (fraction) => `${Math.round(100 * fraction)}%`;
/** @type {(point: Point, digits: number) => string} */
const spread = ({ low, value, high }, digits) =>
  `${value.toFixed(digits)} (${low.toFixed(digits)}-${high.toFixed(digits)})`;
/** @type {(model: number[], points: Point[]) => number} */
const errorOf = (model, points) => median(points.map((point, at) => Math.abs(model[at] / point.value - 1)));
/** @type {(model: number[], points: Point[]) => number} */
const worstOf = (model, points) =>
  Math.max(...points.map((point, at) => Math.abs(model[at] / point.value - 1)));

/**
 * @param {string[]} head
 * @param {(string | number)[][]} rows
 */
function printTable(head, rows) {
  for (const row of [head, head.map(() => "---"), ...rows]) console.log(`| ${row.join(" | ")} |`);
  console.log();
}

const all = [];
for (const variant of VARIANTS) all.push({ ...variant, curve: await predictCurve(variant) });
const best = all.reduce((a, b) => (worstOf(b.curve, host.curve) < worstOf(a.curve, host.curve) ? b : a));
const results = [];
for (const variant of all.filter((each) => each.share === 1 || each === best))
  results.push({ ...variant, grid: await predictGrid(variant) });
// What `--hardware ideal` gives, what the default gives, and the best.
const shown = results.filter(
  ({ name, replacement, share }) => (replacement === "lru" && share === 1) || name === best.name,
);
const clear = [...host.grid.keys()].filter((at) => host.grid[at].low > 1 || host.grid[at].high < 1);

console.log(
  `${host.host}; a move takes ${(host.moveNs / 1000).toFixed(1)} us. The curve is followed best by: ${best.name}\n`,
);
console.log(stringify(machineWith(best)));
printTable(
  ["Frames, replacement, share", "Curve: worst error", "Grid: median error", "Right sign"],
  results.map(({ name, curve, grid }) => [
    name,
    percent(worstOf(curve, host.curve)),
    percent(errorOf(grid, host.grid)),
    `${clear.filter((at) => grid[at] > 1 === host.grid[at].value > 1).length} of ${clear.length}`,
  ]),
);
printTable(
  ["MiB", "Hardware, ns (10-90%)", ...shown.map(({ name }) => name)],
  host.curve.map((point, at) => [
    mib(point.bytes),
    spread(point, 1),
    ...shown.map(({ curve }) => curve[at].toFixed(1)),
  ]),
);
printTable(
  ["Visit", "2 x MiB", "Hardware (10-90%)", ...shown.map(({ name }) => name)],
  host.grid.map((point, at) => [
    point.visit,
    mib(point.bytes),
    spread(point, 2),
    ...shown.map(({ grid }) => grid[at].toFixed(2)),
  ]),
);
