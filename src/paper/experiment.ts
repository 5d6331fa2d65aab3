// What an experiment declares. It runs nothing and writes nothing itself.
import type { Figure } from "../report/figures/figure.js";
import type { Sweep } from "../sweep/file.js";
import type { Claim } from "./claims.js";
import type { Outcome } from "./outcome.js";

/** The first references of a generated workload, as `regionsim inspect` sees them. */
export interface Inspection {
  readonly workload: string;
  readonly references: number;
}

/** Sweeps and inspections are given by the names of their folders. */
export interface Experiment {
  readonly name: string;
  /** One line, which ends with the paper's figures or section. */
  readonly summary: string;
  /** What is run, for the report. */
  readonly method: string;
  /** A quick run has some of the points and seeds of the full one, and all of its claims. */
  sweeps(quick: boolean): Readonly<Record<string, Sweep>>;
  readonly inspections?: Readonly<Record<string, Inspection>>;
  figures(outcome: Outcome): Figure[];
  claims(outcome: Outcome): Claim[];
}
