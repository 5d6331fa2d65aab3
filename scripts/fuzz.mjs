// Runs the mutation tests for longer: node scripts/fuzz.mjs [RUNS] [FILTER], with RUNS mutations of each input.
import { spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

const [runs = process.env.REGIONSIM_FUZZ_RUNS ?? "5000", filter = ""] = process.argv.slice(2);
const files = readdirSync("test", { recursive: true, encoding: "utf8" })
  .filter((name) => name.endsWith(".mutation.test.ts") && name.includes(filter))
  .map((name) => join("test", name));
if (!/^[1-9]\d*$/.test(runs) || files.length === 0) {
  console.error("Usage: node scripts/fuzz.mjs [RUNS] [part of a mutation test's name]");
  process.exit(2);
}

/** @param {string[]} args */
function node(...args) {
  const env = { ...process.env, REGIONSIM_FUZZ_RUNS: runs };
  const { status } = spawnSync(process.execPath, args, { stdio: "inherit", env });
  if (status !== 0) process.exit(status ?? 1);
}

node("scripts/build.mjs");
// The timeout is there to catch a hang, so it grows with the work.
const timeoutMs = Math.min(2 ** 31 - 1, 180_000 + 200 * Number(runs));
node("node_modules/vitest/vitest.mjs", "run", `--testTimeout=${timeoutMs}`, ...files);
