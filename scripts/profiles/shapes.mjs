// The assumed shape of each profile. Only what `free(start, min, max)` returns is fitted.
// Sizes are in KiB, and rates in references per 1000 instructions.

/** @typedef {(start: number, min: number, max: number) => number} Free */
/** @typedef {{ peak: number, floor: number }} Rates The measured misses at the smallest and the largest cache. */
/** @typedef {(free: Free, rates: Rates) => { structures: object[], phases: object[] }} Shape */

const MIB = 1024;

/** @type {(name: string, kib: number, more?: object) => object} */
const structure = (name, kib, more) => ({ name, size: `${Math.round(kib / 4) * 4}KiB`, ...more });
/** @type {(structure: string, rate: number, skew: number, stores?: number) => object} */
const skewed = (structure, rate, skew, stores = 0.25) => ({
  structure,
  pattern: "skewed",
  rate,
  skew,
  stores,
});
/** @param {Free} free */
const freeSkew = (free) => free(30, 1, 1e4);

/** Stands for the data that fits a cache of under 1 MiB, which the measured curves cannot see. */
const HOT_RATE = 1;

/**
 * One phase, which interleaves a little hot data, two skewed structures, and a walk over one too large to cache.
 * The hot data ties all pages into one locality.
 * @param {{ pattern: string, stride?: string, stores?: number }} walk
 * @param {number} walkMib
 * @returns {Shape}
 */
function interleaved(walk, walkMib) {
  return (free, { peak, floor }) => ({
    structures: [
      structure("hot", 128),
      structure("near", free(8 * MIB, MIB, 32 * MIB)),
      structure("far", free(32 * MIB, 4 * MIB, 96 * MIB)),
      structure("bulk", walkMib * MIB),
    ],
    phases: [
      {
        instructions: 100e6,
        accesses: [
          skewed("hot", HOT_RATE, 1),
          skewed("near", free((peak - floor) / 2, 0.01, 100), 30),
          skewed("far", free((peak - floor) / 2, 0.01, 100), freeSkew(free)),
          { structure: "bulk", ...walk, rate: free(floor / 2, 0.001, 100), stores: walk.stores ?? 0.25 },
        ],
      },
    ],
  });
}

/**
 * Passes in turn, each with data of its own and a stream of input.
 * @param {number} count
 * @param {number} instructions
 * @param {number} startMib
 * @returns {Shape}
 */
function passes(count, instructions, startMib) {
  return (free, { peak, floor }) => {
    const names = Array.from({ length: count }, (_, index) => `pass${index + 1}`);
    const [smallest, growth] = [free(startMib * MIB, MIB / 2, 32 * MIB), free(1.5, 1, 4)];
    const [rate, skew, inputRate] = [free(peak, 0.1, 100), freeSkew(free), free(floor / 2, 0.001, 100)];
    return {
      structures: names.flatMap((name, index) => [
        structure(name, Math.min(smallest * growth ** index, 96 * MIB)),
        structure(`${name}-input`, 32 * MIB),
      ]),
      phases: names.map((name) => ({
        instructions,
        spread: 0.25,
        accesses: [
          skewed(name, rate, skew),
          { structure: `${name}-input`, pattern: "stream", rate: inputRate },
        ],
      })),
    };
  };
}

// Section 5.3 of the paper gives namd and sphinx3 many regions: here, many structures, one at a time.

/** @type {Shape} */
const patches = (free) => ({
  structures: [structure("patches", free(96, 32, 512), { parts: 128, skew: freeSkew(free) })],
  phases: [
    {
      instructions: 6e6,
      spread: 0.65,
      accesses: [{ structure: "patches", pattern: "chase", rate: HOT_RATE, stores: 0.1 }],
    },
  ],
});

/**
 * Each table is scanned, with frequent returns to its start that tie its pages into one locality.
 * @type {Shape}
 */
const tables = (free) => ({
  structures: [structure("tables", free(2 * MIB, MIB / 2, 4 * MIB), { parts: 16, skew: free(300, 1, 1e4) })],
  phases: [
    {
      instructions: 1.7e6,
      spread: 0.25,
      accesses: [
        { structure: "tables", pattern: "stream", rate: free(18, 10, 30) },
        skewed("tables", 0.3, 1e9),
      ],
    },
  ],
});

/**
 * Section 5.3 gives libquantum a simple pattern: here, sweeps of one array.
 * @type {Shape}
 */
const sweep = (free, { peak }) => ({
  structures: [structure("hot", 16), structure("register", 32 * MIB)],
  phases: [
    {
      instructions: 100e6,
      accesses: [
        skewed("hot", 0.2, 1),
        { structure: "register", pattern: "stream", rate: free(peak, 1, 100), stores: 0.5 },
      ],
    },
  ],
});

/**
 * And povray: here, one small scene.
 * @type {Shape}
 */
const scene = (free) => ({
  structures: [structure("scene", free(MIB, 256, 3 * MIB))],
  phases: [{ instructions: 100e6, accesses: [skewed("scene", 2 * HOT_RATE, 100)] }],
});

/** @type {Record<string, Shape>} */
export const shapes = {
  astar: interleaved({ pattern: "chase" }, 64),
  bzip2: passes(2, 200e6, 3),
  gcc: passes(4, 50e6, 3),
  gobmk: interleaved({ pattern: "chase" }, 32),
  h264ref: passes(3, 30e6, 2),
  hmmer: interleaved({ pattern: "stream" }, 32),
  lbm: interleaved({ pattern: "stream", stores: 0.5 }, 128),
  libquantum: sweep,
  mcf: interleaved({ pattern: "chase" }, 256),
  milc: interleaved({ pattern: "stride", stride: "256B" }, 128),
  namd: patches,
  omnetpp: interleaved({ pattern: "chase" }, 64),
  povray: scene,
  soplex: passes(2, 20e6, 10),
  sphinx3: tables,
  xalancbmk: interleaved({ pattern: "chase" }, 64),
};

/** The pages that the region scheduler makes global, the same in every profile. */
export const globalPages = {
  structures: [
    structure("code", 64, { kind: "code" }),
    structure("stack", 8, { kind: "stack" }),
    structure("libraries", 64, { kind: "shared" }),
  ],
  always: [
    { structure: "code", pattern: "skewed", rate: 0.2, skew: 100 },
    skewed("stack", 0.05, 10, 0.5),
    { structure: "libraries", pattern: "skewed", rate: 0.1, skew: 100 },
  ],
};
