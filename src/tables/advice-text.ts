// The advisor's verdict in words, for the terminal and the page.
import { shortened } from "../analysis/naming/wording.js";
import { formatBytes, formatCount, PAGE_BYTES } from "../base/units.js";
import type { Told } from "./sides.js";
import type { Cell, Row } from "./table.js";

const VM_CHARACTERS = 48;

export const sizeOfPages = (pages: Cell): string => formatBytes(Number(pages) * PAGE_BYTES);
const mpki = (value: Cell): string => Number(value).toFixed(2);

function describeMap(advice: Row): string[] {
  const moves = `${formatCount(Number(advice.microschedules_per_s))} moves a second`;
  const cycles = (column: string): string => `${formatCount(Number(advice[column]))} cycles`;
  const limit = `It gains while a move costs under ${cycles("break_even_cycles")}; here one costs ${cycles("microschedule_cycles")}.`;
  const mapped = `${sizeOfPages(advice.mapped_pages)} of ${sizeOfPages(advice.pages)}; the rest is global.`;
  return [
    Number(advice.stages) > 1
      ? `It has a map for each of ${advice.stages} stages, of up to ${mapped}`
      : `It maps ${mapped}`,
    `Misses per 1000 instructions go from ${mpki(advice.credit_llc_mpki)} to ${mpki(advice.llc_mpki)}, at ${moves}.`,
    ...(advice.break_even_cycles === null ? [] : [limit]),
  ];
}

/** From the row of the `advice` table. */
export function describeAdvice(advice: Row): Told {
  const vm = shortened(`${advice.vm}`, VM_CHARACTERS);
  const speedup = `a speedup of ${Number(advice.speedup).toFixed(3)}`;
  if (advice.beats_credit)
    return { headline: `A static map gives ${vm} ${speedup} over credit.`, reasons: describeMap(advice) };
  const reasons =
    advice.speedup === null
      ? [
          `Under credit it has ${mpki(advice.credit_llc_mpki)} misses per 1000 instructions, in ${sizeOfPages(advice.pages)} of data.`,
          "No division of its pages that was tried on a sample saves more in misses than it costs in moves.",
        ]
      : [`The best that was replayed has ${speedup}.`, ...describeMap(advice)];
  return { headline: `No map that was found beats credit for ${vm}.`, reasons };
}
