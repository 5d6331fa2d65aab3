import { mean } from "simple-statistics";
import type { Figure } from "../../report/figures/figure.js";
import type { Sweep } from "../../sweep/file.js";
import type { Row } from "../../tables/table.js";
import type { Claim } from "../claims.js";
import type { Experiment } from "../experiment.js";
import { bar, MPKI } from "../figures.js";
import { gainOf, ratios, signed } from "../measure.js";
import type { Outcome } from "../outcome.js";
import { above, below, change, NOTABLE } from "../rules.js";

const SECTION = "5.6, Fig. 25";
/** By default the layer would open the ray tracer's regions, since isolation can leave a CPU idle. */
const ISOLATE = "region:policy=partition,avoidIdle=false";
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
  const byLoad = (metric: Metric, sweep = "one"): number[] => {
    const [loaded, alone] = [sweep, "alone"].map((each) => sample(outcome, each, "par", "credit", metric));
    return ratios(loaded, alone).map(gainOf);
  };
  const byRegions = (vm: string, metric: Metric, sweep = "one"): number[] => {
    const [regions, credit] = [ISOLATE, "credit"].map((each) => sample(outcome, sweep, vm, each, metric));
    return ratios(regions, credit).map(gainOf);
  };
  const withTwo = (changes: () => number[]): string =>
    "two" in outcome.results ? `With two copies of omnetpp: ${signed(mean(changes()))}.` : "";
  const perCpu: Metric = (row) => 1 / cpuTime(row);
  const perElapsed: Metric = (row) => 1 / elapsed(row);
  const common = { section: SECTION, unit: "%" };
  return [
    {
      ...common,
      id: "elapsed",
      claim: "The ray tracer's elapsed time grows when omnetpp is added",
      paper: "It increases",
      model: byLoad(elapsed),
      rule: above(NOTABLE),
      note: withTwo(() => byLoad(elapsed, "two")),
    },
    {
      ...common,
      id: "cpu-time",
      claim: "The ray tracer's CPU time stays constant",
      paper: "Constant",
      model: byLoad(cpuTime).map(Math.abs),
      rule: below(2 * NOTABLE),
      note: `The generator assumes the paper's reason: it reuses no data. ${withTwo(() => byLoad(cpuTime, "two"))}`.trim(),
    },
    {
      ...common,
      id: "omnetpp",
      claim: "omnetpp gains when the two VMs are kept on separate caches",
      paper: "It improves",
      model: byRegions("spec", perCpu),
      unit: "% per CPU second",
      rule: above(NOTABLE),
      note: `Per elapsed second, as its share of the CPUs changes too: ${signed(mean(byRegions("spec", perElapsed)))}, and the ray tracer ${signed(mean(byRegions("par", perElapsed)))}. ${withTwo(() => byRegions("spec", perCpu, "two"))}`.trim(),
    },
    {
      ...common,
      id: "misses",
      claim: "With regions there are fewer misses",
      paper: "-8.39%",
      model: byRegions("spec", misses),
      unit: "% for omnetpp",
      rule: change(-8.39),
      note: `The ray tracer's: ${signed(mean(byRegions("par", misses)))}. ${withTwo(() => byRegions("spec", misses, "two"))}`.trim(),
    },
  ];
}

export const noise: Experiment = {
  name: "noise",
  summary: "A parallel ray tracer beside omnetpp, each VM on its own cache (Figure 25)",
  method:
    "Four threads of the ray tracer share Clovertown with one omnetpp, or in the full run also with two. " +
    "Partitioning is strict here: it keeps the VMs apart even if that leaves a CPU idle.",
  sweeps(quick) {
    const seeds = quick ? 1 : 3;
    return { alone: beside(0, seeds), one: beside(1, seeds), ...(!quick && { two: beside(2, 1) }) };
  },
  figures,
  claims,
};
