// The claims table: each result of the paper beside the model's.
import { column } from "../base/column.js";
import type { Row } from "../tables/table.js";
import { measure, rounded } from "./measure.js";
import type { Rule } from "./rules.js";

/**
 * What a verdict is worth. Only a `test` could have gone either way. For a `calibrated` claim an input was fitted to
 * this very number, and one that holds `by-construction` follows from the code. An `assumed` one restates a profile's
 * assumed shape or an assumed cost, or rests on a load or a threshold that was chosen with the result in view.
 */
export type Evidence = "test" | "calibrated" | "by-construction" | "assumed";

export interface Claim {
  /** Stays the same when the wording changes. */
  readonly id: string;
  readonly claim: string;
  readonly section: string;
  readonly paper: string;
  /** One value, or one for each seed. */
  readonly model: number | readonly number[];
  /** Follows the value, and says what was measured. One that starts with % joins it. */
  readonly unit: string;
  readonly rule: Rule;
  readonly evidence: Evidence;
  /** The region scheduler's rules: by default the paper's, and null if the claim rests on credit alone. */
  readonly rules?: "paper" | "revised" | null;
  /** Must hold whatever the verdict, so its figures come from the tables. */
  readonly note?: string;
  /** Why the model differs. It is left out if the claim is reproduced. */
  readonly cause?: string;
}

export const CLAIM_COLUMNS = [
  column("experiment", "text", "The experiment, and the folder of its results"),
  column("claim", "text", "What the paper says"),
  column("section", "text", "Where it says so"),
  column("paper", "text", "Its value"),
  column("model", "text", "The model's value, with a 95% interval if several seeds were run"),
  column("verdict", "text", "reproduced, direction or not-reproduced"),
  column("basis", "text", "predicted, or calibrated if an input was fitted to this very number"),
  column("note", "text", "More figures, and the cause of a difference"),
  column("rule", "text", "What model_value must be for the verdict reproduced"),
  column("id", "text", "A short name for the claim, unique in its experiment"),
  column("model_value", "real", "The number in model"),
  column("model_low", "real", "Lower end of its 95% interval"),
  column("model_high", "real", "Its upper end"),
  column(
    "evidence",
    "text",
    "test if it could have failed; otherwise calibrated, by-construction or assumed",
  ),
  column("has_number", "boolean", "Whether the rule compares with a number in the paper"),
  column("rules", "text", "The region scheduler's rules, paper or revised; null if only credit ran"),
];

export function claimRow(experiment: string, claim: Claim): Row {
  const { id, section, paper, unit, rule, evidence, rules = "paper", note, cause } = claim;
  const model = measure(claim.model);
  const { value, low, high } = model;
  const verdict = rule.judge(model);
  const interval = low === null || high === null ? "" : ` (95% interval ${rounded(low)} to ${rounded(high)})`;
  return {
    experiment,
    claim: claim.claim,
    section,
    paper,
    model: `${rounded(value)}${unit.startsWith("%") ? "" : " "}${unit}${interval}`,
    verdict,
    basis: evidence === "calibrated" ? "calibrated" : "predicted",
    note: [note, verdict !== "reproduced" && cause].filter(Boolean).join(" ") || null,
    rule: rule.text,
    id,
    model_value: value,
    model_low: low,
    model_high: high,
    evidence,
    has_number: rule.hasNumber,
    rules,
  };
}
