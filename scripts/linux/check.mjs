// The `linux` scheduler against the running kernel. Needs Linux 6.12 or later, two idle CPUs that share a cache
// as CPUs 0 and 1, a C compiler, the right to run `perf sched record`, and `npm run build`.
//
//   node scripts/linux/check.mjs [--scheduler SPEC] [--keep FOLDER] [MIX...]
//
// Each mix is recorded, and the same bursts and sleeps are then scheduled by the model. A recording that is
// already in FOLDER is used again. The exit status is 1 if a share is off by more than 3 points.
import { existsSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { sum } from "simple-statistics";
import { scratchFolder } from "../../dist/base/scratch.js";
import { MS, SECOND } from "../../dist/base/units.js";
import { BatchBuilder, Kind, replay } from "../../dist/index.js";
import { rowsOf } from "../../dist/tables/table.js";
import { openTrace } from "../../dist/trace/reading/open.js";
import { recordMix } from "./record.mjs";

/** @import { Run, Task } from "../../dist/trace/scheduling/format.js" */
/** @import { MixTask } from "./record.mjs" */

const RECORDED_S = 6;
/** The comparison stops well before the recording does, so that a task which the model favours has work left. */
const COMPARED_S = 4;
const TOLERANCE_POINTS = 3;

const [ONE, BOTH] = [[0], [0, 1]];
/** @type {Record<string, MixTask[]>} */
const MIXES = {
  equal: [
    { name: "hog-a", cpus: ONE },
    { name: "hog-b", cpus: ONE },
  ],
  nice: [
    { name: "hog-a", cpus: ONE },
    { name: "nice-5", cpus: ONE, nice: 5 },
    { name: "nice-19", cpus: ONE, nice: 19 },
  ],
  sleepers: [
    { name: "hog-a", cpus: ONE },
    { name: "run1-sleep4", cpus: ONE, runMs: 1, sleepMs: 4 },
    { name: "run9-sleep6", cpus: ONE, runMs: 9, sleepMs: 6 },
  ],
  three: ["hog-a", "hog-b", "hog-c"].map((name) => ({ name, cpus: BOTH })),
  mixed: [
    { name: "hog-a", cpus: BOTH },
    { name: "hog-b", cpus: BOTH },
    { name: "nice-5", cpus: BOTH, nice: 5 },
    { name: "run1-sleep4", cpus: BOTH, runMs: 1, sleepMs: 4 },
    { name: "run9-sleep6", cpus: BOTH, runMs: 9, sleepMs: 6 },
  ],
};

/**
 * A task's recorded bursts and sleeps as a workload. On the machine below, an instruction takes a nanosecond.
 * @param {Task} task
 * @param {number} startNs
 */
function demandOf({ name, readyNs, bursts }, startNs) {
  function* open() {
    const batch = new BatchBuilder();
    batch.addControl(Kind.sleep, Math.round(readyNs - startNs));
    for (const { runNs, sleepNs } of bursts) {
      batch.addControl(Kind.compute, Math.round(runNs));
      batch.addControl(Kind.sleep, Math.round(sleepNs));
      yield batch;
      batch.clear();
    }
  }
  return { name, summary: "Recorded demand", create: () => ({ threads: [{ name, open }], cpi: 1 }) };
}

/**
 * The runs that the model gives each task, on the recording's clock.
 * @param {MixTask[]} mix
 * @param {Task[]} tasks
 * @param {number} startNs
 * @param {string} scheduler
 * @returns {Promise<Run[][]>}
 */
async function reschedule(mix, tasks, startNs, scheduler) {
  const { tables } = await replay(
    {
      machine: {
        clock: "1GHz",
        cpus: 2,
        caches: [{ name: "llc", size: "4KiB", ways: 4, sharedBy: [BOTH] }],
        memory: { latency: 100 },
      },
      vms: mix.map(({ name, nice, cpus }) => ({ name, workload: name, nice, affinity: cpus })),
      schedulers: [scheduler],
      duration: `${COMPARED_S}s`,
      schedule: { end: `${COMPARED_S}s` },
    },
    { workloads: tasks.map((task) => demandOf(task, startNs)) },
  );
  const stays = rowsOf(tables.schedule).map(({ vm, cpu, start_s, end_s }) => ({
    vm,
    cpu: Number(cpu),
    startNs: startNs + SECOND * Number(start_s),
    endNs: startNs + SECOND * Number(end_s),
  }));
  return mix.map(({ name }) => stays.filter(({ vm }) => vm === name).sort((a, b) => a.startNs - b.startNs));
}

/**
 * What became of a task up to `endNs`. The kernel's runs and the model's are measured by this one function.
 * @param {readonly Run[]} all
 * @param {Task} task
 * @param {number} endNs
 */
function measure(all, { bursts, readyNs }, endNs) {
  const runs = all.filter(({ startNs }) => startNs < endNs);
  const lengths = runs.map((run) => Math.min(run.endNs, endNs) - run.startNs);
  const last = runs[runs.length - 1];
  // Up to its last run it was running, asleep or waiting, and it had slept after each burst that it had finished.
  const ranBeforeNs = sum(lengths.slice(0, -1));
  let [burstsNs, sleptNs] = [0, 0];
  for (const { runNs, sleepNs } of bursts) {
    burstsNs += runNs;
    if (burstsNs < ranBeforeNs + 1000) sleptNs += sleepNs;
  }
  return {
    ranNs: sum(lengths),
    turns: runs.length / COMPARED_S,
    migrations: runs.filter(({ cpu }, at) => at > 0 && cpu !== runs[at - 1].cpu).length / COMPARED_S,
    waitMs: (last.startNs - readyNs - ranBeforeNs - sleptNs) / runs.length / MS,
  };
}

/**
 * Prints a row for each task, and returns the largest difference in share.
 * @param {string} label
 * @param {string} path
 * @param {string} scheduler
 */
async function compare(label, path, scheduler) {
  const mix = MIXES[label];
  const trace = await openTrace(path);
  await trace.close();
  if (trace.type !== "scheduling") throw new Error(`${path} is not a scheduling trace.`);
  const tasks = mix.map(({ name }) => {
    const task = trace.tasks.find((each) => each.name === name);
    if (!task) throw new Error(`${path} has no task ${name}. Delete it to record again.`);
    return task;
  });
  const startNs = Math.min(...tasks.map(({ readyNs }) => readyNs));
  const endNs = startNs + COMPARED_S * SECOND;
  const modelRuns = await reschedule(mix, tasks, startNs, scheduler);
  const sides = [tasks.map(({ runs }) => runs), modelRuns].map((runs) => {
    const measured = tasks.map((task, at) => measure(runs[at], task, endNs));
    const totalNs = sum(measured.map(({ ranNs }) => ranNs));
    return measured.map((each) => ({ ...each, share: (100 * each.ranNs) / totalNs }));
  });

  const cpus = new Set(mix.flatMap((task) => task.cpus));
  const foreign = trace.tasks.filter((task) => !tasks.includes(task)).flatMap(({ runs }) => runs);
  const foreignNs = sum(
    foreign
      .filter(({ cpu }) => cpus.has(cpu))
      .map((run) => Math.max(0, Math.min(run.endNs, endNs) - Math.max(run.startNs, startNs))),
  );
  const others = `${((100 * foreignNs) / (cpus.size * COMPARED_S * SECOND)).toFixed(0)}%`;
  for (const [at, { name }] of mix.entries()) {
    /** @type {(key: "share" | "turns" | "migrations" | "waitMs", digits: number) => string} */
    const pair = (key, digits) => sides.map((side) => side[at][key].toFixed(digits)).join(" / ");
    const cells = [pair("share", 1), pair("turns", 0), pair("migrations", 1), pair("waitMs", 1)];
    console.log(`| ${[at ? "" : label, at ? "" : others, name, ...cells].join(" | ")} |`);
  }
  return Math.max(...mix.map((_, at) => Math.abs(sides[0][at].share - sides[1][at].share)));
}

const { values, positionals } = parseArgs({
  options: {
    // Kernels before 7.1 end slices at ticks. Add tick=1ms for one that is built with HZ=1000.
    scheduler: { type: "string", default: "linux:preciseTimer=false" },
    keep: { type: "string" },
  },
  allowPositionals: true,
});
const labels = positionals.length > 0 ? positionals : Object.keys(MIXES);
const unknown = labels.find((label) => !Object.hasOwn(MIXES, label));
if (unknown) throw new Error(`There is no mix ${unknown}. Choose from: ${Object.keys(MIXES).join(", ")}.`);
const folder = values.keep ?? scratchFolder();
mkdirSync(folder, { recursive: true });

console.log("Each pair is kernel / model.\n");
console.log("| Mix | Other load | Task | Share, % | Turns/s | Migrations/s | Wait per turn, ms |");
console.log("|---|---:|---|---:|---:|---:|---:|");
let worst = 0;
for (const label of labels) {
  const path = join(folder, `${label}.txt`);
  if (!existsSync(path)) recordMix(MIXES[label], RECORDED_S, path);
  worst = Math.max(worst, await compare(label, path, values.scheduler));
}
console.log(`\nThe largest difference in share is ${worst.toFixed(1)} points.`);
process.exitCode = worst > TOLERANCE_POINTS ? 1 : 0;
