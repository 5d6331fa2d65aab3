import { median } from "simple-statistics";
import { formatBytes, KIB, MIB } from "../../base/units.js";
import type { Figure } from "../../report/figures/figure.js";
import type { Sweep } from "../../sweep/file.js";
import type { Row } from "../../tables/table.js";
import type { Claim } from "../claims.js";
import type { Experiment } from "../experiment.js";
import { capitalised } from "../figures.js";
import { gainOf, percent, rounded, signed } from "../measure.js";
import type { Outcome, Rows } from "../outcome.js";
import { below, between, change, gainOver, NOTABLE } from "../rules.js";
import { STATIC } from "../schedulers.js";

const SECTION = "3.1, Fig. 9";

/** `passMs` covers a cold pass over any two regions that fit, and `hitNs` is about the cost of an element that hits. */
const MACHINES = {
  clovertown: {
    sizesMib: { quick: [1.8, 3, 8], full: [1, 1.8, 2.5, 3, 4, 6, 8] },
    passMs: 30,
    hitNs: 12,
    paper: { cacheMib: 4, smallMib: 1.8, rates: [295, 2240] },
  },
  westmere: {
    sizesMib: { quick: [4, 10, 24], full: [2, 4, 7, 10, 12, 16, 24] },
    passMs: 50,
    hitNs: 24,
    paper: { cacheMib: 12, smallMib: 4, rates: [180, 5100] },
  },
};
type Machine = keyof typeof MACHINES;
const NAMES = Object.keys(MACHINES) as Machine[];

/** So many visits are measured that a part of one hardly counts. */
const VISITS_MEASURED = 16;

const scenario = (machine: Machine) => ({
  machine,
  vms: [{ name: "memlat", workload: "memlat:regions=2,size=3MiB" }],
  schedulers: ["credit", STATIC],
});

function grid(machine: Machine, quick: boolean): Sweep {
  const { sizesMib, passMs, hitNs } = MACHINES[machine];
  const cases = [10, 12, 14, 16, 18, ...(quick ? [] : [20])].map((power) => {
    const visitMs = (2 ** power * hitNs) / 1e6;
    const warmupMs = Math.round(passMs + 2 * visitMs);
    // On one cache a visit that outlasts a pass first misses and then hits, so it is slow and uneven.
    const measuredMs = (power < 16 ? 20 : 80) + VISITS_MEASURED * visitMs;
    const duration = `${Math.round(warmupMs + measuredMs)}ms`;
    return { name: 2 ** power, "vms.memlat.workload.visit": 2 ** power, warmup: `${warmupMs}ms`, duration };
  });
  const values = sizesMib[quick ? "quick" : "full"].map((size) => `${size}MiB`);
  return {
    scenario: scenario(machine),
    grid: { size: { set: "vms.memlat.workload.size", values }, visit: { cases } },
  };
}

// What the paper leaves open about its benchmark and its machine. No other experiment uses these variants.
const UNIFORM = { "vms.memlat.workload.order": "uniform" };
const SEQUENTIAL = { "vms.memlat.workload.order": "sequential" };
/** At the paper's own rates of moves, an element took 150 cycles or more. */
const WORK = { "vms.memlat.workload.work": 150 };
const VARIANTS = {
  "ideal hardware": { hardware: "ideal" },
  "no prefetcher": { "machine.prefetcher": false },
  "as in the grid": {},
  "uniform order": UNIFORM,
  "sequential order": SEQUENTIAL,
  "150 cycles of work": WORK,
  "work, uniform": { ...WORK, ...UNIFORM },
  "work, sequential": { ...WORK, ...SEQUENTIAL },
  "work, one page table": { ...WORK, "schedulers.1.perCachePageTables": false },
};

const gap: Sweep = {
  scenario: { ...scenario("clovertown"), warmup: "70ms", duration: "110ms" },
  grid: {
    variant: { cases: Object.entries(VARIANTS).map(([name, paths]) => ({ name, ...paths })) },
    visit: { set: "vms.memlat.workload.visit", values: [2 ** 12, 2 ** 14, 2 ** 16] },
  },
};

const cellsOf = (outcome: Outcome, sweep: string): Rows =>
  outcome.rows(sweep).where(({ scheduler }) => scheduler !== "credit");
const bestGain = (cells: Rows): number => gainOf(Number(cells.top("speedup").speedup));
const SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹";
const power = ({ visit }: Row): string => `2^${Math.log2(Number(visit))}`;
const raised = (row: Row): string =>
  power(row).replace(/\^(\d+)/, (_, digits: string) =>
    [...digits].map((each) => SUPERSCRIPTS[+each]).join(""),
  );
const place = (row: Row): string => `2 x ${formatBytes(Number(row.size))} and ${power(row)} elements`;

function cell(row: Row, x: string, y: string) {
  const moves = Number(row.microschedules_per_s);
  const note =
    moves >= 1000 ? `${Number((moves / 1000).toPrecision(2))}k` : `${Number(moves.toPrecision(2))}`;
  return { x, y, value: Number(row.speedup), note, detail: `${rounded(moves)} moves a second` };
}

function figures(outcome: Outcome): Figure[] {
  const common = { kind: "heatmap", value: "Speedup over one cache (×); below it, moves a second" } as const;
  return [
    {
      ...common,
      name: "unification",
      caption:
        "Two-region memlat, mapped by hand to two caches, against the same on one (the paper's Figure 9).",
      x: "Size of each of two regions (MiB)",
      y: "Visit (elements)",
      rows: NAMES.flatMap((machine) =>
        cellsOf(outcome, machine).all.map((row) => ({
          panel: capitalised(machine),
          ...cell(row, rounded(Number(row.size) / MIB), raised(row)),
        })),
      ),
    },
    {
      ...common,
      name: "clovertown-gap",
      caption:
        "Clovertown at 2 x 3 MiB, under other readings of what the paper leaves open. The last three rows have 150 cycles of work too, and the last has no per-cache page tables.",
      x: "Visit (elements)",
      y: "Variant",
      rows: cellsOf(outcome, "gap").all.map((row) => cell(row, raised(row), `${row.variant}`)),
    },
  ];
}

function conditions(machine: Machine, cells: Rows): Claim[] {
  const { cacheMib, smallMib, rates } = MACHINES[machine].paper;
  const on = `On ${capitalised(machine)},`;
  const peak = cells.top("speedup");
  const column = cells.where({ size: peak.size });
  const visits = column.numbers("visit");
  const ends = [Math.min(...visits), Math.max(...visits)].map((visit) => column.where({ visit }));
  const gaining = cells.where((row) => gainOf(Number(row.speedup)) > NOTABLE).all;
  const moves = gaining.map((row) => Number(row.microschedules_per_s));
  // The top is flat, so which cell is highest says little.
  const centre = cells.where((row) => gainOf(Number(row.speedup)) >= 0.9 * bestGain(cells));
  const noGain = { section: SECTION, unit: "% at best", rule: below(2 * NOTABLE) };
  return [
    {
      id: `${machine}-condition-1`,
      evidence: "test",
      claim: `${on} the gain peaks at visits of middling length (Condition 1)`,
      section: SECTION,
      paper: "Gains in the centre, not at the edges",
      model: (100 * Math.max(...ends.map(bestGain))) / bestGain(column),
      unit: "% of the peak gain at the better edge",
      rule: below(75, 100),
      note: `At the peak's size: ${ends.map((end) => `${signed(bestGain(end))} at ${power(end.all[0])}`).join(", ")}.`,
    },
    {
      ...noGain,
      id: `${machine}-condition-2`,
      evidence: "test",
      claim: `${on} regions that fit one cache lose (Condition 2)`,
      paper: `A loss at or below 2 x ${smallMib} MB`,
      model: bestGain(cells.where(({ size }) => Number(size) <= smallMib * MIB + KIB)),
      rule: below(0),
      cause:
        "With random frames some sets overflow well before a cache is full, so even here two caches miss less than one.",
    },
    {
      ...noGain,
      id: `${machine}-condition-3`,
      evidence: "test",
      claim: `${on} regions that overflow both caches gain nothing (Condition 3)`,
      paper: "No benefit",
      model: bestGain(cells.where(({ size }) => Number(size) > cacheMib * MIB)),
      cause:
        "With random frames, a prefetcher and no true LRU, a cache serves a part of a cycle that overflows it. Two caches serve a larger part.",
    },
    {
      id: `${machine}-rate`,
      evidence: "test",
      claim: `${on} unification gains despite many moves`,
      section: SECTION,
      paper: `${rates[0]} to ${rates[1]} a second`,
      model: median(centre.numbers("microschedules_per_s")),
      unit: "a second near the peak",
      rule: between(rates[0], rates[1]),
      note: `That is the median of the cells within a tenth of the best gain. All that gain have ${rounded(Math.min(...moves))} to ${rounded(Math.max(...moves))}.`,
      cause: `At the peak an element takes ${rounded((1e9 * Number(peak.cpu_s)) / Number(peak.references))} ns, and the rate is inverse to that.`,
    },
  ];
}

/** At the peak, on one cache and on two. */
function missRates(outcome: Outcome, sweep: string): string {
  const { size, visit } = cellsOf(outcome, sweep).top("speedup");
  return outcome
    .rows(sweep)
    .where({ size, visit })
    .numbers("llc_miss_rate")
    .map((rate) => percent(100 * rate))
    .join(" to ");
}

function claims(outcome: Outcome): Claim[] {
  const [clovertown, westmere, variants] = [...NAMES, "gap"].map((sweep) => cellsOf(outcome, sweep));
  const gainsAt = (visit: number): string =>
    variants
      .where({ visit })
      .all.map((row) => `${row.variant} ${signed(gainOf(Number(row.speedup)))}`)
      .join("; ");
  const common = { section: SECTION, unit: "% at best" };
  return [
    {
      ...common,
      id: "clovertown-peak",
      evidence: "test",
      claim: "On Clovertown, unifying two caches speeds up two-region memlat",
      paper: "Up to 45%",
      model: bestGain(clovertown),
      rule: change(45),
      note: `At ${place(clovertown.top("speedup"))}.`,
      cause: `An element that hits costs a tenth of one that misses, and the paper gives no access order or cost per element. At 2 x 3 MiB and 2^14: ${gainsAt(2 ** 14)}.`,
    },
    ...conditions("clovertown", clovertown),
    {
      ...common,
      id: "clovertown-short",
      evidence: "test",
      claim: "On Clovertown, short visits lose",
      paper: "A loss at 2^12 elements or fewer",
      model: bestGain(clovertown.where(({ visit }) => Number(visit) <= 2 ** 12)),
      rule: below(0),
      cause: `The misses saved in a visit outweigh a move of 47,600 cycles, as any saving over 12 cycles an element does. The paper's own peak implies over 60, so its loss needs moves about as dear as those without per-cache page tables. At 2 x 3 MiB and 2^12: ${gainsAt(2 ** 12)}.`,
    },
    {
      ...common,
      id: "westmere-peak",
      evidence: "test",
      claim: "On Westmere, unifying two caches speeds up two-region memlat",
      paper: "Over 300%",
      model: bestGain(westmere),
      rule: gainOver(300),
      note: `At ${place(westmere.top("speedup"))}.`,
      cause: `That gain needs all misses to become hits. Here the miss rate goes from ${missRates(outcome, "westmere")}.`,
    },
    ...conditions("westmere", westmere),
  ];
}

export const unification: Experiment = {
  name: "unification",
  summary: "Two-region memlat across two caches, by region size and visit length (Figure 9)",
  method:
    "One memlat has the machine to itself. Under credit it stays on one cache. Under the hand mapping each " +
    "region has a cache, and the VCPU moves between them.",
  sweeps: (quick) => ({ clovertown: grid("clovertown", quick), westmere: grid("westmere", quick), gap }),
  figures,
  claims,
};
