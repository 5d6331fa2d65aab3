import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { onTestFinished } from "vitest";
import { bin, tempFile } from "../support.js";

export const AWKWARD_NAMES = ["a_b & 50% $x", "=1+1", "x; echo y"];

/** Two sizes, three seeds, two schedulers: twelve runs, in which the seed matters. */
export function smallSweep(duration = "2ms") {
  return {
    scenario: {
      vms: AWKWARD_NAMES.map((name) => ({ name, workload: "memlat:order=uniform,work=30" })),
      schedulers: ["credit", "pinned"],
      duration,
    },
    grid: { size: { set: "vms.*.workload.size", values: ["64KiB", "1MiB"] } },
    seeds: 3,
    tables: ["caches", "timeline"],
  };
}

export const sweepFile = (sweep) => tempFile("my sweep.json", JSON.stringify(sweep));

/** The bytes of every file at the top of a folder. */
export function filesOf(folder) {
  const files = readdirSync(folder, { withFileTypes: true }).filter((entry) => entry.isFile());
  return Object.fromEntries(files.map(({ name }) => [name, readFileSync(join(folder, name), "base64")]));
}

export function storedRuns(out) {
  const store = join(out, "store");
  return existsSync(store) ? readdirSync(store).filter((name) => name.endsWith(".totals.json.gz")) : [];
}

export const partialsIn = (folder) =>
  readdirSync(folder, { recursive: true }).filter((name) => name.endsWith(".partial"));

/** Starts the command. `ended` gives its exit code, or null if a signal killed it. */
export function start(args) {
  const child = spawn(process.execPath, [bin, ...args], { stdio: ["ignore", "ignore", "pipe"] });
  onTestFinished(() => void child.kill("SIGKILL"));
  let stderr = "";
  child.stderr.on("data", (text) => {
    stderr += text;
  });
  return { child, ended: once(child, "close").then(([status]) => ({ status, stderr })) };
}

export async function until(condition) {
  for (const deadline = Date.now() + 120_000; !condition(); await setTimeout(5)) {
    if (Date.now() > deadline) throw new Error(`never came true: ${condition}`);
  }
}
