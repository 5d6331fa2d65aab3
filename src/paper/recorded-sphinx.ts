// The paper's claims about sphinx, judged on a recording of the real program where one is at hand.
import { existsSync } from "node:fs";
import { resolve } from "node:path";
import type { Sweep } from "../sweep/file.js";
import type { Claim } from "./claims.js";
import { gainOf, rounded } from "./measure.js";
import type { Outcome } from "./outcome.js";
import { standing } from "./programs.js";
import { below, change, NOTABLE } from "./rules.js";
import { REVISED, UNIFY } from "./schedulers.js";

const FILE = "pocketsphinx-steady.arrow";
const SECTION = "5.3, Fig. 21";

/** No sweep, unless the folder that REGIONSIM_CORPUS names has the recording. A replay is long, so there is one seed. */
export function recordedSphinx(): Record<string, Sweep> {
  const corpus = process.env.REGIONSIM_CORPUS;
  if (!corpus || !existsSync(resolve(corpus, FILE))) return {};
  const scenario = {
    machine: "clovertown",
    vms: [{ name: "pocketsphinx", trace: resolve(corpus, FILE) }],
    schedulers: ["credit", UNIFY, REVISED],
    // The warm-up takes in the first regioning phase, which comes after a second.
    warmupInstructions: 2e9,
    instructions: 2.9e9,
  };
  return { recording: { scenario, tables: ["decisions"] } };
}

export function recordedSphinxClaims(outcome: Outcome): Claim[] {
  if (!("recording" in outcome.results)) return [];
  const read = (scheduler: string, column: string): number =>
    outcome.rows("recording").where({ scheduler }).number(column);
  const why = (scheduler: string): string =>
    `The scheduler's reason: ${standing(outcome.rows("recording", "decisions").where({ scheduler }))}`;
  const gain = (rules: "paper" | "revised", scheduler: string): Claim => ({
    id: `recording-${rules}-gain`,
    claim: `The real PocketSphinx gains from unification, under the ${rules === "paper" ? "paper's" : rules} rules`,
    section: SECTION,
    paper: "Almost 15%",
    model: gainOf(read(scheduler, "speedup")),
    unit: "%",
    rule: change(15),
    // The revised rules were worked out on this very recording.
    evidence: rules === "paper" ? "test" : "assumed",
    rules,
    note: `At ${rounded(read(scheduler, "microschedules_per_s"))} moves a second. It is a relative of SPEC's sphinx3, not that program.${rules === "paper" ? "" : " The revised rules were chosen with this recording in view."}`,
    cause: why(scheduler),
  });
  const [before, after] = ["credit", UNIFY].map((scheduler) => read(scheduler, "llc_mpki"));
  return [
    gain("paper", UNIFY),
    {
      id: "recording-paper-misses",
      claim: "The real PocketSphinx misses less, under the paper's rules",
      section: SECTION,
      paper: "Lower miss rates",
      model: gainOf(after / before),
      unit: "%",
      rule: below(-NOTABLE),
      evidence: "test",
      note: `Misses per 1000 instructions go from ${rounded(before)} to ${rounded(after)}.`,
      cause: why(UNIFY),
    },
    gain("revised", REVISED),
  ];
}
