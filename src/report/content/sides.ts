// What a page says of the parts of a program that ran on separate caches.
import { shortened, totalsBy } from "../../analysis/naming/wording.js";
import { describeSides, type SideRow, splitsIn, subjectOf } from "../../tables/sides.js";
import type { Results } from "../../tables/table.js";
import type { Figure } from "../figures/figure.js";
import { type Content, shownOf } from "./content.js";

const MAX_FIGURES = 3;
export const MAX_NAMED_BARS = 12;
const LABEL_CHARACTERS = 40;

/** Labels of bars. Two long names may be shortened alike, and must not become one bar. */
export function labelsOf(names: readonly string[]): Map<string, string> {
  const short = names.map((name) => shortened(name, LABEL_CHARACTERS));
  const isTaken = (at: number): boolean => short.indexOf(short[at]) < at;
  return new Map(names.map((name, at) => [name, isTaken(at) ? `${short[at]} (${at + 1})` : short[at]]));
}

function sidesFigure(rows: readonly SideRow[], at: number): Figure {
  const shareOf = ({ reference_share }: SideRow): number => reference_share;
  const subjects = totalsBy(rows, subjectOf, shareOf).map(([subject]) => subject);
  const labels = labelsOf(subjects.slice(0, MAX_NAMED_BARS));
  const bars = Array.from(labels, ([subject, group]) => {
    const own = rows.filter((row) => subjectOf(row) === subject);
    return { group, byCache: totalsBy(own, ({ cache }) => cache, shareOf) };
  }).sort((a, b) => a.byCache[0][0] - b.byCache[0][0]);
  const [{ vm, scheduler = "the advised map" }] = rows;
  const [noun, verb] = rows.some((row) => row.function !== null)
    ? ["function", "ran"]
    : ["structure", "was used"];
  return {
    kind: "bars",
    name: at === 0 ? "sides" : `sides-${at + 1}`,
    caption: `The cache on which each ${noun} of ${vm} ${verb}, under ${scheduler}.${shownOf(MAX_NAMED_BARS, subjects.length, "busiest")}`,
    value: { label: "Loads and stores", unit: "% of all" },
    stacked: true,
    rows: bars.flatMap(({ group, byCache }) =>
      byCache.map(([cache, share]) => ({ group, series: `cache ${cache}`, value: 100 * share })),
    ),
  };
}

/** Adds the sides after the answers that `content` has, and after its first figure. */
export function withSides(content: Content, { tables }: Results): Content {
  const figures = splitsIn(tables).slice(0, MAX_FIGURES).map(sidesFigure);
  return {
    ...content,
    answers: [...content.answers, ...describeSides(tables)],
    figures: content.figures.toSpliced(1, 0, ...figures),
  };
}
