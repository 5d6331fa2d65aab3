// Whole runs of the corpus's programs, on small inputs: `record --filter` against Cachegrind, for time and for counts.
import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { geometricMean, median } from "simple-statistics";
import { replay } from "../../dist/index.js";
import { makeInputs, missingPackages } from "../corpus/inputs.mjs";
import { ENVIRONMENT, PROGRAMS } from "../corpus/programs.mjs";
import { ROUNDS } from "./timing.mjs";

const BIN = fileURLToPath(new URL("../../dist/cli/main.js", import.meta.url));
/** Clovertown's caches, as one CPU sees them. */
const CACHES = ["--I1=32768,8,64", "--D1=32768,8,64", "--LL=4194304,16,64"];
export const CACHEGRIND = [
  "valgrind",
  "--tool=cachegrind",
  "--cache-sim=yes",
  "--fair-sched=yes",
  "--cachegrind-out-file=/dev/null",
  ...CACHES,
];

/** The CPU time of all children that this process has waited for, from Linux's count in hundredths of a second. */
function childSeconds() {
  const fields = readFileSync("/proc/self/stat", "utf8").split(") ")[1].split(" ");
  return (Number(fields[13]) + Number(fields[14])) / 100;
}

/** @type {(argv: string[], cwd: string) => { wall: number, cpu: number, stderr: string }} */
export function runInCorpus([command, ...args], cwd) {
  const { HOME, XDG_CACHE_HOME, TMPDIR } = process.env;
  const env = { ...ENVIRONMENT, HOME, XDG_CACHE_HOME, TMPDIR };
  const [startMs, startCpu] = [performance.now(), childSeconds()];
  const { status, stderr } = spawnSync(command, args, {
    cwd,
    env,
    stdio: ["ignore", "ignore", "pipe"],
    encoding: "utf8",
  });
  if (status !== 0) throw new Error(`${command} ${args.join(" ")} failed: ${stderr}`);
  return { wall: (performance.now() - startMs) / 1000, cpu: childSeconds() - startCpu, stderr };
}

/** @type {(...args: string[]) => string[]} */
export const record = (...args) => [process.execPath, BIN, "record", ...args];

/** @type {(measured: number, expected: number) => string} */
export const deviation = (measured, expected) => `${(100 * (measured / expected - 1)).toFixed(3)}%`;

/** The programs that BENCH_PROGRAMS names, with commas between them, or else all. None if packages are missing. */
export function chosenPrograms() {
  const chosen = PROGRAMS.filter(({ name }) => process.env.BENCH_PROGRAMS?.split(",").includes(name) ?? true);
  const missing = missingPackages(chosen);
  if (missing.length > 0) console.log(`\nSkipped a benchmark that needs: apt install ${missing.join(" ")}`);
  return missing.length > 0 ? [] : chosen;
}

export async function benchRecording() {
  const programs = chosenPrograms();
  if (programs.length === 0) return;
  const folder = mkdtempSync(join(tmpdir(), "regionsim-bench-"));
  const trace = join(folder, "t.arrow");
  /** @type {Record<string, Record<string, string>>} */
  const rows = {};
  /** @type {Record<"wall" | "cpu" | "bytes", number[]>} */
  const all = { wall: [], cpu: [], bytes: [] };
  try {
    // The first use compiles the tool.
    runInCorpus(record("--out", trace, "true"), folder);
    for (const program of programs) {
      makeInputs(program, folder, true);
      const rounds = Array.from({ length: ROUNDS }, () => ({
        theirs: runInCorpus([...CACHEGRIND, ...program.command], folder),
        ours: runInCorpus(record("--filter", "--out", trace, "--", ...program.command), folder),
      }));
      /** @param {string} label */
      const stated = (label) =>
        Number(new RegExp(`${label}: +([\\d,]+)`).exec(rounds[0].theirs.stderr)?.[1].replaceAll(",", ""));
      // Cachegrind has one set of caches for all threads, and runs each for a few milliseconds at most.
      const { tables } = await replay({
        vms: [{ trace, affinity: [0] }],
        schedulers: ["credit:slice=1ms"],
        frames: "identity",
      });
      const vm = tables.vms.get(0);
      const instructions = Number(vm?.instructions);
      all.wall.push(median(rounds.map(({ ours, theirs }) => ours.wall / theirs.wall)));
      all.cpu.push(median(rounds.map(({ ours, theirs }) => ours.cpu / theirs.cpu)));
      all.bytes.push(statSync(trace).size / instructions);
      rows[program.name] = {
        "M instructions": (instructions / 1e6).toFixed(0),
        "Cachegrind's CPU s": median(rounds.map(({ theirs }) => theirs.cpu)).toFixed(1),
        "wall ratio": `${all.wall.at(-1)?.toFixed(2)}`,
        "CPU ratio": `${all.cpu.at(-1)?.toFixed(2)}`,
        "B/instruction": `${all.bytes.at(-1)?.toFixed(3)}`,
        instructions: deviation(instructions, stated("I +refs")),
        "LL misses": deviation(Number(vm?.llc_misses), stated("LL misses")),
      };
    }
  } finally {
    rmSync(folder, { recursive: true });
  }
  console.log(
    "\nrecord --filter over Cachegrind. Instructions should be within 0.1%, and last-level misses within 2%.",
  );
  console.table(rows);
  const [wall, cpu, bytes] = [all.wall, all.cpu, all.bytes].map((values) => geometricMean(values).toFixed(2));
  console.log(
    `Geometric means: ${wall} of its wall time (target 1.5), ${cpu} of its CPU time, ${bytes} B an instruction (target 0.3).`,
  );
}
