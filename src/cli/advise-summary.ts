import { shortened } from "../analysis/naming/wording.js";
import { formatCount } from "../base/units.js";
import { describeAdvice, sizeOfPages } from "../tables/advice-text.js";
import { describeSides, type Told } from "../tables/sides.js";
import { type Cell, type Results, type Row, rowsOf } from "../tables/table.js";
import { wrapText } from "./lines.js";
import { terminalTable } from "./terminal-table.js";

const MAX_RANGES_SHOWN = 12;
/** Below the sides, which say more than addresses do. */
const MAX_RANGES_AFTER_SIDES = 5;
const DATA_CHARACTERS = 32;

const percent = (share: Cell): string => (share === null ? "-" : `${(100 * Number(share)).toFixed(1)}%`);
const paragraph = ({ headline, reasons }: Told): string => wrapText([headline, ...reasons].join("\n  "));
/** A range that holds one thing needs no share. */
const dataIn = ({ data }: Row): string =>
  shortened(`${data ?? "-"}`.replace(/ \(100%\)$/, ""), DATA_CHARACTERS);

/** Those that make up most of the gain. */
function rangesTable(ranges: readonly Row[], hasStages: boolean, most: number): string {
  const weight = (row: Row): number => Number(row.saving_share ?? row.reference_share);
  const largest = ranges.toSorted((a, b) => weight(b) - weight(a)).slice(0, most);
  const named = largest.some(({ data }) => data !== null) ? ["data"] : [];
  const keys = ["start", "end", ...named, "cache", ...(hasStages ? ["stage"] : [])];
  const table = terminalTable(
    [...keys, "touched", "references", "saved misses"],
    largest.map((row) => [
      ...keys.map((key) => (key === "data" ? dataIn(row) : `${row[key]}`)),
      sizeOfPages(row.pages),
      percent(row.reference_share),
      percent(row.saving_share),
    ]),
    2 + named.length,
  );
  const hidden = ranges.length - largest.length;
  return table + (hidden > 0 ? `\n${formatCount(hidden)} more ranges are in --json and --out.` : "");
}

/** The gain, what lies on each side, and the ranges. */
export function summariseAdvice({ tables }: Results, scenarioFile?: string): string {
  const [advice] = rowsOf(tables.advice);
  const verdict = paragraph(describeAdvice(advice));
  if (!advice.beats_credit) return verdict;
  const sides = describeSides(tables).map(paragraph);
  const most = sides.length > 0 ? MAX_RANGES_AFTER_SIDES : MAX_RANGES_SHOWN;
  return [
    verdict,
    ...sides,
    rangesTable(rowsOf(tables.ranges), Number(advice.stages) > 1, most),
    ...(scenarioFile === undefined ? [] : [`The scenario that replays it is ${scenarioFile}.`]),
  ].join("\n\n");
}
