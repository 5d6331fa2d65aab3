import type { Sweep } from "../../sweep/file.js";
import type { Claim } from "../claims.js";
import type { Experiment } from "../experiment.js";
import { capitalised, evenness, LOAD, loadLines, MOVES, TIME } from "../figures.js";
import { percent, rounded } from "../measure.js";
import type { Outcome } from "../outcome.js";
import { above } from "../rules.js";
import { AUTO, STATIC } from "../schedulers.js";

/** The estimate of the working set must first outgrow one cache. */
const WARMUP_S = 2.5;

function memlat(scheduler: string, warmup: string, duration: string): Sweep {
  const vms = [{ name: "memlat", workload: "memlat:regions=2,visit=16384" }];
  const cases = Object.entries({ clovertown: "3MiB", westmere: "10MiB" }).map(([machine, size]) => ({
    name: machine,
    machine,
    "vms.memlat.workload.size": size,
  }));
  return {
    scenario: { vms, schedulers: ["credit", scheduler], warmup, duration, interval: "100ms" },
    grid: { system: { cases } },
  };
}

function claimsOn(outcome: Outcome, system: string): Claim[] {
  const rows = (table: string) => outcome.rows("found", table).where({ system, scheduler: AUTO });
  const spreadS = Number(
    rows("decisions").where({ action: "spread" }).all[0]?.time_s ?? Number.POSITIVE_INFINITY,
  );
  const loads = rows("loads");
  const found = rows("vms").number("speedup");
  const byHand = outcome.rows("by-hand").where({ system, scheduler: STATIC }).number("speedup");
  const before = evenness(loads.where(({ time_s }) => Number(time_s) < spreadS));
  const on = `On ${capitalised(system)},`;
  const when = Number.isFinite(spreadS) ? `it is spread at ${rounded(spreadS)} s` : "the run ends, unspread";
  return [
    {
      id: `${system}-balance`,
      evidence: "by-construction",
      claim: `${on} two-region memlat's loads are first unbalanced, then balanced with micro-scheduling`,
      section: "5.2, Fig. 18",
      paper: "Balanced in the second half",
      model: evenness(loads.where(({ time_s }) => Number(time_s) > WARMUP_S)),
      unit: "% as much load on the lighter cache",
      rule: above(75, before),
      note: `It is ${percent(before)} until ${when}. After the warm-up there are ${rounded(rows("vms").number("microschedules_per_s"))} moves a second.`,
    },
    {
      id: `${system}-found`,
      evidence: "test",
      claim: `${on} the two regions are found at run time`,
      section: "5.2, Fig. 18",
      paper: "Found; no speed is given",
      model: (100 * found) / byHand,
      unit: "% of the hand mapping's speed",
      rule: above(95, Math.min(95, Math.ceil(101 / byHand))),
      note: `The speedup over credit is ${rounded(found)}, and ${rounded(byHand)} by hand.`,
    },
  ];
}

export const loads: Experiment = {
  name: "loads",
  summary: "Two-region memlat, found and spread at run time (Figure 18)",
  method:
    "The region scheduler is told nothing of the regions, which have 3 MiB each on Clovertown and " +
    "10 MiB on Westmere. The hand mapping runs beside it for comparison.",
  sweeps: () => ({
    found: {
      ...memlat(AUTO, `${WARMUP_S}s`, `${WARMUP_S + 1}s`),
      tables: ["regions", "timeline", "loads", "decisions"],
    },
    "by-hand": memlat(STATIC, "50ms", "150ms"),
  }),
  figures(outcome) {
    const rows = (table: string) => outcome.rows("found", table).where({ scheduler: AUTO });
    return [
      {
        kind: "lines",
        name: "loads",
        caption: "The working sets mapped to each cache (the paper's Figure 18).",
        x: TIME,
        y: LOAD,
        rows: loadLines(rows("loads"), ({ system }) => capitalised(`${system}`)),
      },
      {
        kind: "lines",
        name: "moves",
        caption: "Moves begin when the regions are spread.",
        x: TIME,
        y: MOVES,
        rows: rows("timeline").all.map((row) => ({
          series: capitalised(`${row.system}`),
          x: Number(row.time_s),
          y: Number(row.microschedules) / Number(row.interval_s),
        })),
      },
    ];
  },
  claims: (outcome) => ["clovertown", "westmere"].flatMap((system) => claimsOn(outcome, system)),
};
