import { range } from "../base/collections.js";
import type { MachineFile } from "./schema.js";

// "Paper" is Lee and Schwan, section 5. What a preset leaves out takes the defaults of schema.ts, all of
// them assumptions. These are the machines of `--hardware ideal`; real-parts.ts has what `real` adds.

const clovertown: MachineFile = {
  // Paper: a Xeon X5365, its geometry, and which CPUs share a cache (section 2.1).
  clock: "3GHz",
  cpus: 4,
  caches: [
    { name: "l1i", holds: "code", size: "32KiB", ways: 8, latency: 3 }, // Latency assumed.
    { name: "l1d", holds: "data", size: "32KiB", ways: 8, latency: 3 }, // Latency assumed.
    // Latency measured on a Core 2 QX6850: en.thethirdmedia.com/article/200710/show7031c26p4.html.
    { name: "l2", size: "4MiB", ways: 16, latency: 14, sharedBy: [0, 1].map((cpu) => [cpu, cpu + 2]) },
  ],
  // Assumed. The two L2s meet only on the system bus, so the other one is no nearer than memory.
  memory: { latency: 330 },
  tlb: { entries: 256 }, // Assumed.
  costs: { microschedule: 47_600 }, // Paper, 5.1.
};

const westmereSockets = [range(6), range(6, 6)];

const westmere: MachineFile = {
  // Paper: two Xeon X5660s and their geometry. Latencies: 7-cpu.com/cpu/Westmere.html, on an X5650.
  clock: "2.8GHz",
  cpus: 12,
  sockets: westmereSockets,
  caches: [
    { name: "l1i", holds: "code", size: "32KiB", ways: 4, latency: 4 },
    { name: "l1d", holds: "data", size: "32KiB", ways: 8, latency: 4 },
    { name: "l2", size: "256KiB", ways: 8, latency: 10 },
    // Inclusion is as HP's technology briefs give it for the Xeon 5500, and assumed to carry over.
    { name: "l3", size: "12MiB", ways: 16, latency: 42, inclusive: true, sharedBy: westmereSockets },
  ],
  // 40 cycles and 67 ns. The other socket's cache is assumed to be as far as local memory.
  memory: { latency: 230 },
  tlb: { entries: 512 }, // Assumed.
  costs: { microschedule: 17_800 }, // Paper, 5.1.
};

/** Dies of eight Zen 3 cores, without SMT. */
function zen3(dies: number, clock: string, memoryLatency: string): MachineFile {
  const sharedBy = range(dies).map((die) => range(8, 8 * die));
  return {
    clock,
    cpus: 8 * dies,
    // Geometry: QEMU's EPYC-Milan model (target/i386/cpu.c); the L3's ways are those of its Rome model.
    // Latencies: 7-cpu.com/cpu/Zen3.html, as the README of the cache-speed benchmark quotes it.
    caches: [
      { name: "l1i", holds: "code", size: "32KiB", ways: 8, latency: 4 },
      { name: "l1d", holds: "data", size: "32KiB", ways: 8, latency: 4 },
      { name: "l2", size: "512KiB", ways: 8, latency: 12 },
      { name: "l3", size: "32MiB", ways: 16, latency: 47, sharedBy },
    ],
    memory: { latency: memoryLatency }, // Assumed, as is that another die is no nearer.
    tlb: { entries: 2048, ways: 8 }, // Assumed.
    costs: { microschedule: 17_800 }, // Assumed: Westmere's, the newest that the paper measured.
  };
}

const zen4Cores = range(16).map((core) => [2 * core, 2 * core + 1]);

const ryzen7950x: MachineFile = {
  // Geometry and boost clock: the CPU-Z report in rigaya's ram_speed. Siblings are numbered side by side.
  clock: "5.7GHz",
  cpus: 32,
  cores: zen4Cores,
  // L2, L3 and the TLB's size: github.com/jiegec/cpu. The L1's latency is assumed.
  caches: [
    { name: "l1i", holds: "code", size: "32KiB", ways: 8, latency: 4, sharedBy: zen4Cores },
    { name: "l1d", holds: "data", size: "32KiB", ways: 8, latency: 4, sharedBy: zen4Cores },
    { name: "l2", size: "1MiB", ways: 8, latency: 14, sharedBy: zen4Cores },
    { name: "l3", size: "32MiB", ways: 16, latency: 50, sharedBy: [range(16), range(16, 16)] },
  ],
  memory: { latency: "82ns" }, // The plateau of rigaya's random reads.
  tlb: { entries: 3072, ways: 24 }, // The ways are assumed.
  costs: { microschedule: 17_800 }, // Assumed: Westmere's.
};

const xeonSockets = [range(56), range(56, 56)];

const xeon8480: MachineFile = {
  // Two Sapphire Rapids without SMT. Cores, and the clock under load: the Mess benchmark's MareNostrum 5.
  clock: "3GHz",
  cpus: 112,
  sockets: xeonSockets,
  // L1D, the L2's latency and the TLB's size: github.com/jiegec/cpu. L2 and L3 sizes: Intel's support
  // article 27820. The other ways and latencies are assumed.
  caches: [
    { name: "l1i", holds: "code", size: "32KiB", ways: 8, latency: 5 },
    { name: "l1d", holds: "data", size: "48KiB", ways: 12, latency: 5 },
    { name: "l2", size: "2MiB", ways: 16, latency: 15 },
    { name: "l3", size: "105MiB", ways: 15, latency: "33ns", sharedBy: xeonSockets },
  ],
  memory: { latency: "119ns" }, // The idle end of the Mess benchmark's curve.
  tlb: { entries: 2048, ways: 8 },
  costs: { microschedule: 17_800 }, // Assumed: Westmere's.
};

export const presets: ReadonlyMap<string, MachineFile> = new Map([
  ["clovertown", clovertown],
  ["westmere", westmere],
  // Two dies: Tom's Hardware's review of the 5950X. The clock is assumed.
  ["ryzen-5950x", zen3(2, "3.4GHz", "80ns")],
  // Eight dies of eight cores: AnandTech's review of Milan. Base clock: Techgage's list of the line-up.
  ["epyc-7763", zen3(8, "2.45GHz", "110ns")],
  ["ryzen-7950x", ryzen7950x],
  ["xeon-8480", xeon8480],
]);
