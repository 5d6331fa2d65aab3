import type { Experiment } from "../experiment.js";
import { bar, MPKI } from "../figures.js";
import { gainOf, signed } from "../measure.js";
import type { Outcome } from "../outcome.js";
import { proposed, QUICK_METHOD, QUICK_REGION, QUICK_TIMES } from "./proposal.js";

const POLICIES = ["lru", "region"];

const read = (outcome: Outcome, column: string): number[] =>
  POLICIES.map((replacement) => outcome.rows("memlat").where({ replacement }).number(column));

export const eviction: Experiment = {
  name: "eviction",
  summary: "Evicting first the lines of regions that are mapped elsewhere (section 7)",
  method:
    "Two-region memlat of 2 x 3 MiB on Clovertown. A regioning phase pulls one region into the other's cache, " +
    `which is what this replacement can soften. It is a kind of LRU, so LRU takes the place of Clovertown's own policy. ${QUICK_METHOD}`,
  sweeps: () => ({
    memlat: {
      scenario: { vms: [{ workload: "memlat" }], schedulers: [QUICK_REGION], ...QUICK_TIMES },
      grid: { replacement: { set: "machine.caches.l2.replacement", values: POLICIES } },
    },
  }),
  figures: (outcome) => [
    {
      kind: "bars",
      name: "eviction",
      caption: "Misses under the region scheduler, by the last level's replacement.",
      value: MPKI,
      rows: read(outcome, "llc_mpki").map((mpki, index) => bar({ group: POLICIES[index] }, mpki)),
    },
  ],
  claims(outcome) {
    const [misses, speed] = ["llc_mpki", "instructions"].map((column) => {
      const [lru, region] = read(outcome, column);
      return gainOf(region / lru);
    });
    const claim = "Lines of regions that are mapped elsewhere make good victims";
    return proposed(
      claim,
      -misses,
      "% fewer misses than under LRU",
      `The speed changes by ${signed(speed)}.`,
    );
  },
};
