import { mean } from "simple-statistics";
import type { Sweep } from "../../sweep/file.js";
import type { Claim } from "../claims.js";
import type { Experiment } from "../experiment.js";
import { bar, capitalised, gains } from "../figures.js";
import { gainOf, rounded, signed } from "../measure.js";
import { BALANCE, placement, SYSTEMS, type System, TIMES } from "../neighbours.js";
import type { Outcome, Rows } from "../outcome.js";
import { gainOver } from "../rules.js";

const NAMES = Object.keys(SYSTEMS) as System[];
const [TOGETHER, APART] = ["together", "apart"];

function sweepOn(machine: System, quick: boolean): Sweep {
  const { large, tiny } = SYSTEMS[machine];
  const workloads = { large1: large, large2: large, tiny1: tiny, tiny2: tiny };
  const cases = [placement(machine, TOGETHER, ["large1", "large2", "tiny1", "tiny2"])];
  if (!quick || machine === "clovertown") {
    cases.push(placement(machine, APART, ["large1", "tiny1", "large2", "tiny2"]));
  }
  return {
    scenario: {
      machine,
      vms: Object.entries(workloads).map(([name, workload]) => ({ name, workload })),
      schedulers: ["credit", BALANCE],
      ...TIMES,
    },
    grid: { start: { cases } },
    tables: ["decisions"],
  };
}

const runsOf = (outcome: Outcome, machine: string, start: string, kind: string, scheduler = BALANCE): Rows =>
  outcome
    .rows(machine)
    .where({ start, scheduler })
    .where(({ vm }) => `${vm}`.startsWith(kind));

function claims(outcome: Outcome): Claim[] {
  const gain = (machine: System, start: string, kind: string): number =>
    mean(gains(runsOf(outcome, machine, start, kind)));
  const misses = (machine: System, kind: string): string => {
    const [before, after] = ["credit", BALANCE].map((scheduler) => {
      const own = runsOf(outcome, machine, TOGETHER, kind, scheduler).all;
      return rounded(mean(own.map((row) => (100 * Number(row.llc_misses)) / Number(row.references))));
    });
    return `Their last-level misses go from ${before} to ${after} in 100 elements.`;
  };
  // The first large one has three possible partners, of which one is the other large one.
  const meanSpeed = (scheduler: string): number =>
    mean(
      [TOGETHER, APART, APART].flatMap((start) =>
        runsOf(outcome, "clovertown", start, "large", scheduler).numbers("instructions"),
      ),
    );
  const overAll = gainOf(meanSpeed(BALANCE) / meanSpeed("credit"));
  const claim = (machine: System, kind: string, note: string, cause?: string): Claim => ({
    id: `${machine}-${kind}`,
    claim: `On ${capitalised(machine)}, the two ${kind} memlats gain when the large two are parted`,
    section: "5.2",
    paper: machine === "clovertown" ? "Over 50%" : "Similar to over 50%",
    model: gain(machine, TOGETHER, kind),
    unit: "%",
    rule: gainOver(50),
    note: `${misses(machine, kind)} ${note}`.trim(),
    cause,
  });
  return [
    claim(
      "clovertown",
      "large",
      `If they start apart: ${signed(gain("clovertown", APART, "large"))}. Their mean speed over all three placements: ${signed(overAll)}.`,
    ),
    claim("clovertown", "tiny", "", "A program of 16 KiB fits L1, so no placement can speed it up."),
    claim("westmere", "large", "", "12 MiB and 512 KiB together overflow a cache of 12 MiB."),
    claim(
      "westmere",
      "tiny",
      "",
      "They hit while they share a cache with each other, so a large neighbour cannot help them.",
    ),
  ];
}

export const pairing: Experiment = {
  name: "pairing",
  summary: "Two cache-sized memlats and two tiny ones, paired by the balancer (section 5.2)",
  method:
    "The large two start together on one cache, or apart. Credit has no reason to move any of the four. " +
    "The large ones are the size of a cache; the tiny ones have 16 KiB on Clovertown and 512 KiB on Westmere.",
  sweeps: (quick) => Object.fromEntries(NAMES.map((machine) => [machine, sweepOn(machine, quick)])),
  figures: (outcome) => [
    {
      kind: "bars",
      name: "pairing",
      caption: "Speedup of the large and of the tiny memlats, by where the large two start.",
      value: { label: "Speedup", unit: "× credit" },
      baseline: 1,
      rows: NAMES.flatMap((machine) =>
        outcome
          .rows(machine)
          .distinct("start")
          .flatMap((start) =>
            ["large", "tiny"].map((kind) =>
              bar(
                { panel: capitalised(machine), group: `start ${start}`, series: kind },
                mean(runsOf(outcome, machine, start, kind).numbers("speedup")),
              ),
            ),
          ),
      ),
    },
  ],
  claims,
};
