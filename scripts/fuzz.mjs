// Runs the mutation tests for longer: node scripts/fuzz.mjs [RUNS] [FILTER]. Each seed input gets RUNS mutations,
// times a share that is larger for a quick parser. test/mutate.ts caps each input's time and the memory in use.
import { spawnSync } from "node:child_process";
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const HEAP_MIB = 512;

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

const [runs = process.env.REGIONSIM_FUZZ_RUNS ?? "5000", filter = ""] = process.argv.slice(2);
const files = readdirSync("test", { recursive: true, encoding: "utf8" })
  .filter((name) => name.endsWith(".mutation.test.ts") && name.includes(filter))
  .map((name) => join("test", name));
if (!/^[1-9]\d*$/.test(runs) || files.length === 0) {
  console.error("Usage: node scripts/fuzz.mjs [RUNS] [part of a mutation test's name]");
  process.exit(2);
}

// Each test adds a line to this file, with the number of inputs that it got through.
const folder = mkdtempSync(join(tmpdir(), "regionsim-fuzz-"));
const tally = join(folder, "tally");
writeFileSync(tally, "");

// The limit is there to catch a hang, so it grows with the work. Vitest's own cannot stop a loop that never yields,
// so the whole run gets one too, and the tests run in threads, which end with their process.
const timeoutMs = Math.min(2 ** 31 - 1, 180_000 + 200 * Number(runs));
const vitest = ["node_modules/vitest/vitest.mjs", "run", "--pool=threads", "--maxWorkers=1"];
const { status, error } = spawnSync(
  process.execPath,
  [`--max-old-space-size=${HEAP_MIB}`, ...vitest, `--testTimeout=${timeoutMs}`, ...files],
  {
    stdio: "inherit",
    env: { ...process.env, REGIONSIM_FUZZ_RUNS: runs, REGIONSIM_FUZZ_TALLY: tally },
    timeout: timeoutMs,
    killSignal: "SIGKILL",
  },
);
const inputs = readFileSync(tally, "utf8")
  .split("\n")
  .reduce((sum, count) => sum + Number(count), 0);
rmSync(folder, { recursive: true });
if (error) console.error(`The run was stopped after ${timeoutMs / 1000} s: ${error.message}`);
console.log(`${inputs.toLocaleString("en-US")} mutated inputs passed.`);
process.exit(status ?? 1);
