// What a page of inspect says of the functions and data behind the misses.
import { shortened } from "../../analysis/naming/wording.js";
import { type Ranked, topUses } from "../../tables/inspect/top-uses.js";
import { lacksSymbol, NO_SYMBOL_NOTE } from "../../tables/sides.js";
import type { Results } from "../../tables/table.js";
import type { Figure } from "../figures/figure.js";
import { type Content, shownOf } from "./content.js";
import { labelsOf, MAX_NAMED_BARS } from "./sides.js";

/** Adds to the first answer of `content`, and to its figures. */
export function withUses(content: Content, { tables }: Results): Content {
  const { measure, functions, data } = topUses(tables);
  const what = measure === "misses" ? "last-level misses" : "references";
  const figure = (noun: string, ranked: readonly Ranked[]): Figure => {
    const shown = ranked.slice(0, MAX_NAMED_BARS);
    const labels = labelsOf(shown.map(({ name }) => name));
    const note = shown.some(({ name }) => lacksSymbol(name)) ? ` ${NO_SYMBOL_NOTE}` : "";
    return {
      kind: "bars",
      name: `${measure}-by-${noun}`,
      caption: `The ${what}, by ${noun}.${shownOf(MAX_NAMED_BARS, ranked.length, "largest")}${note}`,
      value: { label: measure === "misses" ? "Last-level misses" : "References", unit: "% of all" },
      rows: shown.map(({ name, share }) => ({ group: labels.get(name) as string, value: 100 * share })),
    };
  };
  const sentence = (start: string, [first]: readonly Ranked[]): string[] =>
    first
      ? [
          `${start} with the most ${what} is ${shortened(first.name)}, with ${Math.round(100 * first.share)}%.`,
        ]
      : [];
  const [answer, ...others] = content.answers;
  const reasons = [...answer.reasons, ...sentence("The function", functions), ...sentence("The data", data)];
  const figures = [figure("function", functions), figure("data", data)].filter(({ rows }) => rows.length > 0);
  return {
    ...content,
    answers: [{ ...answer, reasons }, ...others],
    figures: [...content.figures, ...figures],
  };
}
