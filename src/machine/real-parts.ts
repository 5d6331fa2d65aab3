// What `--hardware real` adds to each preset. None of it names a CPU, so it holds when a user changes their count.
//
// "Assumed" means that no source was at hand. Times between cores are medians from Nicolas Viennot's
// core-to-core-latency, bandwidths of Ryzens from rigaya's ram_speed, and those of Xeons from the Mess benchmark
// and from KU Leuven's runs of Intel's Memory Latency Checker (MLC).
import type { MachineFile } from "./schema.js";

type LevelKeys = Partial<MachineFile["caches"][number]>;

export interface RealParts extends Partial<Omit<MachineFile, "caches">> {
  /** Further keys for the preset's caches, by name. */
  readonly levels: Readonly<Record<string, LevelKeys>>;
}

/** Assumed for Intel's inner caches. */
const plru: LevelKeys = { replacement: "plru" };
/** Assumed: two busy threads do a quarter more work than one. */
const SMT_SLOWDOWN = 1.6;

const clovertown: RealParts = {
  // The L2's policy is nanoBench's randomised PLRU; that this cache has it is assumed.
  levels: { l1i: plru, l1d: plru, l2: { replacement: "random-plru" } },
  // Assumed, as is that the firmware left both prefetchers on.
  prefetcher: { streams: 16, distance: 8 },
  // The bus carries 8 bytes at 1333 MT/s. What memory sustained is assumed.
  bandwidth: { bus: "10.7GB/s", memory: "5GB/s" },
};

const westmere: RealParts = {
  // The L3's policy is the one that nanoBench finds on Nehalem, assumed to carry over.
  levels: { l1i: plru, l1d: plru, l2: plru, l3: { replacement: "one-bit" } },
  prefetcher: { streams: 16, distance: 16 }, // Assumed.
  memory: { siblingLatency: "37ns", farLatency: "74ns" }, // On two X5650s.
  numa: { extraLatency: "38ns" }, // 7-cpu.com/cpu/Westmere.html.
  // Assumed. Its three channels peak at 32 GB/s, and MLC's later Xeons get a third to a half across sockets.
  bandwidth: { memory: "20GB/s", link: "9GB/s" },
  firstTlb: { entries: 64 }, // Assumed.
  smtSlowdown: SMT_SLOWDOWN,
};

/** AMD's optimisation guides give the victim L3. Its policy is not known, and the rest is assumed. */
const zen: RealParts = {
  levels: { l3: { victim: true } },
  // One core of a 7950X reads 48 GiB/s, which at 82 ns takes a whole page of lines under way.
  prefetcher: { streams: 32, distance: 63, degree: 8, adjacentLine: false },
  firstTlb: { entries: 64, ways: 64 },
  smtSlowdown: SMT_SLOWDOWN,
};

const xeon8480: RealParts = {
  // Intel calls the L3 non-inclusive, and a victim cache comes near that. Its policy is not known.
  levels: { l3: { victim: true } },
  prefetcher: { streams: 32, distance: 20 }, // Intel's optimisation manual.
  // Assumed to be as on two Xeon 6242s, and for the other socket's memory as on MLC's three latest Xeons.
  memory: { siblingLatency: "48ns", farLatency: "141ns" },
  numa: { extraLatency: "55ns" },
  // The peak and the wait are fitted to Mess's curve for reads. The link is assumed to carry a third, as in MLC.
  bandwidth: { memory: "241GB/s", link: "80GB/s", queueLatency: "14.6ns" },
  firstTlb: { entries: 96, ways: 6 }, // Assumed.
  smtSlowdown: SMT_SLOWDOWN,
};

export const realParts: Readonly<Record<string, RealParts>> = {
  clovertown,
  westmere,
  "ryzen-5950x": {
    ...zen,
    memory: { siblingLatency: "18ns", remoteLatency: "85ns" },
    bandwidth: { die: "52GB/s", memory: "52GB/s" },
  },
  // All assumed: the 5950X's die, and the memory that Mess measured on the EPYC before it.
  "epyc-7763": {
    ...zen,
    memory: { siblingLatency: "25ns" },
    bandwidth: { die: "52GB/s", memory: "140GB/s" },
  },
  "ryzen-7950x": {
    ...zen,
    memory: { siblingLatency: "16ns", remoteLatency: "73ns" },
    bandwidth: { die: "61GB/s", memory: "74GB/s" },
  },
  "xeon-8480": xeon8480,
};
