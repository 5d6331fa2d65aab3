// Replays the corpus of real programs under each scheduler, and prints the tables of docs/adaptive.md.
//
//   node scripts/study/run.mjs STORE [--corpus FOLDER] [--hardware real|ideal] [--seeds 5] [--fast]
//     [--machine NAME]... [--case NAME or GROUP]... [--column NAME]... [--print]
//
// Each finished run is kept in the folder STORE and never made again, so the study can be stopped, narrowed, or
// shared among several processes. After a change to the model, use a new folder. --print only shows what is there.
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { range } from "../../dist/base/collections.js";
import { advise, replay } from "../../dist/index.js";
import { geometricMean } from "../../dist/tables/statistics.js";
import { rowsOf } from "../../dist/tables/table.js";
import { casesOf } from "./cases.mjs";

/** @typedef {import("./cases.mjs").Case} Case */
/** @typedef {{ of: Case, machine: string, column: string, seed: number }} Run */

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
/** @type {import("../../dist/index.js").Scenario} */
const settings = { hardware, frames: "random", fast };
const model = fast ? `${hardware}-fast` : hardware;
const cases = casesOf(corpus).filter(
  ({ name, group }) => values.case?.some((each) => each === name || each === group) ?? true,
);

/** @param {Run} run */
const fileOf = ({ of, machine, column, seed }) =>
  join(store, `${[of.name, machine, model, column, seed].join(".").replace(/[^\w.]+/g, "-")}.json`);

/** Each VM's instructions per second or, for `advise`, its speedup. @param {Run} run */
async function measure({ of, machine, column, seed }) {
  const scenario = { ...of.scenario, ...settings, machine, seed };
  if (column === "advise") {
    // Where no map beats credit, the advice is to use none.
    const [advice] = rowsOf((await advise(scenario)).tables.advice);
    return [advice.beats_credit ? advice.speedup : 1];
  }
  const { tables } = await replay({ ...scenario, schedulers: [column] });
  return rowsOf(tables.vms).map((row) => Number(row.instructions) / Number(row.elapsed_s));
}

/** @param {Run} run @returns {number[] | null} */
const stored = (run) => (existsSync(fileOf(run)) ? JSON.parse(readFileSync(fileOf(run), "utf8")) : null);

/** Over credit, as a geometric mean over the VMs. None if a run is missing. @param {Run} run */
function speedupOf(run) {
  const [own, credit] = [stored(run), run.column === "advise" ? [1] : stored({ ...run, column: "credit" })];
  return own && credit ? [geometricMean(own.map((speed, vm) => speed / credit[vm]))] : [];
}

/** The mean over seeds and, if there are several, their range and number. @param {Omit<Run, "seed">} runs */
function cellOf(runs) {
  const speedups = seeds.flatMap((seed) => speedupOf({ ...runs, seed }));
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
    ...rows.map((of) => [of.name, ...columns.map((column) => cellOf({ of, ...column }))]),
  ];
  console.log(`${lines.map((cells) => `| ${cells.join(" | ")} |`).join("\n")}\n`);
}

/** @type {Run[]} */
const wanted = seeds.flatMap((seed) =>
  machines.flatMap((machine) =>
    cases.flatMap((of) => ["credit", ...of.columns].map((column) => ({ of, machine, column, seed }))),
  ),
);
mkdirSync(store, { recursive: true });
for (const run of values.print ? [] : wanted) {
  if (stored(run) || values.column?.includes(run.column) === false) continue;
  console.error(`${run.of.name} on ${run.machine}, seed ${run.seed}: ${run.column}`);
  const partial = `${fileOf(run)}.${process.pid}`;
  writeFileSync(partial, JSON.stringify(await measure(run)));
  renameSync(partial, fileOf(run));
}
for (const group of new Set(cases.map((each) => each.group)))
  printTable(
    group,
    cases.filter((each) => each.group === group),
  );
