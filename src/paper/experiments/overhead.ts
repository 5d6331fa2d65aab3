import { sum } from "simple-statistics";
import type { Claim } from "../claims.js";
import type { Experiment } from "../experiment.js";
import { capitalised } from "../figures.js";
import { gainOf, percent, rounded, signed } from "../measure.js";
import type { Outcome, Rows } from "../outcome.js";
import { above, amount, asStated, below } from "../rules.js";
import { UNIFY } from "../schedulers.js";

const [BOTH, NO_CACHE_TABLES, NO_MODE_TABLES] = ["both on", "no per-cache tables", "no per-mode tables"];
const SOURCES = {
  "micro-schedules": "overhead_microschedule_s",
  "page tables": "overhead_page_table_s",
  faults: "overhead_fault_s",
  scans: "overhead_scan_s",
};

const runOf = (outcome: Outcome, system: string, optimisations: string): Rows =>
  outcome
    .rows("memlat")
    .where({ system, optimisations })
    .where(({ scheduler }) => scheduler !== "credit");

/** In percent of CPU time. */
const cost = (run: Rows, ...sources: (keyof typeof SOURCES)[]): number =>
  (100 * sum(sources.map((source) => run.number(SOURCES[source])))) / run.number("cpu_s");
const total = (run: Rows): number => 100 * run.number("overhead_fraction");
const rate = (run: Rows): number => run.number("microschedules_per_s");

function claims(outcome: Outcome): Claim[] {
  const runs = ["clovertown", "westmere"].map((system) => runOf(outcome, system, BOTH));
  const [clovertown, westmere] = runs;
  const plain = runOf(outcome, "clovertown", NO_CACHE_TABLES);
  const onEach = (describe: (run: Rows) => string): string =>
    `Clovertown ${describe(clovertown)}; Westmere ${describe(westmere)}.`;
  const moving = cost(plain, "micro-schedules", "page tables");
  const perThousand = (name: string, run: Rows, paper: number): Claim => ({
    id: `${name}-move`,
    evidence: "calibrated",
    claim: `On ${capitalised(name)}, 1000 moves a second cost little`,
    section: "5.1",
    paper: `${paper}%`,
    model: (cost(run, "micro-schedules") * 1000) / rate(run),
    unit: "%",
    rule: amount(paper),
    note: `The cost of a move is the paper's. Scaled from ${rounded(rate(run))} moves a second.`,
  });
  const tracking = (run: Rows): number => total(run) - cost(run, "micro-schedules");
  return [
    perThousand("clovertown", clovertown, 1.5),
    perThousand("westmere", westmere, 0.6),
    {
      id: "one-page-table",
      evidence: "calibrated",
      claim: "Without per-cache page tables, 700 moves a second cost much more",
      section: "5.1",
      paper: "About 5.5%",
      model: total(plain) - moving + (moving * 700) / rate(plain),
      unit: "%",
      rule: amount(5.5),
      note: `On Clovertown, scaled from ${rounded(rate(plain))} moves a second. The cost of closing a page and the size of the regions, which the paper does not give, suit this figure.`,
    },
    {
      id: "switch-share",
      evidence: "calibrated",
      claim: "Without per-cache page tables, switching caches is most of the overhead",
      section: "5.1",
      paper: "Over 90%",
      model: (100 * moving) / total(plain),
      unit: "% of the overhead",
      rule: asStated(above(90, 50)),
      note: `That is the moves with their page tables; the page tables alone are ${percent((100 * cost(plain, "page tables")) / total(plain))}.`,
    },
    {
      id: "tracking",
      evidence: "assumed",
      claim: "Scanning and regioning are cheap",
      section: "5.1",
      paper: "Under 1%",
      model: Math.max(...runs.map(tracking)),
      unit: "% at most",
      rule: asStated(below(1)),
      note: `${onEach((run) => percent(tracking(run)))} The costs of a fault and of reading an access bit are assumptions.`,
    },
    {
      id: "total",
      evidence: "calibrated",
      claim: "The whole overhead is small",
      section: "5.1",
      paper: "Under 3%, typically 2%",
      model: Math.max(...runs.map(total)),
      unit: "% at most",
      rule: asStated(below(3)),
      note: `With the refills after each move and the misses saved, speed changes by: ${onEach((run) => signed(gainOf(run.number("speedup"))))}`,
    },
  ];
}

export const overhead: Experiment = {
  name: "overhead",
  summary: "The hypervisor's costs by source, with each optimisation on and off (section 5.1)",
  method:
    "Two-region memlat is smaller than one cache and is spread all the same. It computes between " +
    "elements, which sets about 700 moves a second. One whole period is measured, with its phase and ten scans.",
  sweeps: () => ({
    memlat: {
      scenario: {
        vms: [{ name: "memlat", workload: "memlat:regions=2,visit=10000,work=400" }],
        schedulers: ["credit", UNIFY],
        warmup: "1.1s",
        duration: "2.1s",
      },
      grid: {
        system: {
          cases: [
            { name: "clovertown", machine: "clovertown", "vms.memlat.workload.size": "1.8MiB" },
            { name: "westmere", machine: "westmere", "vms.memlat.workload.size": "4MiB" },
          ],
        },
        optimisations: {
          cases: [
            { name: BOTH },
            { name: NO_CACHE_TABLES, "schedulers.1.perCachePageTables": false },
            { name: NO_MODE_TABLES, "schedulers.1.perModePageTables": false },
          ],
        },
      },
      tables: ["decisions"],
    },
  }),
  figures: (outcome) => [
    {
      kind: "bars",
      name: "overhead",
      caption: "What the hypervisor costs, with both page-table optimisations and without each.",
      value: { label: "Overhead", unit: "% of CPU time" },
      stacked: true,
      rows: outcome
        .rows("memlat")
        .where(({ scheduler }) => scheduler !== "credit")
        .all.flatMap((row) =>
          Object.entries(SOURCES).map(([series, column]) => ({
            panel: capitalised(`${row.system}`),
            group: `${row.optimisations}`,
            series,
            value: (100 * Number(row[column])) / Number(row.cpu_s),
          })),
        ),
    },
  ],
  claims,
};
