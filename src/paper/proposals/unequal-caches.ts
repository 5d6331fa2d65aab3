import type { Experiment } from "../experiment.js";
import { bar } from "../figures.js";
import { gainOf, rounded } from "../measure.js";
import type { Outcome } from "../outcome.js";
import { proposed, QUICK_METHOD, QUICK_REGION, QUICK_TIMES, SPEEDUP } from "./proposal.js";

const VMS = [
  { name: "large", cpu: 1, workload: "memlat:regions=1,size=5MiB,work=30" },
  { name: "small", cpu: 0, workload: "memlat:regions=1,size=1.5MiB,work=30" },
];

const speedup = (outcome: Outcome, vm: string): number =>
  outcome.rows("memlats").where({ vm, scheduler: QUICK_REGION }).number("speedup");

export const unequalCaches: Experiment = {
  name: "unequal-caches",
  summary: "A small program on the small cache, and a large one on the large (section 7)",
  method:
    "Clovertown with caches of 6 and 2 MiB. Memlats of 5 and 1.5 MiB each start on the wrong one, " +
    `where credit leaves them. ${QUICK_METHOD}`,
  sweeps: () => ({
    memlats: {
      scenario: { vms: VMS, schedulers: ["credit", QUICK_REGION], ...QUICK_TIMES },
      grid: { caches: { cases: [{ name: "unequal", "machine.caches.l2.size": ["6MiB", "2MiB"] }] } },
      tables: ["decisions"],
    },
  }),
  figures: (outcome) => [
    {
      kind: "bars",
      name: "unequal-caches",
      caption: "Speedup of each memlat once the balancer has placed it.",
      value: SPEEDUP,
      baseline: 1,
      rows: VMS.map(({ name }) => bar({ group: name }, speedup(outcome, name))),
    },
  ],
  claims: (outcome) =>
    proposed(
      "On unequal caches, a large program gains if a small one is kept to the small cache",
      gainOf(speedup(outcome, "large")),
      "% over credit",
      `The small one's speedup is ${rounded(speedup(outcome, "small"))}.`,
    ),
};
