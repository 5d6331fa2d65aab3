// Compares the schedulers over the suite, and prints the table and the checks of docs/adaptive.md.
//
//   node scripts/suite/run.mjs RECORDINGS STORE [--scale 8] [--half tune|report] [--case TEXT] [--column NAME]...
//
// Each finished run is kept in the folder STORE and never made again. After a change to a scheduler, delete
// its files there.
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { casesOf } from "./cases.mjs";
import { COLUMNS, measure } from "./measure.mjs";

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    scale: { type: "string", default: "8" },
    half: { type: "string" },
    case: { type: "string", default: "" },
    column: { type: "string", multiple: true, default: COLUMNS },
  },
});
const scale = Number(values.scale);
if (positionals.length !== 2 || ![1, 2, 4, 8, 16].includes(scale)) {
  console.error("Give the recordings' folder and a folder for the runs. The scale is 1, 2, 4, 8 or 16.");
  process.exit(2);
}
const folder = resolve(positionals[1], `scale-${scale}`);
mkdirSync(folder, { recursive: true });
const columns = COLUMNS.filter((name) => name === "credit" || values.column.includes(name));
const cases = casesOf({ scale, folder, recordings: positionals[0] }).filter(
  ({ half, name }) => half === (values.half ?? half) && name.includes(values.case),
);

async function runsOf(testCase, column) {
  const file = join(folder, `${testCase.name.replace(/\W+/g, "-")}.${column}.json`);
  if (!existsSync(file)) {
    console.error(`${testCase.name}: ${column}`);
    writeFileSync(`${file}.partial`, JSON.stringify(await measure(testCase, column, scale), null, 1));
    renameSync(`${file}.partial`, file);
  }
  return JSON.parse(readFileSync(file, "utf8"));
}

const geomean = (numbers) =>
  Math.exp(numbers.reduce((sum, each) => sum + Math.log(each), 0) / numbers.length);

/** For each column, the geometric mean of the VMs' speedups in its best run, or null without a run. */
async function rowOf(testCase) {
  const [credit] = await runsOf(testCase, "credit");
  const speedupsOf = ({ speeds }) => speeds.map((speed, vm) => speed / credit.speeds[vm]);
  const row = { name: testCase.name, half: testCase.half };
  for (const column of columns) {
    const runs = (await runsOf(testCase, column)).map(speedupsOf);
    row[column] = runs.length > 0 ? Math.max(...runs.map(geomean)) : null;
    if (column === "adaptive") row.worstVm = Math.min(...runs[0]);
  }
  return row;
}

function printChecks(rows) {
  const least = (what, valueOfRow) => {
    const worst = rows.reduce((best, row) => (valueOfRow(row) < valueOfRow(best) ? row : best));
    console.log(`  ${what}: at least ${valueOfRow(worst).toFixed(4)} (${worst.name})`);
  };
  least("adaptive over credit", (row) => row.adaptive);
  least("a single VM under adaptive over credit", (row) => row.worstVm);
  least("adaptive over region", (row) => row.adaptive / row.region);
  const own = geomean(rows.map((row) => row.adaptive));
  const best = geomean(rows.map((row) => Math.max(1, row.advisor ?? 1, row.hand ?? 1)));
  const share = ((100 * (own - 1)) / (best - 1)).toFixed(1);
  console.log(
    `  geometric means: adaptive ${own.toFixed(4)}, best static map ${best.toFixed(4)}: ${share}% of its gain`,
  );
}

const rows = [];
for (const testCase of cases) rows.push(await rowOf(testCase));
const halves = ["report", "tune"]
  .map((half) => [half, rows.filter((row) => row.half === half)])
  .filter(([, own]) => own.length > 0);
const printRow = (cells) => console.log(`| ${cells.join(" | ")} |`);
printRow(["Case", ...columns]);
printRow(["---", ...columns.map(() => "---:")]);
for (const [half, own] of halves) {
  for (const row of own) printRow([row.name, ...columns.map((column) => row[column]?.toFixed(3) ?? "-")]);
  const means = columns.map((column) => `**${geomean(own.map((row) => row[column] ?? 1)).toFixed(3)}**`);
  printRow([`**Geometric mean of the ${own.length} cases above (${half})**`, ...means]);
}
for (const [half, own] of columns.length === COLUMNS.length ? halves : []) {
  console.log(`\n${half}:`);
  printChecks(own);
}
