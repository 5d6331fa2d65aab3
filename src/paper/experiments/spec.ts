import { mean } from "simple-statistics";
import type { Figure } from "../../report/figures/figure.js";
import { SPEC_PROGRAMS } from "../../workloads/spec.js";
import type { Claim } from "../claims.js";
import type { Experiment } from "../experiment.js";
import { bar, GAIN, gains, MOVES, MPKI } from "../figures.js";
import { gainOf, percent, ratios, rounded, signed } from "../measure.js";
import type { Outcome, Rows } from "../outcome.js";
import { alone, standing } from "../programs.js";
import { recordedSphinx, recordedSphinxClaims } from "../recorded-sphinx.js";
import { amount, asStated, below, change, NOTABLE } from "../rules.js";
import { AUTO, UNIFY } from "../schedulers.js";

const SECTION = "5.3, Fig. 21";
const SCHEDULERS = ["credit", UNIFY];
/** Of the programs that the paper names, those whose phases the seed orders. */
const SEEDED = ["sphinx3", "namd", "h264ref"];

const onClovertown = (outcome: Outcome): Rows => outcome.rows("named").concat(outcome.rows("others"));

function figures(outcome: Outcome): Figure[] {
  const machines = { Clovertown: onClovertown(outcome), Westmere: outcome.rows("westmere") };
  const bars = (schedulers: string[], sampleOf: (runs: Rows) => number[]) =>
    Object.entries(machines).flatMap(([panel, vms]) =>
      vms.distinct("program").flatMap((program) =>
        schedulers.map((scheduler) => {
          const series = schedulers.length > 1 ? scheduler.replace(/:.*/, "s") : undefined;
          return bar({ panel, group: program, series }, sampleOf(vms.where({ program, scheduler })));
        }),
      ),
    );
  const figure = (name: string, caption: string) =>
    ({
      kind: "bars",
      name,
      caption: `${caption} Programs run with several seeds have 95% intervals.`,
    }) as const;
  return [
    {
      ...figure("speedup", "Each SPEC-like program alone, spread over two caches (the paper's Figure 21a)."),
      value: GAIN,
      rows: bars([UNIFY], gains),
    },
    {
      ...figure("misses", "Their last-level misses (the paper's Figures 21b and 21c)."),
      value: MPKI,
      rows: bars(SCHEDULERS, (runs) => runs.numbers("llc_mpki")),
    },
    {
      ...figure("moves", "Their moves (the paper's Figure 22)."),
      value: MOVES,
      rows: bars([UNIFY], (runs) => runs.numbers("microschedules_per_s")),
    },
  ];
}

function sphinxElsewhere(outcome: Outcome): string {
  if (!("westmere" in outcome.results)) return "On Clovertown, under policy=unify.";
  const [westmere] = gains(outcome.rows("westmere").where({ program: "sphinx3", scheduler: UNIFY }));
  const [byDefault] = gains(outcome.rows("default-policy").where({ scheduler: AUTO }));
  const reason = standing(outcome.rows("default-policy", "decisions"));
  return `On Clovertown, under policy=unify; on Westmere ${signed(westmere)}. policy=auto gives ${signed(byDefault)} on Clovertown, and its last decision is: ${reason}`;
}

function claims(outcome: Outcome): Claim[] {
  const all = onClovertown(outcome);
  const runs = (program: string, scheduler = UNIFY): Rows => all.where({ program, scheduler });
  const mpki = (program: string, scheduler: string): number[] => runs(program, scheduler).numbers("llc_mpki");
  const decisions = outcome.rows("named", "decisions").concat(outcome.rows("others", "decisions"));
  const why = (program: string): string =>
    `The scheduler's reason: ${standing(decisions.where({ program }))}`;
  const moves = (program: string): number[] => runs(program).numbers("microschedules_per_s");
  const overhead = (program: string): number => 100 * mean(runs(program).numbers("overhead_fraction"));
  const programs = all.distinct("program");
  const costliest = programs.toSorted((a, b) => overhead(b) - overhead(a))[0];
  const fewerMisses = (program: string): Claim => ({
    id: `${program}-misses`,
    evidence: "assumed",
    claim: `${program} misses less`,
    section: SECTION,
    paper: "Lower miss rates",
    model: ratios(mpki(program, UNIFY), mpki(program, "credit")).map(gainOf),
    unit: "%",
    rule: below(-NOTABLE),
    note: `Misses per 1000 instructions on Clovertown go from ${SCHEDULERS.map((each) => rounded(mean(mpki(program, each)))).join(" to ")}.`,
    cause: why(program),
  });
  return [
    {
      id: "sphinx3-gain",
      evidence: "assumed",
      claim: "sphinx gains from unification",
      section: SECTION,
      paper: "Almost 15%",
      model: gains(runs("sphinx3")),
      unit: "%",
      rule: change(15),
      note: `The gain rests on the profile's assumed phases, and on an assumed access that merges each table's pages into a region. ${sphinxElsewhere(outcome)}`,
    },
    {
      id: "namd-gain",
      evidence: "test",
      claim: "On Clovertown, namd gains from unification",
      section: SECTION,
      paper: "10%",
      model: gains(runs("namd")),
      unit: "%",
      rule: change(10),
      cause: `Its profile follows a measured miss curve, and misses ${rounded(mean(mpki("namd", "credit")))} times in 1000 instructions on one cache. That leaves little to gain, and the hypervisor takes ${percent(overhead("namd"))}.`,
    },
    {
      id: "namd-rate",
      evidence: "assumed",
      claim: "On Clovertown, namd moves often",
      section: "5.3, Fig. 22",
      paper: "Up to 2000 a second",
      model: moves("namd"),
      unit: "a second",
      rule: amount(2000),
      cause:
        "The rate is set by the length of the profile's phases, an assumption, and by how many of its regions have been found.",
    },
    {
      ...fewerMisses("omnetpp"),
      cause: `Its profile assumes one phase, which interleaves all its data. ${why("omnetpp")}`,
    },
    ...["sphinx3", "h264ref"].map(fewerMisses),
    {
      id: "overhead",
      evidence: "assumed",
      claim: "The overhead stays small for SPEC programs",
      section: "5.1",
      paper: "Under 3%, typically 2%",
      model: overhead(costliest),
      unit: "% at most",
      rule: asStated(below(3)),
      note: `That is ${costliest}, the costliest of ${programs.length} on Clovertown.`,
    },
    ...recordedSphinxClaims(outcome),
  ];
}

export const spec: Experiment = {
  name: "spec",
  summary: "SPEC-like programs alone, with their regions spread over two caches (Figures 21 and 22)",
  method:
    "The programs are profiles fitted to measured miss curves, not SPEC itself. They run under the unification " +
    "policy, which spreads a program whatever its size. policy=auto also applies Conditions 2 and 3. " +
    "A full run also replays the recording of PocketSphinx, if REGIONSIM_CORPUS holds it.",
  sweeps(quick) {
    const others = quick ? ["omnetpp"] : SPEC_PROGRAMS.filter((name) => !SEEDED.includes(name));
    return {
      named: alone({ programs: SEEDED, schedulers: SCHEDULERS, seeds: quick ? 1 : 3 }),
      others: alone({ programs: others, schedulers: SCHEDULERS }),
      ...(!quick && {
        westmere: alone({ programs: SEEDED, schedulers: SCHEDULERS, machine: "westmere" }),
        "default-policy": alone({ programs: ["sphinx3"], schedulers: ["credit", AUTO] }),
        ...recordedSphinx(),
      }),
    };
  },
  figures,
  claims,
};
