// What the model's parts cost, each against a simpler run of the same kind.
import { choose } from "../../dist/base/registry.js";
import { workloads } from "../../dist/workloads/registry.js";
import { millionsPerSecond, race, rateRatio, referencesOf, regionsim, SCALE, timeRatio } from "./timing.mjs";

const replay = (seconds, ...args) =>
  regionsim("replay", "--json", "--duration", `${SCALE * seconds}s`, ...args);
const vms = (count, workload) => Array(count).fill(["-w", workload]).flat();

function compare(label, one, other) {
  const runs = race({ one, other });
  const rates = `${millionsPerSecond(runs.one)} and ${millionsPerSecond(runs.other)} M/s`;
  console.log(`${label}: ${rateRatio(runs.one, runs.other).toFixed(2)} of the rate (${rates})`);
}

function generatorNs(spec) {
  const { definition, options } = choose("workload", workloads, spec);
  let records = 0;
  const start = performance.now();
  for (const { length } of definition.create(options, 1).threads[0].open()) {
    records += length;
    if (records >= SCALE * 50e6) break;
  }
  return (1e6 * (performance.now() - start)) / records;
}

export function benchScaling() {
  const sphinx = "spec:program=sphinx3";
  const [credit, region] = ["credit", "region"].map((name) => replay(3, "-w", sphinx, "-s", name));
  const runs = race({ credit, region, both: replay(3, "-w", sphinx) });
  console.log(`region against credit: ${rateRatio(runs.region, runs.credit).toFixed(2)} of the rate`);
  console.log(
    `two schedulers against one: ${timeRatio(runs.both, runs.credit).toFixed(2)} times the wall time`,
  );

  const missing = "memlat:size=16MiB";
  const busy = (count, seconds, ...args) => replay(seconds, ...vms(count, missing), "-s", "credit", ...args);
  compare("four busy VMs against one", busy(4, 2), busy(1, 8));
  const [epyc, sized] = [
    ["-m", "epyc-7763"],
    (size) => replay(8, "-w", `memlat:size=${size}`, "-s", "credit"),
  ];
  compare("4 VMs on 64 CPUs against 4 CPUs", busy(4, 1, ...epyc), busy(4, 2));
  compare("64 VMs on 64 CPUs against 4 VMs", busy(64, 0.12, ...epyc), busy(4, 1, ...epyc));
  compare("10 GiB of footprint against 10 MiB", sized("5GiB"), sized("5MiB"));

  for (const spec of ["memlat", sphinx, "asterisk", "raytrace"]) {
    const { whole } = race({ whole: replay(spec === "asterisk" ? 20 : 2, "-w", spec, "-s", "credit") });
    const share = generatorNs(spec) / ((1e9 * whole.seconds) / referencesOf(whole));
    console.log(`generating ${spec}: ${share.toFixed(2)} of its replay's time`);
  }

  const { help, bare } = race({
    help: regionsim("--help"),
    bare: { argv: [process.execPath, "--eval", ""] },
  });
  console.log(`--help: ${(help.seconds - bare.seconds).toFixed(2)} s over a bare start`);
}
