// Times whole processes in alternation, so that a slow spell of the host touches all alike.
import { spawnSync } from "node:child_process";
import { closeSync, openSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { median } from "simple-statistics";

/** @typedef {{ argv: string[], stdin?: string, before?: () => void }} Command `stdin` is a file's path. */
/** @typedef {{ stdout: string, times: number[], seconds: number, peakMiB: number }} Timed */

export const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 3);
const BIN = fileURLToPath(new URL("../../dist/cli/main.js", import.meta.url));
const REPORT_PEAK = `data:text/javascript,${encodeURIComponent(`
  import { peakMiB } from ${JSON.stringify(new URL("peak.mjs", import.meta.url))};
  process.on("exit", () => console.error(peakMiB()));`)}`;

/** Scales every input, for a quick look. */
export const SCALE = Number(process.env.BENCH_SCALE ?? 1);

/** @type {(...args: string[]) => Command} */
export const regionsim = (...args) => ({ argv: [process.execPath, "--import", REPORT_PEAK, BIN, ...args] });

/** @param {Command} command */
function runOnce({ argv: [command, ...args], stdin, before }) {
  before?.();
  const input = stdin ? openSync(stdin, "r") : "ignore";
  const start = performance.now();
  const result = spawnSync(command, args, {
    stdio: [input, "pipe", "pipe"],
    encoding: "utf8",
    maxBuffer: 1 << 28,
  });
  const seconds = (performance.now() - start) / 1000;
  if (input !== "ignore") closeSync(input);
  if (result.status !== 0)
    throw new Error(`${command} ${args.join(" ")} failed: ${result.error ?? result.stderr}`);
  return { seconds, stdout: result.stdout, peakMiB: Number(result.stderr.trim().split("\n").at(-1)) };
}

/**
 * For each named command: its output, its time in each round and their median, and regionsim's peak memory.
 * @param {Record<string, Command>} commands
 */
export function race(commands) {
  /** @type {Record<string, Timed>} */
  const results = {};
  for (let round = 0; round < ROUNDS; round++) {
    for (const [name, command] of Object.entries(commands)) {
      const { seconds, ...rest } = runOnce(command);
      const times = [...(results[name]?.times ?? []), seconds];
      results[name] = { ...rest, times, seconds: median(times) };
    }
  }
  return results;
}

/**
 * The median over rounds of the one's time over the other's.
 * @type {(one: Timed, other: Timed) => number}
 */
export const timeRatio = (one, other) =>
  median(one.times.map((seconds, round) => seconds / other.times[round]));

/** @param {Timed} result */
export function referencesOf({ stdout }) {
  /** @type {{ vms: { references: number }[] }} */
  const { vms } = JSON.parse(stdout);
  return vms.reduce((sum, row) => sum + row.references, 0);
}

/**
 * The one's references a second over the other's.
 * @type {(one: Timed, other: Timed) => number}
 */
export const rateRatio = (one, other) => (timeRatio(other, one) * referencesOf(one)) / referencesOf(other);

/** @param {Timed} result */
export const millionsPerSecond = (result) => (referencesOf(result) / result.seconds / 1e6).toFixed(0);
