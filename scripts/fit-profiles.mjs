// Writes traces/profiles/NAME.yaml from measured miss curves and IPC, and from nothing else. No scheduler runs.
// Usage, after a build: node scripts/fit-profiles.mjs [--timing] [NAME ...]
// With --timing it keeps the structures, and fits only cpi and mlp again.
import { readFileSync, writeFileSync } from "node:fs";
import { Document, isScalar, parse, visit } from "yaml";
import { measured } from "./profiles/measured.mjs";
import { missCurve } from "./profiles/miss-curve.mjs";
import { globalPages, shapes } from "./profiles/shapes.mjs";
import { fitMlpWithPrefetcher, fitTiming, round } from "./profiles/timing.mjs";

/** Differences between miss rates far below this one hardly count. */
const SLIGHT_MPKI = 0.05;

/** @param {string} name */
const pathOf = (name) => new URL(`../traces/profiles/${name}.yaml`, import.meta.url);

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
    ...fitTiming(name),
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
  writeFileSync(pathOf(name), document.toString({ lineWidth: 0 }));
}

const isTimingOnly = process.argv.includes("--timing");
const given = process.argv.slice(2).filter((argument) => argument !== "--timing");
for (const name of given.length > 0 ? given : Object.keys(shapes)) {
  if (!Object.hasOwn(shapes, name)) throw new Error(`Choose from: ${Object.keys(shapes).join(", ")}`);
  const fitted = isTimingOnly ? null : fit(name);
  const { structures, always, phases } = fitted?.profile ?? parse(readFileSync(pathOf(name), "utf8"));
  const [timing, shape] = [
    { version: 1, ...fitTiming(name) },
    { structures, always, phases },
  ];
  const mlpWithPrefetcher = await fitMlpWithPrefetcher(name, { ...timing, ...shape });
  write(name, { ...timing, mlpWithPrefetcher, ...shape });
  console.log(`${name}: mlp ${timing.mlp}, and ${mlpWithPrefetcher ?? "the same"} with a prefetcher`);
  const pairs = fitted?.curve.map(
    (mpki, index) => `${mpki.toFixed(2)}/${measured.programs[name].mpki[index]}`,
  );
  if (pairs) console.log(`  misses, fitted/measured: ${pairs.join(" ")}`);
}
