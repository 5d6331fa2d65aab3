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

const VARIANTS = ["sequential", "random"].flatMap((frames) =>
  ["lru", "plru", "random"].map((replacement) => ({
    frames,
    replacement,
    name: `${frames}, ${replacement}`,
  })),
);
/** A cycle of 0.1 ns keeps the measured latencies' first decimal. */
const CYCLES_PER_NS = 10;

const file = process.argv[2];
const host = file && existsSync(file) ? JSON.parse(readFileSync(file, "utf8")) : measure();
if (file && !existsSync(file)) writeFileSync(file, JSON.stringify(host, null, 1));

const curveAt = (caches) => host.curve.find(({ bytes }) => bytes === caches * host.l2.bytes).median;
const [l1Ns, l2Ns, beyondNs] = [1 / 128, 1 / 4, 3].map(curveAt);
const cycles = (ns) => Math.round(ns * CYCLES_PER_NS);

/** The shared L3 holds every region here, so it is the model's memory. The curve includes the TLB's misses. */
function machineWith(replacement) {
  return {
    clock: `${CYCLES_PER_NS}GHz`,
    cpus: 2,
    caches: [
      { name: "l1", size: host.l1.bytes, ways: host.l1.ways, latency: cycles(l1Ns) },
      { name: "l2", size: host.l2.bytes, ways: host.l2.ways, latency: cycles(l2Ns), replacement },
    ],
    memory: { latency: cycles(beyondNs) },
    tlb: { latency: 0 },
    costs: { microschedule: cycles(host.moveNs) },
  };
}

async function simulate(scenario, memlat, cpi) {
  const vms = [{ workload: { name: "memlat", work: 1, ...memlat }, cpi }];
  return rowsOf((await replay({ ...scenario, vms })).tables.vms);
}

async function predict({ frames, replacement }) {
  const base = { machine: machineWith(replacement), frames, warmup: "15ms", duration: "30ms" };
  const curve = [];
  for (const { bytes } of host.curve) {
    const [row] = await simulate(
      { ...base, schedulers: ["pinned"] },
      { regions: 1, size: bytes },
      cycles(l1Ns),
    );
    curve.push((1e9 * row.elapsed_s) / row.references);
  }
  const grid = [];
  for (const { bytes, visit } of host.grid) {
    const scenario = { ...base, duration: "55ms", schedulers: ["pinned", "region:policy=static"] };
    grid.push((await simulate(scenario, { size: bytes, visit }, cycles(l1Ns)))[1].speedup);
  }
  return { curve, grid };
}

/** Figure 9's best point on Clovertown, where the paper measured 1.45. */
async function clovertownPeak({ frames, replacement }) {
  const caches = [
    { name: "l1d", size: "32KiB", ways: 8 },
    { name: "l2", size: "4MiB", ways: 16, replacement, sharedBy: [0, 1].map((cpu) => [cpu, cpu + 2]) },
  ];
  const times = { warmup: "100ms", duration: "150ms" };
  const scenario = { machine: { preset: "clovertown", caches }, frames, ...times };
  return (await simulate({ ...scenario, schedulers: ["credit", "region:policy=static"] }, {}, 1))[1].speedup;
}

const mib = (bytes) => Number((bytes / 2 ** 20).toPrecision(3));
const percent = (fraction) => `${Math.round(100 * fraction)}%`;
const spread = ({ low, median, high }, digits) =>
  `${median.toFixed(digits)} (${low.toFixed(digits)}-${high.toFixed(digits)})`;
const errorOf = (model, points) => median(points.map((point, at) => Math.abs(model[at] / point.median - 1)));
const worstOf = (model, points) =>
  Math.max(...points.map((point, at) => Math.abs(model[at] / point.median - 1)));

function printTable(head, rows) {
  for (const row of [head, head.map(() => "---"), ...rows]) console.log(`| ${row.join(" | ")} |`);
  console.log();
}

const results = [];
for (const variant of VARIANTS) {
  results.push({ ...variant, ...(await predict(variant)), peak: await clovertownPeak(variant) });
}
const best = results.reduce((a, b) => (worstOf(b.curve, host.curve) < worstOf(a.curve, host.curve) ? b : a));
const shown = [...new Set([results[0], best])];
const clear = [...host.grid.keys()].filter((at) => host.grid[at].low > 1 || host.grid[at].high < 1);

console.log(
  `${host.host}; a move takes ${(host.moveNs / 1000).toFixed(1)} us. The curve is followed best by: ${best.name}\n`,
);
console.log(stringify(machineWith(best.replacement)));
printTable(
  ["Frames, replacement", "Curve: worst error", "Grid: median error", "Right sign", "Clovertown peak"],
  results.map(({ name, curve, grid, peak }) => [
    name,
    percent(worstOf(curve, host.curve)),
    percent(errorOf(grid, host.grid)),
    `${clear.filter((at) => grid[at] > 1 === host.grid[at].median > 1).length} of ${clear.length}`,
    peak.toFixed(1),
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
