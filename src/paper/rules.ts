// How a figure of the model is judged against the paper's. Each claim names one rule.
import type { Measure } from "./measure.js";

export type Verdict = "reproduced" | "direction" | "not-reproduced";

export interface Rule {
  /** For the claims table. */
  readonly text: string;
  /** Whether it compares with a number in the paper, and not with a threshold that stands for words. */
  readonly hasNumber: boolean;
  judge(model: Measure): Verdict;
}

/** How far from the paper's effect a reproduced one may lie, as a share of it. */
const TOLERANCE = 0.25;
/** A cost or a rate has no sign to agree with. It counts as `direction` within this factor of the paper's. */
const FACTOR = 3;
/** Percent. A smaller change has no direction. */
export const NOTABLE = 0.5;

/** An interval that includes zero shows no sign. */
function hasSign({ value, low, high }: Measure, sign: number, least: number): boolean {
  return sign * value > least && [low, high].every((end) => end === null || sign * end > 0);
}

function rule(text: string, isMet: (value: number) => boolean, leans: (model: Measure) => boolean): Rule {
  return {
    text,
    hasNumber: true,
    judge(model) {
      if (!leans(model)) return "not-reproduced";
      return isMet(model.value) ? "reproduced" : "direction";
    },
  };
}

const isNear = (value: number, paper: number): boolean => Math.abs(value / paper - 1) <= TOLERANCE;

/** The paper gives a change, in percent. */
export function change(paper: number): Rule {
  return rule(
    `Within 25% of ${paper}; direction if it has that sign`,
    (value) => isNear(value, paper),
    (model) => hasSign(model, Math.sign(paper), NOTABLE),
  );
}

/** The paper gives a gain, in percent, as "over" so much. */
export function gainOver(paper: number): Rule {
  return rule(
    `Over ${paper}, or within 25% of it; direction if it is a gain`,
    (value) => value > paper || isNear(value, paper),
    (model) => hasSign(model, 1, NOTABLE),
  );
}

/** The paper gives a positive amount, such as a cost or a rate. */
export function amount(paper: number): Rule {
  return rule(
    `Within 25% of ${paper}; direction within a factor of ${FACTOR}`,
    (value) => isNear(value, paper),
    ({ value }) => value >= paper / FACTOR && value <= paper * FACTOR,
  );
}

/** The paper gives a range of positive amounts. */
export function between(least: number, most: number): Rule {
  return rule(
    `From ${least} to ${most}; direction within a factor of ${FACTOR} of that range`,
    (value) => value >= least && value <= most,
    ({ value }) => value >= least / FACTOR && value <= most * FACTOR,
  );
}

/** The paper gives only words. With `leaning`, a value under that still has the direction. */
export function below(limit: number, leaning = limit): Rule {
  const text = `Below ${limit}${leaning > limit ? `; direction if below ${leaning}` : ""}`;
  return inWords(
    rule(
      text,
      (value) => value < limit,
      ({ value, high }) => (high ?? value) < leaning,
    ),
  );
}

/** The same for a floor. */
export function above(limit: number, leaning = limit): Rule {
  const text = `Above ${limit}${leaning < limit ? `; direction if above ${leaning}` : ""}`;
  return inWords(
    rule(
      text,
      (value) => value > limit,
      ({ value, low }) => (low ?? value) > leaning,
    ),
  );
}

const inWords = (own: Rule): Rule => ({ ...own, hasNumber: false });

/** For a ceiling or a floor that is the paper's own number. */
export const asStated = (own: Rule): Rule => ({ ...own, hasNumber: true });
