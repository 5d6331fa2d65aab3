import { mean } from "simple-statistics";
import type { Figure } from "../../report/figures/figure.js";
import type { Sweep } from "../../sweep/file.js";
import type { Row } from "../../tables/table.js";
import type { Claim } from "../claims.js";
import type { Experiment } from "../experiment.js";
import { bar, MPKI } from "../figures.js";
import { gainOf, ratios, rounded, signed } from "../measure.js";
import type { Outcome } from "../outcome.js";
import { above, below, change, NOTABLE } from "../rules.js";
import { paperRegion } from "../schedulers.js";

const SECTION = "5.6, Fig. 25";
/** By default the layer would open the ray tracer's regions, since isolation can leave a CPU idle. */
const ISOLATE = paperRegion("policy=partition", "avoidIdle=false");
const LABELS = { credit: "credit", [ISOLATE]: "regions" };
const COPIES = { alone: "no omnetpp", one: "one omnetpp", two: "two omnetpps" };

function beside(copies: number, seeds: number): Sweep {
  const processes = Array.from({ length: copies }, () => ({ workload: "spec:program=omnetpp" }));
  return {
    // With two thirds of a CPU, omnetpp has its first phase after 1.5 s.
    scenario: {
      machine: "clovertown",
      vms: [
        { name: "par", workload: "raytrace:threads=4" },
        ...(copies > 0 ? [{ name: "spec", processes }] : []),
      ],
      schedulers: copies > 0 ? Object.keys(LABELS) : ["credit"],
      warmup: "1.7s",
      duration: "2.2s",
    },
    seeds,
    tables: ["decisions"],
  };
}

type Metric = (row: Row) => number;
const cpuTime: Metric = (row) => (1e9 * Number(row.cpu_s)) / Number(row.instructions);
const elapsed: Metric = (row) => (1e9 * Number(row.elapsed_s) * Number(row.vcpus)) / Number(row.instructions);
const misses: Metric = (row) => Number(row.llc_mpki);

const sample = (outcome: Outcome, sweep: string, vm: string, scheduler: string, metric: Metric): number[] =>
  outcome.rows(sweep).where({ vm, scheduler }).all.map(metric);

function figures(outcome: Outcome): Figure[] {
  const bars = (panel: string, vm: string, metric: Metric) =>
    Object.entries(COPIES).flatMap(([sweep, group]) =>
      Object.entries(LABELS).flatMap(([scheduler, series]) => {
        const values = sample(outcome, sweep, vm, scheduler, metric);
        return values.length > 0 ? [bar({ panel, group, series }, values)] : [];
      }),
    );
  return [
    {
      kind: "bars",
      name: "times",
      caption: "Elapsed and CPU time for the same work (the paper's Figure 25a).",
      value: { label: "Time", unit: "ns per instruction of a thread" },
      rows: [
        ...bars("Ray tracer, elapsed", "par", elapsed),
        ...bars("Ray tracer, CPU", "par", cpuTime),
        ...bars("omnetpp, elapsed", "spec", elapsed),
        ...bars("omnetpp, CPU", "spec", cpuTime),
      ],
    },
    {
      kind: "bars",
      name: "misses",
      caption: "Last-level misses (the paper's Figure 25b).",
      value: MPKI,
      rows: [...bars("Ray tracer", "par", misses), ...bars("omnetpp", "spec", misses)],
    },
  ];
}

function claims(outcome: Outcome): Claim[] {
  const byLoad = (metric: Metric, sweep = "two"): number[] => {
    const [loaded, alone] = [sweep, "alone"].map((each) => sample(outcome, each, "par", "credit", metric));
    return ratios(loaded, alone).map(gainOf);
  };
  const byRegions = (vm: string, metric: Metric, sweep = "two"): number[] => {
    const [regions, credit] = [ISOLATE, "credit"].map((each) => sample(outcome, sweep, vm, each, metric));
    return ratios(regions, credit).map(gainOf);
  };
  const withOne = (changes: () => number[]): string =>
    "one" in outcome.results ? `With one omnetpp: ${signed(mean(changes()))}.` : "";
  const perCpu: Metric = (row) => 1 / cpuTime(row);
  const perElapsed: Metric = (row) => 1 / elapsed(row);
  const fills = (vm: string): string =>
    rounded(
      mean(
        sample(
          outcome,
          "two",
          vm,
          "credit",
          (row) => (Number(row.llc_misses) + Number(row.llc_prefetches)) / Number(row.cpu_s) / 1e6,
        ),
      ),
    );
  const cause = `Isolation puts the two copies of omnetpp on one cache, where each has the other for a neighbour in place of a thread of the ray tracer. Under credit a copy brings in ${fills("spec")} million lines in a CPU second, against ${fills("par")}. The ray tracer's rate is an assumption.`;
  const common = { section: SECTION, unit: "%" };
  return [
    {
      ...common,
      id: "elapsed",
      evidence: "by-construction",
      rules: null,
      claim: "The ray tracer's elapsed time grows when omnetpp is added",
      paper: "It increases",
      model: byLoad(elapsed),
      rule: above(NOTABLE),
      note: withOne(() => byLoad(elapsed, "one")),
    },
    {
      ...common,
      id: "cpu-time",
      evidence: "assumed",
      rules: null,
      claim: "The ray tracer's CPU time stays constant",
      paper: "Constant",
      model: byLoad(cpuTime).map(Math.abs),
      rule: below(2 * NOTABLE),
      cause: "Its streams share memory's bandwidth with omnetpp, so their prefetches come later.",
      note: `The generator assumes the paper's reason: it reuses no data. ${withOne(() => byLoad(cpuTime, "one"))}`.trim(),
    },
    {
      ...common,
      id: "omnetpp",
      evidence: "test",
      claim: "omnetpp gains when the two VMs are kept on separate caches",
      paper: "It improves",
      model: byRegions("spec", perCpu),
      cause,
      unit: "% per CPU second",
      rule: above(NOTABLE),
      note: `Per elapsed second, as its share of the CPUs changes too: ${signed(mean(byRegions("spec", perElapsed)))}, and the ray tracer ${signed(mean(byRegions("par", perElapsed)))}. ${withOne(() => byRegions("spec", perCpu, "one"))}`.trim(),
    },
    {
      ...common,
      id: "misses",
      evidence: "test",
      claim: "With regions there are fewer misses",
      paper: "-8.39%",
      model: byRegions("spec", misses),
      cause,
      unit: "% for omnetpp",
      rule: change(-8.39),
      note: `The ray tracer's: ${signed(mean(byRegions("par", misses)))}. ${withOne(() => byRegions("spec", misses, "one"))}`.trim(),
    },
  ];
}

export const noise: Experiment = {
  name: "noise",
  summary: "A parallel ray tracer beside omnetpp, each VM on its own cache (Figure 25)",
  method:
    "Four threads of the ray tracer share Clovertown with two omnetpps. The full run also has one, " +
    "which is kinder to regions and was chosen knowing so; no verdict rests on it. " +
    "Partitioning is strict here: it keeps the VMs apart even if that leaves a CPU idle.",
  sweeps(quick) {
    const seeds = quick ? 1 : 3;
    return { alone: beside(0, seeds), two: beside(2, 1), ...(!quick && { one: beside(1, seeds) }) };
  },
  figures,
  claims,
};
