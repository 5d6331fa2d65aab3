// How quickly real programs replay, against Cachegrind, and what `--fast` saves on sweeps and on a large machine.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { geometricMean, median } from "simple-statistics";
import { removeScratch, scratchFolder } from "../../dist/base/scratch.js";
import { makeInputs } from "../corpus/inputs.mjs";
import { CACHEGRIND, chosenPrograms, record, runInCorpus } from "./recording.mjs";
import { ROUNDS, race, regionsim, SCALE, timeRatio } from "./timing.mjs";

const SUITE = ["mcf", "sphinx3", "omnetpp", "libquantum", "namd", "povray", "h264ref", "gcc"];

/** Each program runs to its end on a small input, so that Cachegrind and the recording have the same instructions. */
export function benchCachegrind() {
  const programs = chosenPrograms();
  if (programs.length === 0) return;
  const folder = mkdtempSync(join(tmpdir(), "regionsim-bench-"));
  const trace = join(folder, "t.arrow");
  /** @type {Record<string, number[]>} */
  const rows = {};
  try {
    for (const program of programs) {
      makeInputs(program, folder, true);
      runInCorpus(record("--filter", "--out", trace, "--", ...program.command), folder);
      const replay = regionsim("replay", trace, "-s", "credit").argv;
      const rounds = Array.from({ length: ROUNDS }, () => {
        const commands = [[...CACHEGRIND, ...program.command], replay, [...replay, "--fast"]];
        const [theirs, ...ours] = commands.map((argv) => runInCorpus(argv, folder));
        return [...ours.map(({ wall }) => theirs.wall / wall), ...ours.map(({ cpu }) => theirs.cpu / cpu)];
      });
      rows[program.name] = rounds[0].map((_, column) => median(rounds.map((round) => round[column])));
    }
  } finally {
    rmSync(folder, { recursive: true });
  }
  const all = Object.values(rows);
  rows["geometric mean"] = all[0].map((_, column) => geometricMean(all.map((row) => row[column])));
  console.log(
    "\nTimes as fast as Cachegrind: exact (target 2) and --fast (target 6), then both by CPU time.",
  );
  for (const [name, row] of Object.entries(rows))
    console.log(`${name}: ${row.map((ratio) => ratio.toFixed(2)).join(", ")}`);
}

/** Twelve points, each under credit and region, over a recording of xz that has every reference. */
function benchFastSweep() {
  const xz = chosenPrograms().find(({ name }) => name === "xz");
  if (!xz) return;
  const folder = scratchFolder();
  const [trace, file, out] = ["xz.arrow", "sweep.json", "out"].map((name) => join(folder, name));
  makeInputs(xz, folder, true);
  const window = ["--skip-instructions", "1e9", "--instructions", `${Math.round(SCALE * 4e8)}`];
  runInCorpus(record("--out", trace, ...window, "--", ...xz.command), folder);
  const grid = { machine: ["clovertown", "westmere"], frames: ["random", "huge"] };
  writeFileSync(file, JSON.stringify({ scenario: { vms: [{ trace }] }, grid, seeds: 3 }));
  const before = () => rmSync(out, { recursive: true, force: true });
  const [exact, fast] = [[], ["--fast"]].map((flags) => ({
    ...regionsim("sweep", file, "--out", out, ...flags),
    before,
  }));
  const runs = race({ exact, fast });
  console.log(
    `--fast on a sweep of 12 points: ${timeRatio(runs.exact, runs.fast).toFixed(2)} times as fast (target 6)`,
  );
  removeScratch(folder);
}

export function benchFast() {
  benchFastSweep();
  const vms = SUITE.flatMap((program) => ["-w", `spec:program=${program}`]);
  const args = ["replay", "-m", "epyc-7763", "-s", "credit", "--duration", `${SCALE * 0.4}s`, ...vms];
  const { exact, fast } = race({ exact: regionsim(...args), fast: regionsim(...args, "--fast") });
  const times = `${exact.seconds.toFixed(1)} s, ${fast.seconds.toFixed(1)} s`;
  console.log(
    `--fast on eight SPEC-like VMs on epyc-7763: ${timeRatio(exact, fast).toFixed(2)} times as fast (target 5; ${times})`,
  );
}
