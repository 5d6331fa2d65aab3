// Records a mix of tasks under the running kernel, with `perf sched`.
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { scratchFolder } from "../../dist/base/scratch.js";

/**
 * Without `sleepMs` the task is a hog.
 * @typedef {{ name: string, cpus: number[], nice?: number, runMs?: number, sleepMs?: number }} MixTask
 */

/**
 * Writes the text of `perf script` to `path`.
 * @param {MixTask[]} tasks
 * @param {number} seconds
 * @param {string} path
 */
export function recordMix(tasks, seconds, path) {
  const folder = scratchFolder();
  const [binary, data] = [join(folder, "mix"), join(folder, "perf.data")];
  execFileSync("cc", ["-O2", fileURLToPath(new URL("mix.c", import.meta.url)), "-o", binary]);
  const specs = tasks.map(({ name, cpus, nice = 0, runMs = 0, sleepMs = 0 }) => {
    const mask = cpus.reduce((sum, cpu) => sum + 2 ** cpu, 0);
    return [name, nice, mask, Math.round(1000 * runMs), Math.round(1000 * sleepMs)].join(":");
  });
  execFileSync("perf", ["sched", "record", "-q", "-o", data, "--", binary, `${seconds}`, ...specs]);
  const fields = "comm,pid,tid,cpu,time,event,trace";
  const script = ["script", "-i", data, "--ns", "--show-lost-events", "-F", fields];
  writeFileSync(path, execFileSync("perf", script, { maxBuffer: 2 ** 30, stdio: "pipe" }));
}
