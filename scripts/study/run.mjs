// Replays the corpus of real programs under each scheduler, and prints the tables of docs/adaptive.md.
//
//   node scripts/study/run.mjs STORE [--corpus FOLDER] [--hardware real|ideal] [--seeds 5] [--fast]
//     [--machine NAME]... [--case NAME or GROUP]... [--column NAME]... [--print]
//
// Each finished run is kept in the folder STORE and never made again, so the study can be stopped, narrowed, or
// shared among several processes. After a change to the model, use a new folder. --print only shows what is there.
import { parseArgs } from "node:util";
import { range } from "../../dist/base/collections.js";
import { geometricMean } from "../../dist/tables/statistics.js";
import { casesOf } from "./cases.mjs";
import { Runs } from "./runs.mjs";

/** @typedef {import("./cases.mjs").Case} Case */

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    corpus: { type: "string", default: process.env.REGIONSIM_CORPUS },
    hardware: { type: "string", default: "real" },
    seeds: { type: "string", default: "5" },
    machine: { type: "string", multiple: true, default: ["clovertown", "westmere"] },
    case: { type: "string", multiple: true },
    column: { type: "string", multiple: true },
    fast: { type: "boolean", default: false },
    print: { type: "boolean", default: false },
  },
});
const [store] = positionals;
const seeds = range(Number(values.seeds) || 0, 1);
const { corpus, hardware, fast, machine: machines } = values;
if (!store || !corpus || seeds.length === 0 || (hardware !== "real" && hardware !== "ideal")) {
  console.error(
    "Give a folder for the runs, and the corpus in --corpus or REGIONSIM_CORPUS. The script's head has the rest.",
  );
  process.exit(2);
}
const runs = new Runs(store, { hardware, fast });
const cases = casesOf(corpus).filter(
  ({ name, group }) => values.case?.some((each) => each === name || each === group) ?? true,
);

/**
 * The geometric mean of `rows` and, if several seeds have run for all of them, its range and their number.
 * @param {Case[]} rows @param {{ machine: string, column: string }} heading
 */
function cellOf(rows, heading) {
  const speedups = seeds.flatMap((seed) => {
    const ofRows = rows.flatMap((of) => runs.speedupOf({ of, ...heading, seed }) ?? []);
    return ofRows.length === rows.length ? geometricMean(ofRows) : [];
  });
  if (speedups.length < 2) return speedups[0]?.toFixed(3) ?? "-";
  const [mean, least, most] = [geometricMean(speedups), Math.min(...speedups), Math.max(...speedups)];
  return `${mean.toFixed(3)} (${least.toFixed(3)} to ${most.toFixed(3)}, ${speedups.length} seeds)`;
}

/** @param {string} group @param {Case[]} rows */
function printTable(group, rows) {
  const columns = machines.flatMap((machine) => rows[0].columns.map((column) => ({ machine, column })));
  const lines = [
    [group, ...columns.map(({ machine, column }) => `${machine}: ${column}`)],
    ["---", ...columns.map(() => "---:")],
    ...rows.map((of) => [of.name, ...columns.map((column) => cellOf([of], column))]),
    ...(group === "mix" ? [["geometric mean", ...columns.map((column) => cellOf(rows, column))]] : []),
  ];
  console.log(`${lines.map((cells) => `| ${cells.join(" | ")} |`).join("\n")}\n`);
}

const wanted = seeds.flatMap((seed) =>
  machines.flatMap((machine) =>
    cases.flatMap((of) => ["credit", ...of.columns].map((column) => ({ of, machine, column, seed }))),
  ),
);
for (const run of values.print ? [] : wanted)
  if (values.column?.includes(run.column) ?? true) await runs.make(run);
for (const group of new Set(cases.map((each) => each.group)))
  printTable(
    group,
    cases.filter((each) => each.group === group),
  );
