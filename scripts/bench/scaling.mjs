// What the model's parts cost, each against a simpler run of the same kind.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { range } from "../../dist/base/collections.js";
import { choose } from "../../dist/base/registry.js";
import { scratchFolder } from "../../dist/base/scratch.js";
import { workloads } from "../../dist/workloads/registry.js";
import { clovertown } from "../clovertown.mjs";
import { millionsPerSecond, race, rateRatio, referencesOf, regionsim, SCALE, timeRatio } from "./timing.mjs";

/** @import { Command } from "./timing.mjs" */

/**
 * On ideal hardware, where a VM is as fast beside others as alone, so that only the host's costs differ.
 * @param {number} seconds
 * @param {string[]} args
 */
const replay = (seconds, ...args) =>
  regionsim("replay", "--json", "--hardware", "ideal", "--duration", `${SCALE * seconds}s`, ...args);
/** @type {(count: number, workload: string) => string[]} */
const vms = (count, workload) => Array(count).fill(["-w", workload]).flat();

/**
 * Clovertown's caches, for more pairs of CPUs.
 * @param {number} cpus
 */
function wideClovertown(cpus) {
  const sharedBy = range(cpus / 2).map((cpu) => [cpu, cpu + cpus / 2]);
  const path = join(scratchFolder(), "machine.json");
  writeFileSync(path, JSON.stringify({ ...clovertown({ sharedBy }), cpus }));
  return path;
}

/**
 * @param {string} label
 * @param {Command} one
 * @param {Command} other
 */
function compare(label, one, other) {
  const runs = race({ one, other });
  const rates = `${millionsPerSecond(runs.one)} and ${millionsPerSecond(runs.other)} M/s`;
  console.log(`${label}: ${rateRatio(runs.one, runs.other).toFixed(2)} of the rate (${rates})`);
}

/** @param {string} spec */
async function generatorNs(spec) {
  const { definition, options } = choose("workload", workloads, spec);
  let records = 0;
  const start = performance.now();
  for await (const { length } of definition.create(options, 1).threads[0].open()) {
    records += length;
    if (records >= SCALE * 50e6) break;
  }
  return (1e6 * (performance.now() - start)) / records;
}

/** `real` against `ideal`, over the same instructions. */
export function benchHardware() {
  const example = fileURLToPath(new URL("../../traces/gzip.lackey.xz", import.meta.url));
  /** @type {[label: string, instructions: number, ...args: string[]][]} */
  const cases = [
    ["a real program", 2e8, process.env.BENCH_TRACE ?? example, "--loop"],
    ["SPEC-like sphinx3", 2e9, "-w", "spec:program=sphinx3"],
    ["memlat", 1e8, "-w", "memlat"],
    ["SPEC-like mcf on westmere", 2e8, "-w", "spec:program=mcf", "-m", "westmere"],
  ];
  for (const [label, instructions, ...args] of cases) {
    const [real, ideal] = ["real", "ideal"].map((hardware) =>
      regionsim(
        "replay",
        "--json",
        "-s",
        "credit",
        "--hardware",
        hardware,
        "--instructions",
        `${Math.round(SCALE * instructions)}`,
        ...args,
      ),
    );
    compare(`real against ideal, on ${label}`, real, ideal);
  }
}

export async function benchScaling() {
  const sphinx = "spec:program=sphinx3";
  const [credit, region] = ["credit", "region"].map((name) => replay(3, "-w", sphinx, "-s", name));
  const runs = race({ credit, region, both: replay(3, "-w", sphinx) });
  console.log(`region against credit: ${rateRatio(runs.region, runs.credit).toFixed(2)} of the rate`);
  const [overCredit, overRegion] = [runs.credit, runs.region].map((one) =>
    timeRatio(runs.both, one).toFixed(2),
  );
  console.log(`both schedulers: ${overCredit} times the wall time of credit, and ${overRegion} of region`);

  /** @type {(count: number, seconds: number, size: string, ...args: string[]) => Command} */
  const busy = (count, seconds, size, ...args) =>
    replay(seconds, ...vms(count, `memlat:size=${size}`), "-s", "credit", ...args);
  compare("four busy VMs against one", busy(4, 2, "16MiB"), busy(1, 8, "16MiB"));
  const [wide, epyc] = [wideClovertown(64), "epyc-7763"].map((machine) => ["-m", machine]);
  compare("4 VMs on 64 CPUs against 4 CPUs", busy(4, 2, "16MiB", ...wide), busy(4, 2, "16MiB"));
  compare("64 small VMs on 64 CPUs against 4 on 4", busy(64, 0.01, "32KiB", ...wide), busy(4, 0.16, "32KiB"));
  compare("64 large VMs on 64 CPUs against 4 on 4", busy(64, 0.125, "16MiB", ...wide), busy(4, 2, "16MiB"));
  const { few, many } = race({
    few: busy(6, 0.25, "16MiB", ...wide),
    many: busy(60, 0.25, "16MiB", ...wide),
  });
  console.log(`ten times the large VMs, 60 against 6: ${timeRatio(many, few).toFixed(1)} times the time`);
  compare("4 VMs on epyc-7763 against clovertown", busy(4, 0.4, "16MiB", ...epyc), busy(4, 2, "16MiB"));
  compare("10 GiB of footprint against 10 MiB", busy(1, 8, "5GiB"), busy(1, 8, "5MiB"));

  for (const spec of ["memlat", sphinx, "asterisk", "raytrace"]) {
    const { whole } = race({ whole: replay(spec === "asterisk" ? 20 : 2, "-w", spec, "-s", "credit") });
    const share = (await generatorNs(spec)) / ((1e9 * whole.seconds) / referencesOf(whole));
    console.log(`generating ${spec}: ${share.toFixed(2)} of its replay's time`);
  }

  const { help, bare } = race({
    help: regionsim("--help"),
    bare: { argv: [process.execPath, "--eval", ""] },
  });
  console.log(`--help: ${(help.seconds - bare.seconds).toFixed(2)} s over a bare start`);
}
