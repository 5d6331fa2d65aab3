import { basename } from "node:path";
import type { Column } from "../../base/column.js";
import { shellWord } from "../../base/text.js";
import { plural } from "../../base/units.js";
import { pairingsOf } from "../../tables/pairings.js";
import { NOTABLE } from "../../tables/ranking.js";
import { nameOfBaseline, namesIn, spellOut, whoWon } from "../../tables/ranking-text.js";
import { groupRows } from "../../tables/rows.js";
import type { Results, Row } from "../../tables/table.js";
import { formatNumber } from "../markup.js";
import { type Answer, type Content, MAX_LINES, metadata, REPEAT_FOLDER, writeYaml } from "./content.js";
import { sweepFigures } from "./sweep-figures.js";
import { estimate, formatSetting, KIND, readSummary, type Summary } from "./sweep-rows.js";

const SWEEP_FILE = `${REPEAT_FOLDER}.sweep.yaml`;

const speedupOf = (row: Row): number => Number(estimate(row).value);
const ascending = (rows: readonly Row[]): Row[] => rows.toSorted((a, b) => speedupOf(a) - speedupOf(b));

function nameOfSetting(row: Row, axes: readonly Column[]): string {
  return axes.map((axis) => `${axis.name} = ${formatSetting(row[axis.name], axis)}`).join(", ");
}

function describe(row: Row, axes: readonly Column[]): string {
  const { value, low, high } = estimate(row);
  const interval =
    low === null || high === null ? "" : ` (95% interval ${formatNumber(low)} to ${formatNumber(high)})`;
  return `${formatNumber(Number(value))}${interval}${axes.length > 0 ? `, at ${nameOfSetting(row, axes)}` : ""}`;
}

/** A gain or a loss counts only if its interval, where there is one, leaves out 1. */
function tally(rows: readonly Row[]): string {
  const gains = rows.filter((row) => speedupOf(row) >= 1 + NOTABLE && (estimate(row).low ?? 2) > 1).length;
  const losses = rows.filter((row) => speedupOf(row) <= 1 - NOTABLE && (estimate(row).high ?? 0) < 1).length;
  const rest = rows.length - gains - losses;
  const unclear =
    rest > 0
      ? ` In the other ${rest} the change is under ${100 * NOTABLE}%, or its interval includes 1.`
      : "";
  return `Of ${plural(rows.length, "setting")}, it gains in ${gains} and loses in ${losses}.${unclear}`;
}

/** `overall` has one scheduler's means for one kind of program, and `byVm` its speedups for those VMs. */
function answerFor(overall: readonly Row[], byVm: readonly Row[], axes: readonly Column[]): Answer {
  const [worst, best] = [overall[0], overall.at(-1) as Row];
  const ofVm = (word: string, row: Row): string =>
    `The ${word} for one VM is that of ${row.vm}: ${describe(row, axes)}.`;
  const vms =
    byVm.length > overall.length ? [ofVm("highest", byVm.at(-1) as Row), ofVm("lowest", byVm[0])] : [];
  const subject = `The speedup of ${best.scheduler} over the baseline${best[KIND] ? ` on ${best[KIND]}` : ""}`;
  if (overall.length === 1) return { headline: `${subject} is ${describe(best, axes)}.`, reasons: vms };
  if ([...overall, ...byVm].every((row) => Math.abs(speedupOf(row) - 1) < NOTABLE)) {
    return {
      headline: `${subject} is within ${100 * NOTABLE}% of 1 in all ${overall.length} settings.`,
      reasons: [],
    };
  }
  const headline = `${subject} runs from ${formatNumber(speedupOf(worst))} to ${formatNumber(speedupOf(best))}.`;
  const reasons = [
    `Highest: ${describe(best, axes)}.`,
    `Lowest: ${describe(worst, axes)}.`,
    tally(overall),
    ...vms,
  ];
  return { headline, reasons };
}

function answersOf({ axes, byVm, means, isBaseline }: Summary): Answer[] {
  const told = (rows: readonly Row[]): Row[] =>
    rows.filter((row) => !isBaseline(row) && estimate(row).value !== null);
  const vms = ascending(told(byVm));
  return groupRows(told(means), ["scheduler", KIND]).map((own) => {
    const [{ scheduler, [KIND]: kind }] = own;
    return answerFor(
      ascending(own),
      vms.filter((row) => row.scheduler === scheduler && row[KIND] === kind),
      axes,
    );
  });
}

/** The modules that the sweep loaded, but its file does not name, came from the command line. */
function extensionFlags(results: Results, sweep: object): string {
  const { extensions = [] } = metadata<{ extensions?: string[] }>(results, "scenario") ?? {};
  const written = JSON.stringify(sweep);
  const given = extensions.filter((path) => !written.includes(basename(path)));
  return given.map((path) => ` --extensions ${shellWord(path)}`).join("");
}

export function sweepContent(results: Results): Content {
  const { vms } = results.tables;
  const pairings = vms ? pairingsOf(vms) : [];
  const summary = readSummary(results.tables.summary, pairings);
  const { axes, rows } = summary;
  const sweep = metadata<object>(results, "sweep");
  const seeds = metadata<number[]>(results, "seeds") ?? [];
  const answers = answersOf(summary);
  const untold = answers.length - MAX_LINES;
  const none =
    rows.length > 0
      ? "No scheduler was set against a baseline, so there is no speedup."
      : "No point has results.";
  return {
    title: axes.length > 0 ? `Sweep over ${axes.map(({ name }) => name).join(", ")}` : "Sweep over seeds",
    subject: [
      `${plural(seeds.length, "seed")} for each setting${seeds.length === 1 ? ", so there are no intervals" : ""}.`,
      ...(pairings.length > 0 ? [`The baseline is ${nameOfBaseline(vms, pairings)}.`] : []),
      ...spellOut(namesIn(results.tables.summary)),
    ].join(" "),
    whoWon: vms && whoWon(vms, pairings),
    answers: [
      ...(answers.length > 0 ? answers.slice(0, MAX_LINES) : [{ headline: none, reasons: [] }]),
      ...(untold > 0
        ? [
            {
              headline: `Not told here: ${plural(untold, "further comparison")}. See the figures and the summary table.`,
              reasons: [],
            },
          ]
        : []),
    ],
    figures: sweepFigures(summary),
    mainTable: results.tables.failures?.numRows ? "failures" : undefined,
    repeat: sweep && {
      setup: writeYaml(SWEEP_FILE, sweep),
      command: `regionsim sweep ${SWEEP_FILE}${extensionFlags(results, sweep)} --out ${REPEAT_FOLDER}`,
      note: "Relative paths start from the folder of the file that held the scenario.",
    },
  };
}
