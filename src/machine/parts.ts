// The parts of a machine beyond its caches, checked. Each is null where the machine declares none.
import type { Origin } from "../base/origin.js";
import { type Groups, groupOfEachCpu, type Level, pathOf } from "./levels.js";
import { type MachineFile, type ParsedMachine, toCycles } from "./schema.js";

/** The kernel keeps a page's node in a byte. */
const MAX_NODES = 256;
/** Loaded-latency curves give from 7% to 40%. */
const QUEUE_SHARE_OF_LATENCY = 0.15;

export const CHANNEL_KINDS = ["memory", "bus", "die", "link"] as const;

export interface Tlb {
  readonly entries: number;
  readonly ways: number;
  readonly missCycles: number;
}

export interface Parts {
  readonly memoryCycles: number;
  /** A line from another cache: in the same socket, in another, and above the same last level. */
  readonly remoteCycles: number;
  readonly farCycles: number;
  readonly siblingCycles: number | null;
  /** With it, each socket is a node. */
  readonly numa: { readonly extraCycles: number; readonly placement: "first-touch" | "interleave" } | null;
  /** In bytes a second, or infinite. */
  readonly bandwidth: Readonly<Record<(typeof CHANNEL_KINDS)[number] | "queueCycles", number>> | null;
  readonly prefetcher: Exclude<ParsedMachine["prefetcher"], false> | null;
  readonly smtSlowdown: number;
  readonly tlb: Tlb;
  readonly firstTlb: Tlb | null;
}

export function buildParts(
  file: ParsedMachine,
  levels: readonly Level[],
  sockets: Groups,
  origin: Origin,
): Parts {
  const { memory, numa, bandwidth, prefetcher, firstTlb, smtSlowdown } = file;
  const cycles = (latency: ParsedMachine["memory"]["latency"]): number => toCycles(latency, file.clock);
  const tlbOf = ({ entries, ways, latency }: ParsedMachine["tlb"], key: string): Tlb => {
    if (entries % ways === 0) return { entries, ways, missCycles: cycles(latency) };
    throw origin.at(key).error("the entries do not fill whole sets", "Give a multiple of the ways");
  };
  if (numa && sockets.length > MAX_NODES) {
    throw origin.at("numa").error(`there are over ${MAX_NODES} sockets`, "Give fewer");
  }
  if (numa || memory.farLatency || (bandwidth && Number.isFinite(bandwidth.link)))
    checkSockets(levels, sockets, origin.at("sockets"));
  if (prefetcher && !sockets.flat().some((cpu) => canPrefetch(levels, cpu))) {
    throw origin
      .at("prefetcher")
      .error(
        "it fills the second data cache, and there is none",
        "Add a second level that is no victim cache, or remove it",
      );
  }

  const memoryCycles = cycles(memory.latency);
  const remote = memory.remoteLatency ?? memory.latency;
  return {
    memoryCycles,
    remoteCycles: cycles(remote),
    farCycles: cycles(memory.farLatency ?? remote),
    siblingCycles: memory.siblingLatency ? cycles(memory.siblingLatency) : null,
    numa: numa ? { extraCycles: cycles(numa.extraLatency), placement: numa.placement } : null,
    bandwidth: bandwidth
      ? {
          memory: bandwidth.memory,
          bus: bandwidth.bus,
          die: bandwidth.die,
          link: bandwidth.link,
          // A wait of 0 could never grow, so the peak would not hold.
          queueCycles: Math.max(
            1,
            cycles(bandwidth.queueLatency ?? { cycles: QUEUE_SHARE_OF_LATENCY * memoryCycles }),
          ),
        }
      : null,
    prefetcher: prefetcher && (prefetcher.streams > 0 || prefetcher.adjacentLine) ? prefetcher : null,
    smtSlowdown,
    tlb: tlbOf(file.tlb, "tlb"),
    firstTlb: firstTlb ? tlbOf(firstTlb, "firstTlb") : null,
  };
}

export function canPrefetch(levels: readonly Level[], cpu: number): boolean {
  return pathOf(levels, cpu, "data")[1]?.level.victim === false;
}

/** A cache that spanned sockets would be near and far at once. */
function checkSockets(levels: readonly Level[], sockets: Groups, origin: Origin): void {
  const socketOf = groupOfEachCpu(sockets);
  for (const { name, instances } of levels) {
    const parted = instances.find(({ cpus }) => cpus.some((cpu) => socketOf[cpu] !== socketOf[cpus[0]]));
    if (parted) {
      throw origin.error(
        `CPUs ${parted.cpus.join(", ")} share ${name} but not a socket`,
        "Keep each cache within a socket, or remove numa, memory.farLatency and bandwidth.link",
      );
    }
  }
}

/** The parts as keys of a machine file. A latency that follows another is left to do so, as is a missing part. */
export function describeParts(parts: Parts): Partial<MachineFile> {
  const {
    memoryCycles,
    remoteCycles,
    farCycles,
    siblingCycles,
    numa,
    bandwidth,
    prefetcher,
    firstTlb,
    smtSlowdown,
  } = parts;
  const describeTlb = ({ entries, ways, missCycles }: Tlb) => ({ entries, ways, latency: missCycles });
  const rates = CHANNEL_KINDS.flatMap((kind) =>
    bandwidth && Number.isFinite(bandwidth[kind]) ? [[kind, `${bandwidth[kind] / 1e9}GB/s`]] : [],
  );
  return {
    memory: {
      latency: memoryCycles,
      ...(remoteCycles !== memoryCycles && { remoteLatency: remoteCycles }),
      ...(farCycles !== remoteCycles && { farLatency: farCycles }),
      ...(siblingCycles !== null && { siblingLatency: siblingCycles }),
    },
    ...(numa && { numa: { extraLatency: numa.extraCycles, placement: numa.placement } }),
    ...(bandwidth && { bandwidth: { ...Object.fromEntries(rates), queueLatency: bandwidth.queueCycles } }),
    ...(prefetcher && { prefetcher }),
    ...(smtSlowdown !== 1 && { smtSlowdown }),
    tlb: describeTlb(parts.tlb),
    ...(firstTlb && { firstTlb: describeTlb(firstTlb) }),
  };
}
