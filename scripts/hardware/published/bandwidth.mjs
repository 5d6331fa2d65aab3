// Latency under load, and bandwidth by the count of threads. The traffic comes from simulated cores.
import { sum } from "simple-statistics";
import { range } from "../../../dist/base/collections.js";
import { GIB, MIB } from "../../../dist/base/units.js";
import { Kind } from "../../../dist/index.js";
import { resolveMachine } from "../../../dist/machine/resolve.js";
import { cycleOf, errorOf, LINE_BYTES, percent, readMeasurements, simulate } from "./support.mjs";

/** @import { Finding, Numbers } from "./support.mjs" */

const MLC_MACHINES = ["xeon-e5-2680v2", "xeon-e5-2680v3", "xeon-6140", "xeon-6240", "xeon-8360y"];
/** Offered loads, as shares of the peak. */
const LOADS = [0.2, 0.4, 0.6, 0.75, 0.88];
const LOADERS = 4;
/** Assumed for a loop of independent vector loads: as many misses as the profiles' cap, and two cycles a line. */
const STREAMING = { mlp: 10, cpi: 2 };

/**
 * The measured latency at a bandwidth, between its two neighbours.
 * @param {Numbers[]} curve
 * @param {number} gbPerS
 */
function latencyAt(curve, gbPerS) {
  const sorted = curve.toSorted((a, b) => a.bandwidth_gb_s - b.bandwidth_gb_s);
  const after = sorted.findIndex(({ bandwidth_gb_s }) => bandwidth_gb_s >= gbPerS);
  const [low, high] = [sorted[after - 1], sorted[after]];
  const share = (gbPerS - low.bandwidth_gb_s) / (high.bandwidth_gb_s - low.bandwidth_gb_s);
  return low.latency_ns + share * (high.latency_ns - low.latency_ns);
}

/**
 * A chase beside cores that read at a set rate. The idle latency and the peak are inputs, and the wait is the default.
 * @param {string} machine
 * @param {Numbers[]} curve
 * @returns {Promise<Finding>}
 */
async function checkCurve(machine, curve) {
  const idleNs = Math.min(...curve.map(({ latency_ns }) => latency_ns));
  const peak = Math.max(...curve.map(({ bandwidth_gb_s }) => bandwidth_gb_s));
  const chase = "memlat:regions=1,size=256KiB,work=1";
  const errors = [];
  for (const load of LOADS) {
    const lineNs = (LOADERS * LINE_BYTES) / (load * peak);
    const { vms } = await simulate({
      machine: {
        clock: "10GHz",
        cpus: 1 + LOADERS,
        caches: [{ name: "l1", size: "1KiB", ways: 4, latency: 1 }],
        tlb: { latency: 0 },
        memory: { latency: `${idleNs}ns` },
        bandwidth: { memory: `${peak}GB/s` },
      },
      vms: [
        { workload: chase },
        ...range(LOADERS).map(() => ({
          workload: chase,
          mlp: 1000,
          cpi: Math.max(0.01, 10 * lineNs - idleNs / 100),
        })),
      ],
      warmup: "700us",
      duration: "800us",
    });
    const gbPerS = sum(vms.map((vm) => vm.memory_bytes / vm.elapsed_s / 1e9));
    errors.push(errorOf((1e9 * vms[0].cpu_s) / vms[0].references, latencyAt(curve, gbPerS)));
  }
  const worst = Math.max(...errors);
  const result = `mean ${percent(sum(errors) / errors.length)}, worst ${percent(worst)}`;
  return {
    machine,
    check: "Latency under reads, below 90% of the peak",
    result,
    target: "10%",
    isMet: worst <= 0.1,
  };
}

/** @returns {AsyncGenerator<Finding>} */
export async function* checkLoadedLatency() {
  for (const machine of MLC_MACHINES)
    yield await checkCurve(machine, readMeasurements("loaded-latency-mlc", machine));
  for (const machine of ["epyc-7742", "xeon-8480", "grace"]) {
    const mostlyReads = readMeasurements("loaded-latency-mess", machine).filter(
      (row) => row.read_percent > 90,
    );
    yield await checkCurve(machine, mostlyReads);
  }
}

/**
 * The presets' peaks and the reach of their prefetcher follow the same measurements of reads. Only writes are predicted.
 * @returns {AsyncGenerator<Finding>}
 */
export async function* checkThreads() {
  for (const machine of ["ryzen-5950x", "ryzen-7950x"]) {
    const { cores } = resolveMachine(machine);
    const rows = readMeasurements("bandwidth-by-threads", machine).filter(({ threads }) =>
      [1, 2, 8, 16].includes(threads),
    );
    for (const [verb, kind] of Object.entries({ read: Kind.load, write: Kind.store })) {
      /** @type {number[][]} */
      const pairs = [];
      for (const row of rows) {
        const workload = cycleOf(verb, kind, (512 * MIB) / row.threads / LINE_BYTES, (index) => index);
        // Writes reach memory only once the last level is full.
        const warmupMs = verb === "read" ? 0.7 : 2.7;
        const vms = range(row.threads).map((core) => ({ workload: verb, cpu: cores[core][0], ...STREAMING }));
        const run = await simulate(
          { machine, vms, warmup: `${warmupMs}ms`, duration: `${warmupMs + 0.3}ms` },
          [workload],
        );
        pairs.push([
          sum(run.vms.map((vm) => (LINE_BYTES * vm.references) / vm.elapsed_s / GIB)),
          row[`${verb}_gib_s`],
        ]);
      }
      const [own, measured] = [0, 1].map((side) => pairs.map((pair) => pair[side].toFixed(0)).join(", "));
      yield {
        machine,
        check: `GiB/s that 1, 2, 8 and 16 threads ${verb}`,
        result: `${own} against ${measured}`,
        target: "15%",
        isMet: pairs.every(([a, b]) => errorOf(a, b) <= 0.15),
      };
    }
  }
}
