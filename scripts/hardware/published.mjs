// The model against measurements that others have published: the table in docs/hardware-check.md.
//
//   REGIONSIM_REFERENCE_DATA=DIR node scripts/hardware/published.mjs [curves|pages|load|threads|wiring|ways ...]
//
// Latencies are fitted to the plateaus of a curve, and peaks are inputs. No speedup has any part in it.
import { checkLoadedLatency, checkThreads } from "./published/bandwidth.mjs";
import { checkCurves, checkHugePages } from "./published/curves.mjs";
import { folder } from "./published/support.mjs";
import { checkWayMasks, checkWiring } from "./published/wiring.mjs";

/** @type {Record<string, () => AsyncIterable<import("./published/support.mjs").Finding>>} */
const PARTS = {
  curves: checkCurves,
  pages: checkHugePages,
  load: checkLoadedLatency,
  threads: checkThreads,
  wiring: checkWiring,
  ways: checkWayMasks,
};

const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS);
const unknown = chosen.find((name) => !Object.hasOwn(PARTS, name));
if (unknown) throw new Error(`There is no check ${unknown}. Choose from: ${Object.keys(PARTS).join(", ")}.`);

if (folder) {
  console.log("| Machine | Check | Result | Target |\n|---|---|---|---|");
  for (const name of chosen) {
    for await (const { machine, check, result, target, isMet } of PARTS[name]()) {
      console.log(`| ${machine} | ${check} | ${isMet ? result : `**${result}**`} | ${target} |`);
    }
  }
} else {
  console.log("Skipped: REGIONSIM_REFERENCE_DATA does not name a folder with measurements/ in it.");
}
