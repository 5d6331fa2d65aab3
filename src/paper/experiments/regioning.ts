import { mean, sum } from "simple-statistics";
import type { Figure } from "../../report/figures/figure.js";
import type { Claim } from "../claims.js";
import type { Experiment } from "../experiment.js";
import { evenness, LOAD, loadLines, TIME } from "../figures.js";
import { listed, percent, rounded } from "../measure.js";
import type { Outcome, Rows } from "../outcome.js";
import { DYNAMIC, SIMPLE, WATCHED, watched } from "../programs.js";
import { above, below } from "../rules.js";

const SECTION = "5.3, Fig. 20";

const rowsOf = (outcome: Outcome, table: string, program: string): Rows =>
  outcome.rows("programs", table).where({ program });

/** When each phase ended. */
const phasesOf = (outcome: Outcome, program: string): number[] =>
  rowsOf(outcome, "decisions", program).where({ action: "phase" }).numbers("time_s");

/** After each phase. A one-page region is only a page that has yet to merge, so it does not count. */
function regionCounts(outcome: Outcome, program: string): number[] {
  const regions = rowsOf(outcome, "regions", program).where(
    ({ type, region }) => region !== null && type !== "global" && type !== "seed",
  );
  return phasesOf(outcome, program).map((time_s) => regions.where({ time_s }).all.length);
}

/** In each phase. They are a second apart, and nothing merges between them. */
function mergeCounts(outcome: Outcome, program: string): number[] {
  const timeline = rowsOf(outcome, "timeline", program);
  return phasesOf(outcome, program).map((endS) =>
    sum(timeline.where(({ time_s }) => Math.abs(Number(time_s) - endS) < 0.5).numbers("merges")),
  );
}

function figures(outcome: Outcome): Figure[] {
  const byPhase = (countsOf: typeof regionCounts) =>
    WATCHED.flatMap((series) =>
      countsOf(outcome, series).map((y, index) => ({ series, x: phasesOf(outcome, series)[index], y })),
    );
  return [
    {
      kind: "lines",
      name: "regions",
      caption: "Regions of more than one page after each phase (the paper's Figure 20, left).",
      x: TIME,
      y: { label: "Regions after a phase", unit: "count" },
      points: true,
      rows: byPhase(regionCounts),
    },
    ...WATCHED.map(
      (program): Figure => ({
        kind: "lines",
        name: `loads-${program}`,
        caption: `The working sets of ${program} that are mapped to each cache (the paper's Figure 20, right).`,
        x: TIME,
        y: LOAD,
        rows: loadLines(rowsOf(outcome, "loads", program), () => program),
      }),
    ),
    {
      kind: "lines",
      name: "merges",
      caption: "Merges in each phase (the paper's Figure 23).",
      x: TIME,
      y: { label: "Merges in a phase", unit: "count" },
      points: true,
      rows: byPhase(mergeCounts),
    },
  ];
}

function claims(outcome: Outcome): Claim[] {
  const regions = (program: string): number => regionCounts(outcome, program).at(-1) as number;
  const balance = (program: string): number => {
    const loads = rowsOf(outcome, "loads", program);
    const endS = Number(loads.top("time_s").time_s);
    return evenness(loads.where(({ time_s }) => Number(time_s) > endS - 1));
  };
  const lateMerges = (program: string): number => {
    const [first, ...later] = mergeCounts(outcome, program);
    return (100 * mean(later)) / first;
  };
  const balances = (programs: string[]): string => `${listed(programs, (each) => percent(balance(each)))}.`;
  const unit = "% as much load on the lighter cache";
  return [
    {
      id: "counts",
      evidence: "assumed",
      claim: "libquantum and povray have few regions; namd and sphinx have many",
      section: SECTION,
      paper: "A much larger number",
      model: Math.min(...DYNAMIC.map(regions)) / Math.max(1, ...SIMPLE.map(regions)),
      unit: "times as many, at least",
      rule: above(2, 1),
      note: `After the last phase: ${listed(WATCHED, (each) => rounded(regions(each)))}. The profiles' shapes follow the paper's description; the algorithm finds the regions.`,
    },
    {
      id: "poor-balance",
      evidence: "assumed",
      claim: "libquantum and povray balance badly",
      section: SECTION,
      paper: "Poor balance",
      model: Math.max(...SIMPLE.map(balance)),
      unit: `${unit}, at most`,
      rule: below(50, Math.max(50, Math.floor(Math.min(...DYNAMIC.map(balance))))),
      note: `In the last second: ${balances(SIMPLE)}`,
    },
    {
      id: "good-balance",
      evidence: "assumed",
      claim: "namd and sphinx balance well",
      section: SECTION,
      paper: "Both caches balanced",
      model: Math.min(...DYNAMIC.map(balance)),
      unit: `${unit}, at least`,
      rule: above(75, 50),
      note: `In the last second: ${balances(DYNAMIC)}`,
    },
    {
      id: "merges",
      evidence: "test",
      claim: "Merges are many at first, and then subside",
      section: "5.3, Fig. 23",
      paper: "They subside quickly",
      model: mean(WATCHED.map(lateMerges)),
      unit: "% as many in a later phase as in the first",
      rule: below(50, 100),
      note: `${listed(WATCHED, (each) => percent(lateMerges(each)))}.`,
      cause:
        "A phase of 10 ms reaches only some of the pages, and a torn-down region has to merge again page by page.",
    },
  ];
}

export const regioning: Experiment = {
  name: "regioning",
  summary: "The regions that four SPEC-like programs form, and how they balance (Figures 20 and 23)",
  method: "Each program runs alone on Clovertown, under the unification policy.",
  sweeps: () => ({ programs: watched }),
  figures,
  claims,
};
