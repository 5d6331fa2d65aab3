// What the experiments on the paper's section 7 have in common. It proposes these ideas, and measures none.
import type { Claim } from "../claims.js";
import { above, NOTABLE } from "../rules.js";
import { paperRegion } from "../schedulers.js";

/** Ten times as many phases and scans as the paper's keep the runs short. A phase keeps its length. */
export const QUICK_REGION = paperRegion("period=100ms", "scan=10ms", "balance=10ms", "scanPageCost=5");
export const QUICK_METHOD = "Phases, scans and balancing come ten times as often as in the paper.";
export const QUICK_TIMES = { warmup: "300ms", duration: "500ms" };

export const SPEEDUP = { label: "Speedup", unit: "× credit" };

/** `gain` is in percent, of what `unit` says. Each scenario was made to show its idea, so it is no test. */
export function proposed(claim: string, gain: number, unit: string, note: string): Claim[] {
  const paper = "Proposed; no figure is given";
  return [
    {
      id: "gain",
      claim,
      section: "7",
      paper,
      model: gain,
      unit,
      rule: above(NOTABLE),
      evidence: "assumed",
      note,
    },
  ];
}
