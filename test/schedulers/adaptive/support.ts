import { Random } from "../../../src/base/random.js";
import { BatchBuilder, Kind } from "../../../src/index.js";

export const scaledAdaptive = (options = {}) => ({
  name: "adaptive",
  ...{ period: "2ms", tick: "1ms", slice: "3ms", accounting: "3ms" },
  ...options,
});

/** A workload with a thread for each of `scripts`: endless generators of byte addresses, given a Random. */
export function loads(name, scripts, instructionsPerLoad = 40) {
  const threadOf = (script, index) => ({
    name: `t${index}`,
    *open() {
      const batch = new BatchBuilder(1024);
      for (const address of script(new Random(index + 1))) {
        batch.add(Kind.load, address, 0, 8, instructionsPerLoad);
        if (batch.room > 0) continue;
        yield batch;
        batch.clear();
      }
    },
  });
  return {
    name,
    summary: "A test's script",
    create: () => ({ threads: scripts.map(threadOf), endless: true }),
  };
}

/** A random line of 48 pages, three quarters of a cache of the scaled machine, which lie `step` pages apart. */
export const lineOf = (random, firstPage, step = 1) =>
  (firstPage + step * random.below(48)) * 4096 + 64 * random.below(64);

/** Visits of 1000 loads to the even and the odd pages in turn. Every tenth load is of page 200. */
export function* interleavedWithHub(random) {
  for (let load = 0; ; load++)
    yield load % 10 === 0 ? 200 * 4096 : lineOf(random, Math.floor(load / 1000) % 2, 2);
}

/**
 * Rounds as a real program has them, on the scaled machine. Each half goes through 300 pages, which is five
 * caches' worth, but uses only 8 lines of each: 150 KiB of a cache's 256. Every fourth load is of one of 8 hubs.
 * After each `stageRounds` rounds it goes on to other pages.
 */
export const roundsWithHubs = (stageRounds = Infinity, linesPerPage = 8) =>
  function* (random) {
    for (let round = 0; ; round++) {
      const first = 100 + 1000 * Math.floor(round / stageRounds);
      for (let half = 0; half < 2; half++) {
        for (let load = 0; load < 2400; load++) {
          const page = first + 2 * ((Math.floor(load / 8) + 3 * (load % 8)) % 300) + half;
          yield page * 4096 + 64 * ((page + 8 * (load % 8) + random.below(linesPerPage / 8)) % 64);
          if (load % 3 === 0) yield random.below(8) * 4096 + 64 * random.below(4);
        }
      }
    }
  };
