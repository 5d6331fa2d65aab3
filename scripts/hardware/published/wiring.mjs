// Figures that are inputs of the model. They show only that each reaches the path that it was meant for.
import { median } from "simple-statistics";
import { BatchBuilder, Kind } from "../../../dist/index.js";
import { Machine } from "../../../dist/machine/machine.js";
import { resolveMachine } from "../../../dist/machine/resolve.js";
import { errorOf, LINE_BYTES, percent, readMeasurements, simulate } from "./support.mjs";

/** @import { Finding } from "./support.mjs" */

/**
 * For each preset, its measurements, and for each kind of pair two of its CPUs and a test of the measured numbers.
 * @type {Record<string, { file: string, pairs: Record<string, [number, number, (a: number, b: number) => boolean]> }>}
 */
const TRANSFERS = {
  westmere: {
    file: "xeon-x5650",
    pairs: {
      "same L3": [0, 1, (a, b) => Math.max(a, b) < 6],
      "other L3": [0, 6, (a, b) => a >= 6 && a < 12 && b < 6],
    },
  },
  "ryzen-5950x": {
    file: "ryzen-5950x",
    pairs: {
      "same L3": [0, 1, (a, b) => Math.max(a, b) < 8],
      "other L3": [0, 8, (a, b) => a >= 8 && a < 16 && b < 8],
    },
  },
  "ryzen-7950x": {
    file: "ryzen-7950x",
    pairs: {
      "SMT sibling": [0, 1, (a, b) => a >> 1 === b >> 1],
      "same L3": [0, 2, (a, b) => Math.max(a, b) < 16 && a >> 1 !== b >> 1],
      "other L3": [0, 16, (a, b) => a >= 16 && b < 16],
    },
  },
};

/**
 * Gives a function that touches `lines` lines on a CPU, `passes` times, and returns the mean time of one.
 * @param {import("../../../dist/machine/resolve.js").MachineChoice} choice
 */
function probeOf(choice, mlp = 1) {
  const topology = resolveMachine(choice);
  const machine = new Machine(topology, "random", 1);
  const context = machine.newContext(machine.newSpace(), topology.levels[0].latencyCycles, mlp);
  /** @type {(cpu: number, kind: number, lines: number, passes?: number) => number} */
  return (cpu, kind, lines, passes = 1) => {
    const batch = new BatchBuilder(lines);
    for (let line = 0; line < lines; line++) batch.add(kind, LINE_BYTES * line, 0, 8, 1);
    let cycles = 0;
    for (let pass = 0; pass < passes; pass++) {
      context.load(batch, 0);
      machine.run(cpu, context, 1e12);
      cycles += machine.usedCycles;
    }
    return (1e9 * cycles) / topology.clockHz / lines / passes;
  };
}

/** @returns {AsyncGenerator<Finding>} */
export async function* checkWiring() {
  for (const [preset, { file, pairs }] of Object.entries(TRANSFERS)) {
    const rows = readMeasurements(`core-to-core-${file}`);
    const times = Object.values(pairs).map(([from, to, isOfKind]) => {
      const probe = probeOf(preset);
      probe(to, Kind.load, 1);
      probe(from, Kind.store, 1);
      const measured = rows
        .filter(({ cpu_a, cpu_b }) => isOfKind(cpu_a, cpu_b))
        .map(({ latency_ns }) => latency_ns);
      return [probe(to, Kind.load, 1), median(measured)];
    });
    const [own, measured] = [0, 1].map((side) => times.map((pair) => pair[side].toFixed(0)).join(", "));
    yield {
      machine: file,
      check: `A modified line: ${Object.keys(pairs).join(", ")}`,
      result: `${own} ns against ${measured}`,
      target: "10%",
      isMet: times.every(([a, b]) => errorOf(a, b) <= 0.1),
    };
  }

  const errors = ["xeon-e5-2680v2", "xeon-e5-2680v3", "xeon-6140", "xeon-6240", "xeon-8360y"].flatMap(
    nodeErrors,
  );
  const worst = Math.max(...errors);
  yield {
    machine: "five Xeons",
    check: "Latency and bandwidth, local and remote",
    result: `worst ${percent(worst)}`,
    target: "10%",
    isMet: worst <= 0.1,
  };
}

/**
 * Pages that CPU 0 touched first are read from each socket, by a chase and then by reads that all overlap.
 * @param {string} name
 */
function nodeErrors(name) {
  const rows = readMeasurements("numa-mlc", name).filter(({ memory_node }) => memory_node === 0);
  const [local, remote] = rows;
  const machine = {
    clock: "30GHz",
    cpus: 2,
    sockets: [[0], [1]],
    caches: [{ name: "l1", size: "1KiB", ways: 4, latency: 1 }],
    tlb: { latency: 0 },
    memory: { latency: `${local.idle_latency_ns}ns` },
    numa: { extraLatency: `${remote.idle_latency_ns - local.idle_latency_ns}ns` },
    bandwidth: { memory: `${local.read_bandwidth_gb_s}GB/s`, link: `${remote.read_bandwidth_gb_s}GB/s` },
  };
  return rows.flatMap(({ cpu_node, idle_latency_ns, read_bandwidth_gb_s }) => {
    const [chaseNs, streamNs] = [1, 1000].map((mlp) => {
      const probe = probeOf(machine, mlp);
      probe(0, Kind.load, 4096);
      probe(cpu_node, Kind.load, 4096, mlp > 1 ? 600 : 1);
      return probe(cpu_node, Kind.load, 4096, mlp > 1 ? 100 : 1);
    });
    return [errorOf(chaseNs, idle_latency_ns), errorOf(LINE_BYTES / streamNs, read_bandwidth_gb_s)];
  });
}

/**
 * The profiles were fitted to misses measured under CAT, so this shows only that a mask acts as a smaller cache.
 * @returns {AsyncGenerator<Finding>}
 */
export async function* checkWayMasks() {
  const mpki = [];
  for (const wayMask of ["0x3", "0xf", "0xff", "0xffff"]) {
    const vms = [{ workload: "spec:program=omnetpp", wayMask }];
    const run = await simulate({ machine: "westmere", vms, warmupInstructions: 3e7, instructions: 1e7 });
    mpki.push(run.vms[0].llc_mpki);
  }
  yield {
    machine: "westmere",
    check: "SPEC-like omnetpp's misses in 2, 4, 8 and 16 ways",
    result: `${mpki.map((each) => each.toFixed(1)).join(", ")} in 1000 instructions`,
    target: "they fall",
    isMet: mpki.every((each, at, all) => at === 0 || each < all[at - 1]),
  };
}
