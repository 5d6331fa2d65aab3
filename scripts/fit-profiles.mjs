// Writes traces/profiles/NAME.yaml from measured miss curves and IPC, and from nothing else. No scheduler runs.
// Usage, after a build: node scripts/fit-profiles.mjs [NAME ...]
import { writeFileSync } from "node:fs";
import { linearRegression, mean } from "simple-statistics";
import { Document, isScalar, visit } from "yaml";
import { measured } from "./profiles/measured.mjs";
import { missCurve } from "./profiles/miss-curve.mjs";
import { globalPages, shapes } from "./profiles/shapes.mjs";

/** Assumed: what a miss cost on the measuring machine beyond a hit, had it overlapped with nothing. */
const MISS_CYCLES = 200;
/** Westmere has ten line fill buffers. The measuring machine's prefetchers hide more than that. */
const MAX_MLP = 10;
/** Assumed for a program that misses too seldom for its IPC to tell. */
const UNKNOWN_MLP = 4;
const MIN_TELLING_MPKI = 0.3;
/** Differences between miss rates far below this one hardly count. */
const SLIGHT_MPKI = 0.05;

/** @param {number} value */
const round = (value) => Number(value.toPrecision(3));

/**
 * Cycles per instruction lie on a line against misses: its intercept is cpi, and its slope gives mlp.
 * @param {import("./profiles/measured.mjs").Measured} program
 */
function fitTiming({ mpki, ipc }) {
  const points = measured.ipcSizesMib.map((mib, index) => [
    mpki[measured.mpkiSizesMib.indexOf(mib)] / 1000,
    1 / ipc[index],
  ]);
  if (1000 * (points[0][0] - points[points.length - 1][0]) < MIN_TELLING_MPKI) {
    return { cpi: round(mean(points.map(([, cpi]) => cpi))), mlp: UNKNOWN_MLP };
  }
  const { m: cyclesPerMiss, b: cpi } = linearRegression(points);
  return {
    cpi: round(cpi),
    mlp: round(Math.max(1, MISS_CYCLES / Math.max(cyclesPerMiss, MISS_CYCLES / MAX_MLP))),
  };
}

/**
 * The profile whose free values are their starting values times `factors`, and how many there are.
 * @param {string} name
 * @param {number[]} factors
 */
function build(name, factors) {
  const { mpki } = measured.programs[name];
  let count = 0;
  /** @type {import("./profiles/shapes.mjs").Free} */
  const free = (start, min, max) => round(Math.min(max, Math.max(min, start * (factors[count++] ?? 1))));
  const { structures, phases } = shapes[name](free, { peak: mpki[0], floor: mpki[mpki.length - 1] });
  const profile = {
    version: 1,
    ...fitTiming(measured.programs[name]),
    structures: [...structures, ...globalPages.structures],
    always: globalPages.always,
    phases,
  };
  return { profile, count };
}

/**
 * Squared relative error. The sizes that span the paper's caches count most.
 * @param {number[]} curve
 * @param {number[]} target
 */
function misfit(curve, target) {
  return measured.mpkiSizesMib.reduce((sum, mib, index) => {
    const weight = mib >= 2.5 && mib <= 12.5 ? 1 : 0.15;
    return sum + weight * Math.log((curve[index] + SLIGHT_MPKI) / (target[index] + SLIGHT_MPKI)) ** 2;
  }, 0);
}

/**
 * Compass search: scale one value at a time while that helps, then take smaller steps.
 * @param {string} name
 */
function fit(name) {
  /** @param {number[]} factors */
  const evaluate = (factors) => {
    const { profile, count } = build(name, factors);
    const curve = missCurve(profile, measured.mpkiSizesMib);
    return { profile, count, curve, factors, error: misfit(curve, measured.programs[name].mpki) };
  };
  let best = evaluate([]);
  for (const step of [2, 1.4, 1.15, 1.05]) {
    for (let before = Number.POSITIVE_INFINITY; best.error < 0.95 * before; ) {
      before = best.error;
      for (let index = 0; index < best.count; index++) {
        for (const factor of [step, 1 / step]) {
          const factors = [...best.factors];
          factors[index] = (factors[index] ?? 1) * factor;
          const trial = evaluate(factors);
          if (trial.error >= best.error) continue;
          best = trial;
          break;
        }
      }
    }
  }
  return best;
}

/**
 * @param {string} name
 * @param {object} profile
 */
function write(name, profile) {
  const document = new Document(profile, { aliasDuplicateObjects: false });
  document.commentBefore = [
    ` A SPEC-like model of ${name}, written by scripts/fit-profiles.mjs. Its miss curve is fitted to`,
    " measurements; its structures, patterns and phases are assumptions. See docs/workloads.md.",
  ].join("\n");
  visit(document, {
    Map(_key, map) {
      map.flow = map.items.every(({ value }) => isScalar(value));
    },
  });
  writeFileSync(
    new URL(`../traces/profiles/${name}.yaml`, import.meta.url),
    document.toString({ lineWidth: 0 }),
  );
}

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(shapes);
for (const name of names) {
  if (!Object.hasOwn(shapes, name)) throw new Error(`Choose from: ${Object.keys(shapes).join(", ")}`);
  const { profile, curve } = fit(name);
  write(name, profile);
  const pairs = curve.map((mpki, index) => `${mpki.toFixed(2)}/${measured.programs[name].mpki[index]}`);
  console.log(`${name}, fitted/measured: ${pairs.join(" ")}`);
}
