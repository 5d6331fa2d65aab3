// Latency against footprint. Each level's latency is fitted to one point on its plateau; the knees are predictions.
import { median } from "simple-statistics";
import { Random } from "../../../dist/base/random.js";
import { KIB, MIB, PAGE_BYTES } from "../../../dist/base/units.js";
import { Kind } from "../../../dist/index.js";
import { CORES, PAGED_CORES } from "./machines.mjs";
import { cycleOf, errorOf, LINE_BYTES, percent, readMeasurements, simulate } from "./support.mjs";

/** @import { Finding } from "./support.mjs" */
/** @import { Core } from "./machines.mjs" */
/** @typedef {{ bytes: number, ns: number }} Point */
/** @typedef {{ core: Core, frames: string, latenciesNs: number[] }} Model A latency for each level, then memory's. */

const MAX_BYTES = 256 * MIB;
/** The Core 2's curve scatters above this. */
const CORE2_MAX_BYTES = 4.5 * MIB;
/** Cycles of a tenth keep the first decimal of a latency. */
const SUBCYCLES = 10;
const LOADS_IN_LINE = 16;

/**
 * The time of one line, and the share of the lines that each level and memory served.
 * @param {Model} model
 * @param {number} bytes
 * @param {"uniform" | "sequential" | "within-page"} order
 */
async function measureModel({ core: { clockGhz, ...core }, frames, latenciesNs }, bytes, order) {
  /** @param {{ latency?: string | number } | undefined} tlb @param {number} cycles */
  const slowed = (tlb, cycles) => tlb && { ...tlb, latency: SUBCYCLES * Number(tlb.latency ?? cycles) };
  const machine = {
    clock: `${SUBCYCLES * clockGhz}GHz`,
    caches: core.caches.map((level, at) => ({ ...level, latency: `${latenciesNs[at]}ns` })),
    memory: { latency: `${latenciesNs.at(-1)}ns` },
    prefetcher: core.prefetcher,
    tlb: slowed(core.tlb, 25),
    firstTlb: slowed(/** @type {{} | undefined} */ (core.firstTlb), 7),
  };
  const lines = Math.floor(bytes / LINE_BYTES);
  const filling = Math.min(lines, (1.2 * core.caches[core.caches.length - 1].size) / LINE_BYTES);
  const work = order === "sequential" ? LOADS_IN_LINE : 1;
  const workload = order === "within-page" ? order : { name: "memlat", regions: 1, size: bytes, order, work };
  const { vms, caches } = await simulate(
    {
      machine,
      frames,
      vms: [{ workload, cpi: latenciesNs[0] * clockGhz * SUBCYCLES }],
      // Uniform draws take several passes to touch nearly every line.
      warmupInstructions: work * Math.ceil((order === "uniform" && lines < 3 * filling ? 6 : 2) * filling),
      instructions: work * 100_000,
    },
    order === "within-page" ? [withinPage(lines)] : [],
  );
  const [{ cpu_s, references, llc_misses }] = vms;
  const hits = caches.map(({ accesses, misses }) => Number(accesses) - Number(misses));
  return {
    ns: (1e9 * cpu_s) / references / work,
    shares: [...hits, llc_misses].map((count) => count / references),
  };
}

/**
 * Pages ascend. In a page, each of four rounds reads line i of a random quarter whose line i is still unread.
 * @param {number} lines
 */
function withinPage(lines) {
  const random = new Random(1);
  const perPage = PAGE_BYTES / LINE_BYTES;
  const order = new Uint32Array(lines - (lines % perPage));
  for (let first = 0; first < order.length; first += perPage) {
    for (let step = 0; step < 16; step++) {
      const quarters = [0, 1, 2, 3];
      for (let round = 0; round < 4; round++)
        order[first + 16 * round + step] = first + 16 * quarters.splice(random.below(4 - round), 1)[0] + step;
    }
  }
  return cycleOf("within-page", Kind.load, order.length, (index) => order[index]);
}

/** @type {(points: Point[], bytes: number) => Point} */
const nearest = (points, bytes) =>
  points.reduce((best, each) =>
    Math.abs(Math.log(each.bytes / bytes)) < Math.abs(Math.log(best.bytes / bytes)) ? each : best,
  );

/**
 * A level's plateau is taken at a quarter of its size, and memory's at the largest footprint.
 * @param {Core} core
 * @param {string} frames
 * @param {Point[]} points
 * @returns {Promise<Model>}
 */
async function fitPlateaus(core, frames, points) {
  const plateaus = [...core.caches.map(({ size }) => size / 4), MAX_BYTES].map((bytes) =>
    nearest(points, bytes),
  );
  const model = { core, frames, latenciesNs: plateaus.map(({ ns }) => ns) };
  for (let level = 1; level < plateaus.length; level++) {
    const { ns, shares } = await measureModel(model, plateaus[level].bytes, "uniform");
    model.latenciesNs[level] += (plateaus[level].ns - ns) / shares[level];
  }
  return model;
}

/**
 * @param {Model} model
 * @param {Point[]} points
 * @param {"uniform" | "sequential" | "within-page"} order
 */
async function errorsAt(model, points, order) {
  const errors = [];
  for (const { bytes, ns } of points) errors.push(errorOf((await measureModel(model, bytes, order)).ns, ns));
  return errors;
}

/** @type {(machine: string, column: string) => Point[]} */
const curveOf = (machine, column) =>
  readMeasurements(`latency-${machine}`)
    .map((row) => ({ bytes: row.size_kib * KIB, ns: row[column] }))
    .filter(({ bytes }) => bytes >= 16 * KIB && bytes <= MAX_BYTES);

/** @type {(points: Point[], step: number) => Point[]} */
const thinned = (points, step) => points.filter((_, at) => at % step === 0);

/** @returns {AsyncGenerator<Finding>} */
export async function* checkCurves() {
  for (const [machine, core] of Object.entries(CORES)) {
    const [isWestmere, isCore2] = [machine === "xeon-x5650", machine === "core2-p8600"];
    const all = curveOf(machine, "random_ns");
    // The others ran Windows, which colours its pages.
    const clean = all.filter(({ bytes }) => !isCore2 || bytes <= CORE2_MAX_BYTES);
    const model = await fitPlateaus(
      core,
      isWestmere ? "random" : "sequential",
      isCore2 ? withSteadyMemory(all) : all,
    );
    const points = isWestmere ? clean : thinned(clean, 4);
    const errors = await errorsAt(model, points, "uniform");
    const atKnees = errors.filter((_, at) =>
      core.caches.some(({ size }) => Math.abs(Math.log2(points[at].bytes / size)) <= 1),
    );
    const [most, worst] = isWestmere ? [0.05, 0.25] : isCore2 ? [0.1, 1] : [0.08, 0.35];
    yield {
      machine,
      check: `Random reads, at ${model.latenciesNs.map((ns) => ns.toPrecision(3)).join(", ")} ns`,
      result: `median ${percent(median(errors))}, at the knees ${percent(median(atKnees))}, worst ${percent(Math.max(...errors))}`,
      target: `median ${100 * most}%${worst < 1 ? `, worst ${100 * worst}%` : ""}`,
      isMet: median(errors) <= most && Math.max(...errors) <= worst,
    };
    if (isCore2) yield await checkOverflow(machine, model);
    else if (!isWestmere) yield* checkPrefetching(machine, model);
  }
}

/**
 * Takes the median of the noisy points as memory's plateau.
 * @param {Point[]} points
 */
function withSteadyMemory(points) {
  const far = median(points.filter(({ bytes }) => bytes >= MAX_BYTES / 8).map(({ ns }) => ns));
  return points.map((point) => (point.bytes >= MAX_BYTES / 8 ? { ...point, ns: far } : point));
}

/**
 * The miss rate of a cycle that just overflows the last level, which its replacement decides.
 * @param {string} machine
 * @param {Model} model
 * @returns {Promise<Finding>}
 */
async function checkOverflow(machine, model) {
  const curve = curveOf(machine, "within_page_ns");
  const cacheBytes = model.core.caches[1].size;
  const hitNs = nearest(curve, cacheBytes / 4).ns;
  const missNs = Math.min(...curve.filter(({ bytes }) => bytes > CORE2_MAX_BYTES).map(({ ns }) => ns));
  /** @type {number[][]} */
  const pairs = [];
  for (const { bytes, ns } of curve.filter(({ bytes }) => bytes > cacheBytes && bytes <= 4 * MIB)) {
    const { shares } = await measureModel(model, bytes, "within-page");
    pairs.push([shares[2], (ns - hitNs) / (missNs - hitNs)].map((share) => Math.round(100 * share)));
  }
  const [own, measured] = [0, 1].map((side) => pairs.map((pair) => pair[side]).join(", "));
  const worst = Math.max(...pairs.map(([a, b]) => Math.abs(a - b)));
  return {
    machine,
    check: "Miss rate of a cycle, from 3.1 to 4 MiB",
    result: `${own}% against ${measured}%`,
    target: "20 points",
    isMet: worst <= 20,
  };
}

/**
 * @param {string} machine
 * @param {Model} model
 * @returns {AsyncGenerator<Finding>}
 */
async function* checkPrefetching(machine, model) {
  const errors = await errorsAt(model, thinned(curveOf(machine, "sequential_ns"), 16), "sequential");
  const [middle, worst] = [median(errors), Math.max(...errors)];
  yield {
    machine,
    check: "Sequential reads",
    result: `median ${percent(middle)}, worst ${percent(worst)}`,
    target: "15%",
    isMet: worst <= 0.15,
  };
  const shuffled = nearest(curveOf(machine, "within_page_ns"), MAX_BYTES / 2);
  const { ns } = await measureModel(model, shuffled.bytes, "within-page");
  yield {
    machine,
    check: "Shuffled within pages, 128 MiB",
    result: `${ns.toFixed(0)} ns against ${shuffled.ns.toFixed(0)}`,
    target: "none",
    isMet: true,
  };
}

/**
 * Latencies are fitted with huge pages. What small ones add, where the last level is just full, is predicted.
 * @returns {AsyncGenerator<Finding>}
 */
export async function* checkHugePages() {
  for (const [machine, { hitNs, ...core }] of Object.entries(PAGED_CORES)) {
    const [small, huge] = ["small_extra_ns", "huge_extra_ns"].map((column) =>
      readMeasurements("huge-pages", machine).map((row) => ({
        bytes: row.size_kib * KIB,
        ns: row[column] + hitNs,
      })),
    );
    const model = await fitPlateaus(core, "huge", huge);
    const bytes = core.caches[2].size;
    const [withSmall, withHuge] = [
      await measureModel({ ...model, frames: "random" }, bytes, "uniform"),
      await measureModel(model, bytes, "uniform"),
    ];
    const [own, measured] = [withSmall.ns - withHuge.ns, nearest(small, bytes).ns - nearest(huge, bytes).ns];
    yield {
      machine,
      check: "What small pages add to a random read, 32 MiB",
      result: `${own.toFixed(0)} ns against ${measured.toFixed(0)}`,
      target: "a factor of two",
      isMet: own >= measured / 2 && own <= 2 * measured,
    };
  }
}
