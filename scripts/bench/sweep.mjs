// How a sweep scales: two jobs against one, and memory against the number of points. Needs two idle cores.
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

const MEASURE = `
  import { sweep } from ${JSON.stringify(new URL("../../dist/sweep/sweep.js", import.meta.url))};
  import { peakMiB } from ${JSON.stringify(new URL("peak.mjs", import.meta.url))};
  const [source, options] = JSON.parse(process.argv[1]);
  const start = performance.now();
  await sweep(source, options);
  console.log(JSON.stringify([(performance.now() - start) / 1000, peakMiB()]));`;

/**
 * In a process of its own, so that the peak memory is the sweep's.
 * @param {import("../../dist/index.js").Sweep} source
 * @param {number} jobs
 * @returns {{ seconds: number, peakMiB: number }}
 */
function measure(source, jobs) {
  const out = mkdtempSync(join(tmpdir(), "regionsim-bench-"));
  try {
    const args = ["--input-type=module", "--eval", MEASURE, JSON.stringify([source, { out, jobs }])];
    const [seconds, peakMiB] = JSON.parse(execFileSync(process.execPath, args, { encoding: "utf8" }));
    return { seconds, peakMiB };
  } finally {
    rmSync(out, { recursive: true, force: true });
  }
}

/**
 * @param {string} workload
 * @param {string} duration
 */
const scenario = (workload, duration) => ({
  vms: [{ workload }],
  schedulers: ["credit", "pinned"],
  duration,
});

/** @param {number} points */
function tinySweep(points) {
  const weights = Array.from({ length: points / 10 }, (_, index) => index + 1);
  return { scenario: scenario("memlat:size=4KiB", "20us"), grid: { "vms.0.weight": weights }, seeds: 10 };
}

export async function benchSweep() {
  const [one, two] = [1, 2].map((jobs) => measure({ scenario: scenario("memlat", "1s"), seeds: 12 }, jobs));
  const times = `${one.seconds.toFixed(1)} s, ${two.seconds.toFixed(1)} s`;
  console.log(
    `sweep: two jobs are ${(one.seconds / two.seconds).toFixed(2)} times as fast as one (${times})`,
  );

  const [few, many] = [1000, 10_000].map((points) => measure(tinySweep(points), 2));
  const peaks = `${few.peakMiB.toFixed(0)} MiB, ${many.peakMiB.toFixed(0)} MiB`;
  const ratio = (many.peakMiB / few.peakMiB).toFixed(2);
  console.log(`sweep: 10,000 points peak at ${ratio} times the memory of 1,000 (${peaks})`);
  console.log(`sweep: 10,000 tiny points take ${many.seconds.toFixed(1)} s`);
}
