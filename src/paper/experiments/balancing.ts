import { mean } from "simple-statistics";
import type { Sweep } from "../../sweep/file.js";
import type { Claim } from "../claims.js";
import type { Experiment } from "../experiment.js";
import { bar, capitalised, GAIN, gains } from "../figures.js";
import { gainOf, listed, signed } from "../measure.js";
import { consolidated, placement, SYSTEMS, type System } from "../neighbours.js";
import type { Outcome } from "../outcome.js";
import { above, NOTABLE } from "../rules.js";
import { BALANCE } from "../schedulers.js";

const SECTION = "5.2, Fig. 17";
const [LARGE, TINY] = ["beside large", "beside tiny"];
/** Percent. A program is cache-sensitive if, under credit, a large neighbour costs it more. */
const SENSITIVE = 3;

function sweepOn(machine: System, programs: string[]): Sweep {
  const { large, tiny } = SYSTEMS[machine];
  const workloads = { app: "spec", large1: large, large2: large, tiny };
  return {
    scenario: consolidated(machine, workloads),
    grid: {
      program: { set: "vms.app.workload.program", values: programs },
      start: {
        cases: [
          placement(machine, LARGE, ["app", "large1", "large2", "tiny"]),
          placement(machine, TINY, ["app", "tiny", "large1", "large2"]),
        ],
      },
    },
    tables: ["decisions"],
  };
}

function claims(outcome: Outcome): Claim[] {
  const vms = outcome.rows("clovertown");
  const apps = vms.where({ vm: "app" });
  const programs = apps.distinct("program");
  const speed = (program: string, start: string, scheduler: string): number =>
    apps.where({ program, start, scheduler }).number("instructions");
  const potential = (program: string): number =>
    gainOf(speed(program, TINY, "credit") / speed(program, LARGE, "credit"));
  const gain = (program: string): number =>
    gains(apps.where({ program, start: LARGE, scheduler: BALANCE }))[0];
  // Two of its three possible partners are large.
  const meanSpeed = (program: string, scheduler: string): number =>
    mean([LARGE, LARGE, TINY].map((start) => speed(program, start, scheduler)));
  const overAll = (program: string): number =>
    gainOf(meanSpeed(program, BALANCE) / meanSpeed(program, "credit"));
  const sensitive = programs.filter((program) => potential(program) > SENSITIVE);
  const each = (names: string[], figure: typeof gain): string =>
    listed(names, (name) => signed(figure(name)));
  const gaining = (names: string[]): number =>
    (100 * names.filter((program) => gain(program) > NOTABLE).length) / Math.max(1, names.length);
  const moves = outcome.rows("clovertown", "decisions").where({ start: LARGE, action: "move" });
  const idle = (names: string[]): string => {
    const unmoved = names.filter((program) => !moves.distinct("program").includes(program));
    return `The balancer evens out bytes, and moved nothing for: ${unmoved.join(", ") || "none"}.`;
  };
  return [
    {
      id: "disturbance",
      evidence: "test",
      rules: null,
      claim: "Without balancing, a large neighbour slows a SPEC program",
      section: SECTION,
      paper: "Significant disturbance",
      model: mean(programs.map(potential)),
      unit: "% faster beside the tiny memlat, on average",
      rule: above(SENSITIVE, NOTABLE),
      cause:
        "A memlat has one miss under way at a time, so it takes little cache and a fraction of memory's bandwidth. A profile's overlap of misses hides most of what is left.",
      note: `On Clovertown under credit: ${each(programs, potential)}.`,
    },
    {
      id: "gain",
      evidence: "assumed",
      claim: "The balancer speeds up a cache-sensitive SPEC program that starts beside a large memlat",
      section: SECTION,
      paper: "All gain",
      model: gaining(sensitive),
      unit: "% of such programs gain",
      rule: above(99, 0),
      note: `${each(sensitive, gain) || "None is sensitive"}. The price falls on the large memlat that had a cache to itself: at worst ${signed(Math.min(...gains(vms.where({ vm: "large2", scheduler: BALANCE }))))}.`,
      cause: `${idle(sensitive)} Beside a far larger working set, a memlat is too small a share of the load to pass the margin.`,
    },
    {
      id: "all-gain",
      evidence: "test",
      claim: "It speeds up every SPEC program that starts beside a large memlat",
      section: SECTION,
      paper: "All gain",
      model: gaining(programs),
      unit: `% of ${programs.length} gain`,
      rule: above(99, 0),
      note: `${each(programs, gain)}.`,
      cause: `A program can gain only what its neighbour costs it. ${idle(programs)}`,
    },
    {
      id: "no-loss",
      evidence: "test",
      claim: "No SPEC program loses much by balancing",
      section: SECTION,
      paper: "None loses",
      model: Math.min(...programs.map(overAll)),
      unit: "% at worst",
      rule: above(-3),
      note: `Mean speed over all three placements: ${each(programs, overAll)}.`,
    },
  ];
}

export const balancing: Experiment = {
  name: "balancing",
  summary: "A SPEC-like program beside two large memlats and a tiny one (Figure 17)",
  method:
    "The memlats are those of the pairing experiment. The program starts on the cache of a large one, or on " +
    "that of the tiny one.",
  sweeps(quick): Record<string, Sweep> {
    if (quick) return { clovertown: sweepOn("clovertown", ["sphinx3"]) };
    const programs = ["sphinx3", "h264ref", "omnetpp", "namd", "libquantum", "povray"];
    return {
      clovertown: sweepOn("clovertown", programs),
      westmere: sweepOn("westmere", ["sphinx3"]),
    };
  },
  figures: (outcome) => [
    {
      kind: "bars",
      name: "balancing",
      caption:
        "What the SPEC-like program gains from the balancer, by its first neighbour (the paper's Figure 17).",
      value: GAIN,
      rows: Object.keys(SYSTEMS).flatMap((machine) =>
        outcome
          .rows(machine)
          .where({ vm: "app", scheduler: BALANCE })
          .all.map(({ program, start, speedup }) =>
            bar(
              { panel: capitalised(machine), group: `${program}`, series: `starts ${start}` },
              gainOf(Number(speedup)),
            ),
          ),
      ),
    },
  ],
  claims,
};
