import { mean } from "simple-statistics";
import type { Sweep } from "../../sweep/file.js";
import type { Claim } from "../claims.js";
import type { Experiment } from "../experiment.js";
import { bar, capitalised, gains } from "../figures.js";
import { gainOf, signed } from "../measure.js";
import { consolidated, placement, SYSTEMS, type System } from "../neighbours.js";
import type { Outcome, Rows } from "../outcome.js";
import { gainOver } from "../rules.js";
import { BALANCE } from "../schedulers.js";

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
    scenario: consolidated(machine, workloads),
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
  const gainsOf = (machine: System, start: string, kind: string): number[] =>
    gains(runsOf(outcome, machine, start, kind));
  const both = (machine: System, start: string, kind: string): string =>
    gainsOf(machine, start, kind).map(signed).join(" and ");
  // The first large one has three possible partners, of which one is the other large one.
  const meanSpeed = (scheduler: string): number =>
    mean(
      [TOGETHER, APART, APART].flatMap((start) =>
        runsOf(outcome, "clovertown", start, "large", scheduler).numbers("instructions"),
      ),
    );
  const overAll = gainOf(meanSpeed(BALANCE) / meanSpeed("credit"));
  const claim = (machine: System, kind: string): Claim => ({
    id: `${machine}-${kind}`,
    evidence: "test",
    claim: `On ${capitalised(machine)}, both ${kind} memlats gain when the large two are parted`,
    section: "5.2",
    paper: machine === "clovertown" ? "Over 50%" : "Similar to over 50%",
    model: Math.min(...gainsOf(machine, TOGETHER, kind)),
    unit: "% for the one that gains less",
    rule: gainOver(50),
  });
  return [
    {
      ...claim("clovertown", "large"),
      note: `If they start apart: ${both("clovertown", APART, "large")}. Their mean speed over all three placements: ${signed(overAll)}.`,
    },
    {
      ...claim("clovertown", "tiny"),
      cause: "A program of 16 KiB fits L1, so no placement can speed it up.",
    },
    {
      ...claim("westmere", "large"),
      note: `The two change by ${both("westmere", TOGETHER, "large")}.`,
      cause:
        "A large one that moves to the other socket leaves its pages behind, so its remaining misses are remote.",
    },
    {
      ...claim("westmere", "tiny"),
      cause: "They already hit on every element while they share a cache with each other.",
    },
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
      caption: "Each memlat's speedup under the balancer, by where the large two start.",
      value: { label: "Speedup", unit: "× credit" },
      baseline: 1,
      rows: NAMES.flatMap((machine) =>
        outcome
          .rows(machine)
          .where({ scheduler: BALANCE })
          .all.map(({ start, vm, speedup }) =>
            bar(
              { panel: capitalised(machine), group: `${vm}`, series: `large two start ${start}` },
              Number(speedup),
            ),
          ),
      ),
    },
  ],
  claims,
};
