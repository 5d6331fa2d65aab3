import { formatBytes, formatCount, PAGE_BYTES } from "../base/units.js";
import { type Cell, type Results, type Row, rowsOf } from "../tables/table.js";
import { terminalTable } from "./terminal-table.js";

const MAX_RANGES_SHOWN = 12;

const percent = (share: Cell): string => (share === null ? "-" : `${(100 * Number(share)).toFixed(1)}%`);
const size = (pages: Cell): string => formatBytes(Number(pages) * PAGE_BYTES);
const mpki = (value: Cell): string => Number(value).toFixed(2);

function describeMap(advice: Row): string[] {
  const moves = `${formatCount(Number(advice.microschedules_per_s))} moves a second`;
  const cycles = (column: string): string => `${formatCount(Number(advice[column]))} cycles`;
  const limit = `It gains while a move costs under ${cycles("break_even_cycles")}; here one costs ${cycles("microschedule_cycles")}.`;
  return [
    Number(advice.stages) > 1
      ? `It has a map for each of ${advice.stages} stages, of up to ${size(advice.mapped_pages)} of ${size(advice.pages)}; the rest is global.`
      : `It maps ${size(advice.mapped_pages)} of ${size(advice.pages)}; the rest is global.`,
    `Misses per 1000 instructions go from ${mpki(advice.credit_llc_mpki)} to ${mpki(advice.llc_mpki)}, at ${moves}.`,
    ...(advice.break_even_cycles === null ? [] : [limit]),
  ];
}

/** The gain, and the ranges that make up most of it. */
export function summariseAdvice({ tables }: Results, scenarioFile?: string): string {
  const [advice] = rowsOf(tables.advice);
  const speedup = `a speedup of ${Number(advice.speedup).toFixed(3)}`;
  if (!advice.beats_credit) {
    const reasons =
      advice.speedup === null
        ? [
            `Under credit it has ${mpki(advice.credit_llc_mpki)} misses per 1000 instructions, in ${size(advice.pages)} of data.`,
            "No division of its pages that was tried on a sample saves more in misses than it costs in moves.",
          ]
        : [`The best that was replayed has ${speedup}.`, ...describeMap(advice)];
    return [`No map that was found beats credit for ${advice.vm}.`, ...reasons].join("\n  ");
  }
  const ranges = rowsOf(tables.ranges);
  const weight = (row: Row): number => Number(row.saving_share ?? row.reference_share);
  const largest = ranges.toSorted((a, b) => weight(b) - weight(a)).slice(0, MAX_RANGES_SHOWN);
  const keys = ["start", "end", "cache", ...(Number(advice.stages) > 1 ? ["stage"] : [])];
  const table = terminalTable(
    [...keys, "touched", "references", "saved misses"],
    largest.map((row) => [
      ...keys.map((key) => `${row[key]}`),
      size(row.pages),
      percent(row.reference_share),
      percent(row.saving_share),
    ]),
    2,
  );
  const hidden = ranges.length - largest.length;
  return [
    [`A static map gives ${advice.vm} ${speedup} over credit.`, ...describeMap(advice)].join("\n  "),
    table + (hidden > 0 ? `\n${formatCount(hidden)} more ranges are in --json and --out.` : ""),
    ...(scenarioFile === undefined ? [] : [`The scenario that replays it is ${scenarioFile}.`]),
  ].join("\n\n");
}
