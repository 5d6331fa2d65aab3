// Replays each profile alone on caches of five sizes, and prints its misses beside the measured ones.
// Usage, after a build: node scripts/check-profiles.mjs [NAME ...]
import { sum } from "simple-statistics";
import { replay } from "../dist/index.js";
import { clovertown } from "./clovertown.mjs";
import { measured } from "./profiles/measured.mjs";

const SIZES_MIB = [2.5, 5, 7.5, 10, 12.5];
const TOLERANCE = { relative: 0.25, mpki: 0.3 };
/** Both are read from the timeline of one run. */
const WINDOWS_S = { cold: [0, 0.6], warm: [0.2, 0.6] };

/**
 * On Clovertown with another size of last-level cache.
 * @param {string} name
 * @param {number} mib
 */
async function replayedMpki(name, mib) {
  const { tables } = await replay({
    machine: clovertown({ size: `${mib}MiB` }),
    // The curves count every line fetched, as LRU caches with no prefetcher do.
    hardware: "ideal",
    vms: [{ workload: `spec:program=${name}` }],
    schedulers: ["pinned"],
    duration: `${WINDOWS_S.warm[1]}s`,
    warmup: 0,
  });
  const timeline = tables.timeline.toArray();
  /** @param {number[]} window */
  const within = ([from, to]) => {
    /** @param {{ time_s: number, interval_s: number }} row */
    const middle = (row) => row.time_s - row.interval_s / 2;
    const rows = timeline.filter((row) => middle(row) > from && middle(row) < to);
    /** @param {string} column */
    const total = (column) => sum(rows.map((row) => Number(row[column])));
    return (1000 * total("llc_misses")) / total("instructions");
  };
  return { cold: within(WINDOWS_S.cold), warm: within(WINDOWS_S.warm) };
}

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(measured.programs);
const worst = { cold: 0, warm: 0 };
console.log(`| Program | ${SIZES_MIB.map((mib) => `${mib} MiB`).join(" | ")} |`);
console.log(`|---|${"---:|".repeat(SIZES_MIB.length)}`);
for (const name of names) {
  const cells = [];
  for (const mib of SIZES_MIB) {
    const replayed = await replayedMpki(name, mib);
    const target = measured.programs[name].mpki[measured.mpkiSizesMib.indexOf(mib)];
    const allowed = Math.max(TOLERANCE.relative * target, TOLERANCE.mpki);
    for (const window of /** @type {const} */ (["cold", "warm"])) {
      worst[window] = Math.max(worst[window], Math.abs(replayed[window] - target) / allowed);
    }
    cells.push(`${replayed.warm.toFixed(2)} / ${target.toFixed(2)}`);
  }
  console.log(`| ${name} | ${cells.join(" | ")} |`);
}
for (const [window, share] of Object.entries(worst)) {
  console.log(`The worst ${window} error is ${Math.round(100 * share)}% of what is allowed.`);
  if (!(share <= 1)) process.exitCode = 1;
}
