import type { Experiment } from "../experiment.js";
import { bar } from "../figures.js";
import { gainOf, rounded } from "../measure.js";
import type { Outcome } from "../outcome.js";
import { STATIC } from "../schedulers.js";
import { proposed, SPEEDUP } from "./proposal.js";

const VISITS = [16, 64, 256, 1024, 16384];
const MOVES = { software: STATIC, hardware: `${STATIC},microscheduleCost=100` };

const speedup = (outcome: Outcome, visit: number, scheduler: string): number =>
  outcome.rows("memlat").where({ visit, scheduler }).number("speedup");

export const hardwareMigration: Experiment = {
  name: "hardware-migration",
  summary: "Moves that cost 100 cycles (section 7)",
  method: "Two-region memlat of 2 x 3 MiB on Clovertown, mapped by hand. A move still flushes the TLB.",
  sweeps: () => ({
    memlat: {
      scenario: {
        vms: [{ workload: "memlat" }],
        schedulers: ["credit", ...Object.values(MOVES)],
        // The shortest visits take over 100 ms to load the caches.
        warmup: "130ms",
        duration: "160ms",
      },
      grid: { visit: { set: "vms.0.workload.visit", values: VISITS } },
    },
  }),
  figures: (outcome) => [
    {
      kind: "bars",
      name: "hardware-migration",
      caption:
        "Speedup by the elements in a visit, with moves of 47,600 cycles (software) and of 100 (hardware).",
      value: SPEEDUP,
      baseline: 1,
      rows: VISITS.flatMap((visit) =>
        Object.entries(MOVES).map(([series, scheduler]) =>
          bar({ group: `visit ${visit}`, series }, speedup(outcome, visit, scheduler)),
        ),
      ),
    },
  ],
  claims(outcome) {
    const [software, hardware] = Object.values(MOVES).map((scheduler) => speedup(outcome, 64, scheduler));
    const note = `With software moves the speedup is ${rounded(software)}.`;
    return proposed(
      "Migration by hardware makes much shorter visits worth a move",
      gainOf(hardware),
      "% over credit at 64 elements",
      note,
    );
  },
};
