// Builds in a fresh kernel the CPUs, caches and channels that a topology describes.
import { deriveSeed } from "../base/random.js";
import { SECOND, US } from "../base/units.js";
import { shapeOf, tlbGeometryOf, type Usage } from "./constants.js";
import { HOLDS_CODE, HOLDS_DATA } from "./kernel/codes.js";
import type { Handle, Kernel } from "./kernel.js";
import { depthOf, type Groups, groupOfEachCpu, type Level } from "./levels.js";
import { canPrefetch, type Tlb } from "./parts.js";
import { lastLevel, type Topology } from "./topology.js";

const HOLDS_CODES: Record<Level["holds"], number> = {
  data: HOLDS_DATA,
  code: HOLDS_CODE,
  both: HOLDS_DATA | HOLDS_CODE,
};

/** A channel's period holds enough lines for their count to be steady. */
const MIN_PERIOD_NS = 10 * US;

const diesOf = (topology: Topology): Groups => lastLevel(topology).instances.map(({ cpus }) => cpus);

export function addCpus(kernel: Kernel, topology: Topology, usage: Usage): void {
  const { tlb, firstTlb, prefetcher, levels } = topology;
  const newTlb = (each: Tlb | null): Handle => {
    const geometry = each && tlbGeometryOf(each, usage);
    return geometry ? kernel.newCache(geometry.shape, geometry.sets, 0) : 0;
  };
  const socketOf = groupOfEachCpu(topology.sockets);
  for (const [cpu, home] of groupOfEachCpu(diesOf(topology)).entries()) {
    kernel.addCpu(cpu, home, socketOf[cpu], newTlb(tlb), newTlb(firstTlb));
    if (prefetcher && canPrefetch(levels, cpu)) kernel.attachPrefetcher(cpu);
  }
}

/** Returns the caches by level, then instance. */
export function addCaches(kernel: Kernel, topology: Topology, usage: Usage, seed: number): Handle[][] {
  const { levels } = topology;
  const caches: Handle[][] = [];
  for (const [index, level] of [...levels.entries()].reverse()) {
    caches[index] = level.instances.map((instance, at) => {
      const { sets, cpus, latencyCycles } = instance;
      const shape = shapeOf(topology, { level, instance }, usage);
      const cache = kernel.newCache(
        shape,
        sets >> (usage.sampleBits ?? 0),
        deriveSeed(seed, "replacement", index, at),
      );
      kernel.describeCache(
        cache,
        index,
        at,
        depthOf(levels, index, at),
        HOLDS_CODES[level.holds],
        latencyCycles,
      );
      for (const cpu of cpus) kernel.attachCache(cpu, cache);
      return cache;
    });
  }
  return caches;
}

export function addChannels(
  kernel: Kernel,
  topology: Topology,
  { sampleBits = 0 }: Usage,
  quantumNs: number,
): void {
  const { bandwidth, sockets, numa, clockHz, lineBytes } = topology;
  if (!bandwidth) return;
  const periodCycles = Math.ceil((Math.max(quantumNs, MIN_PERIOD_NS) * clockHz) / SECOND);
  const newChannel = (bytesPerS: number): Handle =>
    Number.isFinite(bytesPerS)
      ? kernel.newChannel(bytesPerS / (lineBytes << sampleBits) / clockHz, periodCycles)
      : 0;
  const byCpu = (groups: Groups, bytesPerS: number): Handle[] => {
    const channels = groups.map(() => newChannel(bytesPerS));
    return groupOfEachCpu(groups).map((group) => channels[group]);
  };
  const [dies, buses, links] = [
    byCpu(diesOf(topology), bandwidth.die),
    byCpu(sockets, bandwidth.bus),
    byCpu(sockets, bandwidth.link),
  ];
  for (const cpu of dies.keys()) kernel.attachChannels(cpu, dies[cpu], buses[cpu], links[cpu]);
  for (const node of numa ? sockets.keys() : [0]) kernel.attachController(node, newChannel(bandwidth.memory));
}
