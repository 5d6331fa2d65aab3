import { sum } from "simple-statistics";
import type { Figure } from "../../report/figures/figure.js";
import type { Sweep } from "../../sweep/file.js";
import type { Row } from "../../tables/table.js";
import type { Experiment } from "../experiment.js";
import { percent } from "../measure.js";
import type { Outcome } from "../outcome.js";
import { above, NOTABLE } from "../rules.js";
import { STATIC } from "../schedulers.js";

const [START_MS, END_MS] = [30, 34];

function timeline(workloads: readonly string[]): Sweep {
  return {
    scenario: {
      machine: "clovertown",
      vms: workloads.map((workload, index) => ({ name: `vm${index}`, workload })),
      schedulers: ["credit", STATIC],
      warmup: "20ms",
      duration: "60ms",
      schedule: { start: `${START_MS}ms`, end: `${END_MS}ms` },
    },
    tables: ["cpus", "schedule"],
  };
}

const rowsOf = (outcome: Outcome, sweep: string, table: string) =>
  outcome.rows(sweep, table).where({ scheduler: STATIC });

function figure(outcome: Outcome, name: string, caption: string, seriesOf: (stay: Row) => string): Figure {
  const cpus = rowsOf(outcome, name, "cpus").all.toSorted((a, b) => Number(a.cache) - Number(b.cache));
  const lanes = new Map(cpus.map(({ cpu, cache }) => [cpu, `CPU ${cpu}, cache ${cache}`]));
  const stays = rowsOf(outcome, name, "schedule").all;
  const sinceMs = (seconds: Row[string]): number => Number((1000 * Number(seconds) - START_MS).toFixed(6));
  return {
    kind: "timeline",
    name,
    caption: `${caption} White is idle.`,
    x: { label: "Time", unit: "ms" },
    lanes: [...lanes.values()],
    rows: stays
      .toSorted((a, b) => Number(a.region) - Number(b.region))
      .map((stay) => ({
        lane: lanes.get(stay.cpu) as string,
        series: seriesOf(stay),
        start: sinceMs(stay.start_s),
        end: sinceMs(stay.end_s),
        detail: `Ended by: ${stay.cause}`,
      })),
  };
}

export const microscheduling: Experiment = {
  name: "microscheduling",
  summary: "Timelines of one VCPU and of four, as they follow their regions (Figures 5 and 6)",
  method:
    "Memlats on Clovertown, with their regions dealt over the two caches by hand. The hand mapping never " +
    "opens a region to avoid an idle CPU.",
  sweeps: () => ({
    "one-vcpu": timeline(["memlat:regions=4,size=1.5MiB,visit=32768"]),
    "four-vcpus": timeline([30, 40, 50, 70].map((visit) => `memlat:regions=2,size=768KiB,visit=${visit}000`)),
  }),
  figures: (outcome) => [
    figure(
      outcome,
      "one-vcpu",
      "One VCPU with four regions (the paper's Figure 5).",
      ({ region }) => `region ${region}`,
    ),
    figure(
      outcome,
      "four-vcpus",
      "Four VCPUs with two regions each (the paper's Figure 6).",
      ({ vm, region }) => `${vm}, region ${region}`,
    ),
  ],
  claims(outcome) {
    const [cpus, stays] = ["cpus", "schedule"].map((table) => rowsOf(outcome, "one-vcpu", table));
    const cachesOf = (own: readonly Row[]): number =>
      new Set(own.map(({ cpu }) => cpus.where({ cpu }).number("cache"))).size;
    const regions = stays.distinct("region").map((id) => stays.where({ region: Number(id) }).all);
    const idle = (scheduler: string): number => {
      const own = outcome.rows("four-vcpus", "cpus").where({ scheduler });
      const [idleS, busyS] = ["idle_s", "busy_s"].map((column) => sum(own.numbers(column)));
      return (100 * idleS) / (idleS + busyS);
    };
    return [
      {
        id: "follows",
        evidence: "by-construction",
        claim: "A VCPU uses each region from the CPUs of one cache only",
        section: "2.2.2, Fig. 5",
        paper: "Every region",
        model: (100 * regions.filter((own) => cachesOf(own) === 1).length) / regions.length,
        unit: "% of regions",
        rule: above(99),
        note: `${stays.all.length} stays in ${regions.length} regions, on ${cachesOf(stays.all)} caches.`,
      },
      {
        id: "idle",
        evidence: "by-construction",
        claim: "With four VCPUs on four CPUs, micro-scheduling leaves a CPU idle at times",
        section: "2.2.2, Fig. 6",
        paper: "Some idle time",
        model: idle(STATIC),
        unit: "% idle",
        rule: above(NOTABLE),
        note: `Under credit: ${percent(idle("credit"))}.`,
      },
    ];
  },
};
