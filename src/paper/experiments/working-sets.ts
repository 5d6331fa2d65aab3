import { sum } from "simple-statistics";
import { pagesToMib } from "../../report/content/content.js";
import { inspectContent } from "../../report/content/inspect.js";
import type { Figure } from "../../report/figures/figure.js";
import type { Claim } from "../claims.js";
import type { Experiment } from "../experiment.js";
import { TIME } from "../figures.js";
import { listed, percent, rounded } from "../measure.js";
import type { Outcome } from "../outcome.js";
import { SIMPLE, WATCHED, watched } from "../programs.js";
import { above, below } from "../rules.js";

/** Enough for a few sweeps of libquantum's array, and for tens of phases of the others. */
const REFERENCES = { libquantum: 2e6, povray: 2e5, namd: 5e5, sphinx3: 1e6 };

/** The global pages' share, in percent, of a column of the last report of regions. */
function globalShare(outcome: Outcome, program: string, column: string): number {
  const regions = outcome.rows("programs", "regions").where({ program });
  const last = regions.where({ time_s: regions.top("time_s").time_s });
  return (100 * last.where({ type: "global" }).number(column)) / sum(last.numbers(column));
}

function figures(outcome: Outcome): Figure[] {
  const shares = { "of all pages": "pages", "of the working set": "working_set_pages" };
  return [
    {
      kind: "bars",
      name: "shared-pages",
      caption:
        "Code, stack and library pages, which are global, at the end of the run (the paper's Figure 14).",
      value: { label: "Global pages", unit: "%" },
      rows: WATCHED.flatMap((group) =>
        Object.entries(shares).map(([series, column]) => ({
          group,
          series,
          value: globalShare(outcome, group, column),
        })),
      ),
    },
    {
      kind: "lines",
      name: "working-sets",
      caption: "Working sets, as the scheduler estimates them from access bits (the paper's Figure 16).",
      x: TIME,
      y: { label: "Working set", unit: "MiB" },
      rows: outcome.rows("programs", "timeline").all.map((row) => ({
        series: `${row.program}`,
        x: Number(row.time_s),
        y: pagesToMib(Number(row.working_set_pages)),
      })),
    },
    ...WATCHED.flatMap((program) =>
      inspectContent(outcome.results[program])
        .figures.filter((figure) => figure.kind === "access-map")
        .map((figure) => ({
          ...figure,
          rows: figure.rows.map((row) => ({ ...row, panel: program })),
          name: `access-map-${program}`,
          caption: `The pages that ${program} touches (the paper's Figure 19), in order of address.`,
        })),
    ),
  ];
}

function claims(outcome: Outcome): Claim[] {
  const share = (program: string): number => globalShare(outcome, program, "working_set_pages");
  const estimate = (program: string): number =>
    Number(outcome.rows("programs", "timeline").where({ program }).top("time_s").working_set_pages);
  const touched = (program: string): number => outcome.rows(program, "summary").number("pages");
  return [
    {
      id: "shared",
      evidence: "assumed",
      claim: "Shared pages are a moderate share of a program's",
      section: "3.4, Fig. 14",
      paper: "Moderate",
      model: Math.max(...WATCHED.map(share)),
      unit: "% of a working set at most",
      rule: below(25, 50),
      note: `${listed(WATCHED, (program) => percent(share(program)))}. The profiles assume their code, stack and library sizes, so this is no test of real programs.`,
    },
    {
      id: "tracking",
      evidence: "by-construction",
      claim: "Access bits track a program's working set",
      section: "4, Fig. 16",
      paper: "Tracked; no error is given",
      model: Math.min(...SIMPLE.map((each) => 100 - 100 * Math.abs(estimate(each) / touched(each) - 1))),
      unit: "% accurate at worst",
      rule: above(75, 0),
      note: `The last estimate in MiB, for the two steady programs: ${listed(SIMPLE, (each) => `${rounded(pagesToMib(estimate(each)))} of ${rounded(pagesToMib(touched(each)))} touched`)}.`,
    },
  ];
}

export const workingSets: Experiment = {
  name: "working-sets",
  summary: "Shared pages, working sets over time and access-bit maps (Figures 14, 16 and 19)",
  method:
    "Four SPEC-like programs, each alone on Clovertown. The maps are those of regionsim inspect, which " +
    "draws the same for a recorded trace.",
  sweeps: () => ({ programs: watched }),
  inspections: Object.fromEntries(
    Object.entries(REFERENCES).map(([name, references]) => [
      name,
      { workload: `spec:program=${name}`, references },
    ]),
  ),
  figures,
  claims,
};
